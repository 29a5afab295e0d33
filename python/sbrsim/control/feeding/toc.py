"""The exact time-optimal control, Theorem 2 of "Practical optimal control"."""

from sbrsim.control.base import Context, Controller
from sbrsim.control.feeding.kinetics import Kinetics, ModelSettings
from sbrsim.control.feeding.singular_arc import SingularArc, is_full, target_of


class Toc(Controller):
    """The exact optimum, a yardstick: knows the model, the whole state and the influent."""

    Settings = ModelSettings
    reads = ("S", "X", "V", "S_in")

    def prepare(self, context: Context) -> None:
        super().prepare(context)
        self._target = target_of(context)
        self._arc = SingularArc(Kinetics(self.settings.believed(context)), context, context.step)

    def step(self, t: float, S: float, X: float, V: float, S_in: float, /) -> None:
        full = is_full(V, self.context)
        self.Q_in = 0.0 if full else self._arc.flow(S, X, V, S_in)
        self.done = full and S <= self._target
