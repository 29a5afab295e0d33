"""How fast to feed, when neither the influent's strength nor the biomass's appetite is known."""

import math

# The search. Its ramp is slow enough for 11,200 mg/L, and costs a weak influent about a minute.
FIRST_FLOW = 7e-5  # tank volumes a second
USUAL_DELAY = 34.0  # s from dose to verdict; with a longer one the search slows in proportion
RAMP_TIME = 35.0  # s in which the flow grows e-fold while gamma does not answer
RAMP_PER_SHARE = 100.0  # s more, times the share of the aerator's supply that the answer takes
RAMP_PER_UPTAKE = 7e6  # s more, per kg/(m3 s) of answer
STRONG_ANSWER = 0.08  # of the supply
SMALL_DOSE = 0.006  # of the volume: a strong answer to less shows a strong influent
DOSE_LIMIT = 4.5  # times that dose; the search ends there, even if a fault hides the peak

# The hold.
RESUME = 1.01  # of the balancing flow
REFILL = 0.42  # of what was eaten while the wait crossed the top of the rate curve
REFILL_FLOW = 2.5  # times the flow
LEAST_PACE = 300.0  # s
LONGEST_FEED = 12.0  # paces: a feed that never ended would prove nothing about the probe
CREEP = 0.007  # rise of the flow in one pace
CATCH_UP = 0.75  # further rise in one pace, for each unit of surprise


class FeedPlan:
    """The flow of one feed. It always rises, so the substrate is sure to pass its best value."""

    def __init__(self, pump: float, period: float) -> None:
        self.pump = pump
        self.period = period
        self.flow = 0.0
        self.caution = 1.0
        self.dose = 0.0  # of this search, in tank volumes
        self.dose_limit = math.inf
        self.refill = 0.0  # m3 still to give on top of the flow
        self.pace = LEAST_PACE  # s, about as long as the plant takes to answer

    def start_search(self, V: float, delay: float, again: bool) -> None:
        self.caution = max(1.0, delay / USUAL_DELAY)
        self.flow = min(FIRST_FLOW * V / self.caution, self.flow if again else self.pump)
        self.dose = 0.0
        self.dose_limit = math.inf

    def search(self, answer: float, supply: float, V: float) -> float:
        """Grow exponentially, and more slowly the more gamma has risen in answer."""
        slowing = RAMP_PER_SHARE * answer / supply + RAMP_PER_UPTAKE * answer / V
        self.grow(1.0 / (self.caution * RAMP_TIME + slowing))
        self.dose += self.flow * self.period / V
        if answer > STRONG_ANSWER * supply and self.dose < SMALL_DOSE:
            self.dose_limit = min(self.dose_limit, DOSE_LIMIT * self.dose)
        return self.flow

    def start_hold(self, balancing: float, crossing: float) -> None:
        """Feed what the biomass eats, after making up for the wait.

        `crossing` is how long the wait took to cross the top of the rate curve.
        """
        self.flow = min(RESUME * balancing, self.pump)
        self.refill = REFILL * crossing * self.flow
        self.pace = LEAST_PACE + crossing
        self.dose = SMALL_DOSE
        self.dose_limit = math.inf

    def hold(self, surprise: float) -> float:
        """Creep upwards, and faster the further gamma is from where the last round put it."""
        self.grow((CREEP + CATCH_UP * surprise) / self.pace)
        if self.refill <= 0.0:
            return self.flow
        extra = min(self.refill / self.period, REFILL_FLOW * self.flow, self.pump - self.flow)
        self.refill -= extra * self.period
        return self.flow + extra

    def is_spent(self, age: float) -> bool:
        """Whether a feed this old must stop although gamma has not fallen."""
        overdue = age > LONGEST_FEED * self.pace and self.flow < self.pump
        return overdue or self.dose > self.dose_limit

    def grow(self, rate: float) -> None:
        self.flow = min(self.flow * math.exp(rate * self.period), self.pump)


class Pulser:
    """Gives a wanted mean flow with a pump that is either on or off."""

    def __init__(self, pump: float, min_switch_interval: float, step: float) -> None:
        self.pump = pump
        self.min_switch_interval = min_switch_interval
        self.step = step
        self.flow = 0.0
        self.owed = 0.0  # m3
        self.held = math.inf  # s since the last switch

    def command(self, wanted: float) -> float:
        self.owed = self.owed + wanted * self.step if wanted > 0.0 else 0.0
        flow = self.pump if self.owed > 0.0 else 0.0
        if flow != self.flow and self.held >= self.min_switch_interval:
            self.flow = flow
            self.held = 0.0
        self.held += self.step
        self.owed -= self.flow * self.step
        return self.flow
