"""The time-optimal sequence in closed loop, on the samples of an analyser."""

import math

from sbrsim.control.base import Context
from sbrsim.control.switching.playback import limits_of
from sbrsim.control.switching.replanning import Replanning

_LEAST_ERROR = 1e-5  # kg/m3; even a perfect sample is not fitted more closely


class ClosedLoopSwitching(Replanning):
    """The fastest sequence, planned again at every sample of the analyser."""

    def prepare(self, context: Context) -> None:
        super().prepare(context)
        self._sampled = context.analysed or tuple(limits_of(context))
        self.reads = ("sample_time", *self._sampled)
        self.learn_from(context, self._sampled)

    def begin(self, t: float) -> None:
        super().begin(t)
        self._latest = -math.inf

    def step(self, t: float, sample_time: float, /, *values: float) -> None:
        if not self.context.analysed and self.is_due(t):
            sample_time = t
        arrived = sample_time >= self._latest + self.spacing(t) - self.context.step / 2
        if arrived:
            self._latest = sample_time
            self._record(sample_time, values)
        if arrived or t == self._began or self.would_end_unchecked(t):
            self.replan(t, self.believe(t))
        self.play(t)

    def _record(self, t: float, values: tuple[float, ...]) -> None:
        from sbrsim.control.switching.estimator import Reading

        noise, share = self.context.analyser_noise, self.context.analyser_relative_noise
        self._estimator.readings += [
            Reading(t, name, value, math.hypot(noise, share * value, _LEAST_ERROR))
            for name, value in zip(self._sampled, values, strict=True)
            if math.isfinite(value)
        ]
