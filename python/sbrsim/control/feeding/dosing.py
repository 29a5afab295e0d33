"""How fast to feed, when neither the influent's strength nor the biomass's appetite is known."""

import math

FIRST_FLOW = 8e-05  # tank volumes a second: at 11,200 mg/L, S then rises by 0.8 mg/L a second
USUAL_DELAY = 34.0
RAMP_TIME = 40.0  # s in which the search raises the flow e-fold, while gamma does not answer
RAMP_PER_SHARE = 100.0  # s more, times the share of the aerator's supply that the feed has claimed
RAMP_PER_UPTAKE = 7000000.0  # s more per kg/(m3 s) of uptake

RESUME = 1.02  # of the balancing flow
REFILL = 0.42
REFILL_FLOW = 2.5
CREEP = 0.007  # rise of the flow in one `pace`
LEAST_PACE = 300.0  # s
CATCH_UP = 0.75


class FeedPlan:
    """The flow for one feed. It always rises, so that the substrate is sure to pass its best value."""

    def __init__(self, pump: float, period: float) -> None:
        self.pump = pump
        self.period = period
        self.flow = 0.0
        self.refill = 0.0  # m3 still to give on top of the flow
        self.pace = LEAST_PACE
        self.caution = 1.0

    def start_search(self, V: float, delay: float, again: bool) -> None:
        self.caution = max(1.0, delay / USUAL_DELAY)
        self.flow = min(FIRST_FLOW * V / self.caution, self.flow if again else self.pump)

    def search(self, share: float, uptake: float) -> float:
        """Grow exponentially, and more slowly the more the biomass answers."""
        self.grow(
            1.0 / (self.caution * RAMP_TIME + RAMP_PER_SHARE * share + RAMP_PER_UPTAKE * uptake)
        )
        return self.flow

    def start_hold(self, balancing: float, crossing: float) -> None:
        """Feed what the biomass eats, after making up for the wait.

        `crossing` is how long the wait took to cross the top of the rate curve.
        """
        self.flow = min(RESUME * balancing, self.pump)
        self.refill = REFILL * crossing * self.flow
        self.pace = LEAST_PACE + crossing

    def hold(self, shortfall: float) -> float:
        """Creep upwards, and faster by the share that gamma still falls short of its peak."""
        self.grow((CREEP + CATCH_UP * shortfall) / self.pace)
        if self.refill <= 0.0:
            return self.flow
        extra = min(self.refill / self.period, REFILL_FLOW * self.flow, self.pump - self.flow)
        self.refill -= extra * self.period
        return self.flow + extra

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
