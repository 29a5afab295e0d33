"""What the planning model expects in the tank when a reaction begins."""

from functools import cached_property

from sbrsim.control.base import Context
from sbrsim.control.switching.reaction import Reaction
from sbrsim.control.switching.rosenbrock import Array

_BIOMASS = ("X1", "X2")


class Charge:
    """Takes the model through the parts of the cycle that the controller does not run."""

    def __init__(self, reaction: Reaction, context: Context) -> None:
        self._reaction, self._context = reaction, context
        self._initial = reaction.outputs(reaction.initial())
        self._left: tuple[float, Array] | None = None
        self._preaeration = 0.0

    def preaerated(self, duration: float) -> None:
        self._preaeration += duration

    def left(self, t: float, z: Array) -> None:
        """A reaction ended at t in the state z."""
        self._left = t, z

    def expected(self, t: float) -> Array:
        """The state of a tank that has just been filled at t, with the designed influent."""
        fill = self._fill_time()
        z = self._reaction.initial()[None]
        if self._left:
            ended, left = self._left
            z = self._reaction.after(left[None], 0.0, t - ended - self._preaeration - fill)
            z = self._wasted(self._draw.after(z, 0.0, 1.0)[0])[None]
        z = self._reaction.after(z, 1.0, self._preaeration)
        self._preaeration = 0.0
        state: Array = (self._fill.after(z, 0.0, fill) if fill > 1e-3 else z)[0]
        return state

    def time_to_react(self) -> float:
        """What the fill leaves of the longest reaction."""
        return max(self._context.max_reaction - self._fill_time() - self._context.step, 0.0)

    def _fill_time(self) -> float:
        context = self._context
        volume = context.min_volume if self._left else self._initial.get("V", context.volume)
        return max(context.volume - volume, 0.0) / context.pump if context.pump else 0.0

    def _wasted(self, z: Array) -> Array:
        """How the plant wastes is not known here, so the biomass is taken to be held."""
        thicker = self._initial.get("V", self._context.min_volume) / self._context.min_volume
        held = {name: self._initial[name] * thicker for name in _BIOMASS if name in self._initial}
        return self._reaction.matched(z, held)

    @cached_property
    def _draw(self) -> Reaction:
        """Draws in one second."""
        return self._flowing({"Q_out": self._context.volume - self._context.min_volume})

    @cached_property
    def _fill(self) -> Reaction:
        feed = {f"{name}_in": value for name, value in self._context.influent.items()}
        return self._flowing({"Q_in": self._context.pump, **feed})

    def _flowing(self, flows: dict[str, float]) -> Reaction:
        model = self._reaction.model
        return Reaction(model, model.outputs, varied=self._reaction.varied, flows=flows)
