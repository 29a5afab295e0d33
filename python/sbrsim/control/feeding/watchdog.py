"""Averages the DO probe's samples, measures their noise, and says when not to trust them."""

import math

# Faults. These numbers are the controller's `alarm`.
HEALTHY = 0
STUCK = 1
DEAD = 2
NOISY = 3
NO_OXYGEN = 4

LOW_OXYGEN = 0.5e-3  # kg/m3
LOW_OXYGEN_GRACE = 300.0  # s for the air to lift DO after settling
OVER_RANGE = 1.5  # times saturation
WILD_NOISE = 0.4e-3  # kg/m3: well above the 0.25 mg/L of BSM1's class A probe
QUICK_MEMORY = 30  # periods
LONG_MEMORY = 500
NOISE_CHANGE = 3.0  # ratio of the two variances that chance does not explain
FROZEN = 30.0  # s without a change, at least
COARSE = 20.0  # or this many times the longest pause so far, for a reading that comes in steps
FROZEN_AT_MOST = 900.0  # s
AT_REST = 1e-10  # kg/m3 a sample: a noise-free reading this slow may well stop for good
RECOVERY = 120.0  # s without a fault before an alarm is lifted


class ProbeWatchdog:
    """Takes every sample. After each period it has their `mean`, its `noise`, and a `fault`."""

    def __init__(self, Os: float, step: float, samples: int) -> None:
        self.most = OVER_RANGE * Os
        self.step = step
        self.samples = samples
        self.period = samples * step
        self.mean = 0.0
        self.noise = 0.0
        self.fault = HEALTHY
        self.quick_variance = 0.0
        self.variance = 0.0
        self.periods = 0  # behind `variance`
        self.frozen_limit = max(FROZEN, 5.0 * step)
        self.was_moving = False
        self.frozen_for = 0.0
        self.healthy_for = 0.0
        self.restart(0.0)

    def restart(self, O: float) -> None:
        """Go on after a gap in the samples."""
        self.O = O
        self.rise = 0.0
        self.bend = 0.0
        self.count = 0
        self.total = 0.0
        self.roughness = 0.0
        self.repeats = 0
        self.fresh = True
        self.low_grace = LOW_OXYGEN_GRACE

    def sample(self, O: float) -> bool:
        """True when a period is complete."""
        rise = O - self.O
        bend = rise - self.rise
        # Noise bends the reading one way and straight back; a real change does not.
        self.roughness -= bend * self.bend
        if rise == 0.0:
            self.repeats += 1
        self.O = O
        self.rise = rise
        self.bend = bend
        self.total += O
        self.count += 1
        return self.count >= self.samples

    def assess(self, feeding: bool) -> None:
        """Close the period."""
        self.mean = self.total / self.samples
        if math.isfinite(self.roughness) and not self.fresh:
            self.measure_noise(0.25 * self.roughness / self.samples)
        self.time_freeze(feeding)
        fault = self.diagnose()
        if fault != HEALTHY:
            self.healthy_for = 0.0
            if self.fault == HEALTHY or fault == DEAD:
                self.fault = fault
        elif self.fault != HEALTHY:
            self.healthy_for += self.period
            if self.healthy_for >= RECOVERY:
                self.fault = HEALTHY
        self.count = 0
        self.total = 0.0
        self.roughness = 0.0
        self.repeats = 0
        self.fresh = False

    def measure_noise(self, variance: float) -> None:
        self.periods += 1
        self.quick_variance += (variance - self.quick_variance) / min(self.periods, QUICK_MEMORY)
        self.variance += (variance - self.variance) / min(self.periods, LONG_MEMORY)
        louder = self.quick_variance > NOISE_CHANGE * self.variance
        quieter = self.quick_variance < self.variance / NOISE_CHANGE**2
        if (louder or quieter) and self.periods > QUICK_MEMORY:
            self.variance = self.quick_variance
            self.periods = QUICK_MEMORY
        self.noise = math.sqrt(max(self.variance, 0.0) / self.samples)

    def time_freeze(self, feeding: bool) -> None:
        if self.repeats < self.samples:
            if self.fault == HEALTHY:
                pause = self.frozen_for + self.repeats * self.step
                self.frozen_limit = max(self.frozen_limit, min(COARSE * pause, FROZEN_AT_MOST))
            self.frozen_for = 0.0
            self.was_moving = abs(self.rise) > AT_REST or self.noise > AT_REST
        elif self.was_moving or feeding:
            self.frozen_for += self.period

    def diagnose(self) -> int:
        if not -self.most < self.mean < self.most:
            return DEAD
        if self.variance > WILD_NOISE * WILD_NOISE and self.periods >= QUICK_MEMORY:
            return NOISY
        if self.mean < LOW_OXYGEN:
            self.low_grace -= self.period
            if self.low_grace > 0.0:
                return HEALTHY
            return DEAD if self.repeats == self.samples else NO_OXYGEN
        self.low_grace = 0.0
        return STUCK if self.frozen_for >= self.frozen_limit else HEALTHY
