"""Averages the DO probe's samples, measures their noise, and says when not to trust them."""

import math

# Faults. These numbers are the controller's `alarm`.
HEALTHY = 0
STUCK = 1
DEAD = 2
NOISY = 3
NO_OXYGEN = 4
TOO_HIGH = 5

LOW_OXYGEN = 0.5e-3  # kg/m3
LOW_OXYGEN_GRACE = 300.0  # s for the air to lift DO after settling
OVER_RANGE = 1.25  # times saturation
WILD_NOISE = 0.4e-3  # kg/m3: well above the 0.25 mg/L of BSM1's class A probe
QUICK_MEMORY = 30  # periods behind the variance that shows a burst
LONG_MEMORY = 500  # and behind the one that sets the bounds on gamma
CHANCE = 24.0  # n readings do not give a variance more than 1 + CHANCE / sqrt(n) times too high
STAIRS = 0.005  # of the square of a step in the reading: what averaging leaves of its error
BURST = 0.025e-3  # kg/m3: a sudden rise of the noise past this spoils what was being measured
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
        self.noise = 0.0  # standard deviation of the mean
        self.fault = HEALTHY
        self.quick_variance = 0.0
        self.variance = 0.0
        self.periods = 0  # behind `variance`
        self.frozen_limit = max(FROZEN, 5.0 * step)
        self.burst = False
        self.news = 1.0  # the share of samples that differ from the one before
        self.interval = step  # s between such samples
        self.news_periods = 1
        self.was_moving = False
        self.frozen_for = 0.0
        self.healthy_for = 0.0
        self.low_grace = LOW_OXYGEN_GRACE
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

    def expect_air(self) -> None:
        """A batch begins, and DO may still be near zero from settling."""
        self.low_grace = LOW_OXYGEN_GRACE
        if self.fault == NO_OXYGEN:
            self.fault = HEALTHY

    def sample(self, O: float) -> bool:
        """True when a period is complete."""
        rise = O - self.O
        if rise == 0.0:
            self.repeats += 1
        else:
            bend = rise - self.rise
            # Noise bends the reading one way and straight back; a real change does not.
            self.roughness -= bend * self.bend
            self.O = O
            self.rise = rise
            self.bend = bend
        self.total += O
        self.count += 1
        return self.count >= self.samples

    def assess(self, feeding: bool) -> None:
        """Close the period."""
        was_aerated = self.mean > 2.0 * LOW_OXYGEN and not self.fresh
        self.mean = self.total / self.samples
        self.burst = False
        self.time_repeats(feeding)
        if math.isfinite(self.roughness) and not self.fresh:
            self.measure_noise(0.25 * self.roughness / (self.news * self.samples))
        fault = self.diagnose(was_aerated)
        if fault != HEALTHY:
            self.healthy_for = 0.0
            if self.fault == HEALTHY:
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
        variance = max(variance, -10.0 * abs(self.variance))  # a sharp turn of DO is not less noise
        self.periods += 1
        self.quick_variance += (variance - self.quick_variance) / min(self.periods, QUICK_MEMORY)
        self.variance += (variance - self.variance) / min(self.periods, LONG_MEMORY)
        readings = self.news * self.samples  # in a period
        beyond_chance = 1.0 + CHANCE / math.sqrt(QUICK_MEMORY * readings)
        if self.quick_variance > max(beyond_chance * self.variance, BURST * BURST):
            self.burst = True
            self.periods = 0
        elif abs(self.quick_variance) < self.variance / beyond_chance**2:
            self.periods = min(self.periods, QUICK_MEMORY)
        stairs = STAIRS * (1.0 - self.news) * self.rise * self.rise
        self.noise = math.sqrt((max(self.variance, 0.0) + stairs) / readings)

    def time_repeats(self, feeding: bool) -> None:
        """A transmitter may be slower than the controller, or coarse. A stuck one stays so."""
        if self.repeats < self.samples:
            if self.fault == HEALTHY and self.frozen_for > 0.0:
                pause = self.frozen_for + self.period
                self.frozen_limit = max(self.frozen_limit, min(COARSE * pause, FROZEN_AT_MOST))
            self.frozen_for = 0.0
            self.was_moving = abs(self.rise) > AT_REST or self.noise > AT_REST
        elif self.was_moving or feeding:
            self.frozen_for += self.period
        else:
            return  # a noise-free reading at rest
        if self.frozen_for < FROZEN:
            self.news_periods = min(self.news_periods + 1, QUICK_MEMORY)
            self.news += (1.0 - self.repeats / self.samples - self.news) / self.news_periods
            self.news = max(self.news, min(self.step / FROZEN, 1.0))
            self.interval = self.step / self.news

    def diagnose(self, was_aerated: bool) -> int:
        if not math.isfinite(self.mean) or (was_aerated and self.O == 0.0):
            return DEAD
        wild = self.variance > WILD_NOISE * WILD_NOISE and 2 * self.periods >= QUICK_MEMORY
        if wild or self.burst:
            return NOISY
        if self.mean > self.most:
            return TOO_HIGH
        if self.mean < LOW_OXYGEN:
            self.low_grace -= self.period
            return HEALTHY if self.low_grace > 0.0 else NO_OXYGEN
        if self.mean > 2.0 * LOW_OXYGEN:
            self.low_grace = 0.0
        return STUCK if self.frozen_for >= self.frozen_limit else HEALTHY
