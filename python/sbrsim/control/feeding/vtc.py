"""Variable timing control, section 3.1 of "Control strategies"."""

from collections.abc import Mapping
from typing import ClassVar

from sbrsim.control.base import Context, Controller
from sbrsim.control.feeding.end_detector import CLEAR_FALL, EndDetector
from sbrsim.control.feeding.singular_arc import is_full, target_of
from sbrsim.control.feeding.uptake import AerationBeliefs, UptakeEstimator


class Vtc(Controller):
    """Variable timing: fill at once, and end the reaction when DO has risen again.

    DO also rises when the feed stops diluting it, and when a strong batch stalls the biomass. So
    the rise is judged by the uptake behind it, which must have passed a peak in the full tank.
    """

    Settings = AerationBeliefs
    reads = ("O", "V")
    shows: ClassVar[Mapping[str, str]] = {"gamma": "kg/s"}

    gamma = 0.0

    def prepare(self, context: Context) -> None:
        super().prepare(context)
        self._uptake = UptakeEstimator(step=context.step, **self.settings.beliefs(context))
        self._end = EndDetector(target_of(context))

    def watch(self, t: float, O: float, V: float, /) -> None:
        self.gamma = self._uptake.update(t, O, V)

    def begin(self, t: float) -> None:
        self._began = t
        self._resting: float | None = None
        self._highest = 0.0
        self._inhibited = False
        self._active = False  # the tank is full, and the biomass works at it
        self.Q_in = self.context.pump

    def step(self, t: float, O: float, V: float, /) -> None:
        gamma = self.gamma = self._uptake.update(t, O, V)
        if self._active:
            self.done = self._end.ended(t, gamma)
        elif self._uptake.settled:
            if self._resting is None:
                self._resting = gamma
            self._highest = max(self._highest, gamma)
            if not is_full(V, self.context):
                return
            self.Q_in = 0.0
            # Stored oxygen can feed a peak that the aerator could never repeat.
            possible = min(self._highest, self._uptake.transfer * self._uptake.Os)
            if gamma < (1 - CLEAR_FALL) * possible:
                self._inhibited = True
            else:
                self._active = True
                self._end.begin(t, self._began, gamma, self._resting, self._inhibited)
