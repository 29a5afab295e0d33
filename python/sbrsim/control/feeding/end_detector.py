"""When a full tank has used up its substrate, judged from the oxygen uptake alone."""

import math

SMOOTHING = 10.0  # s, and a share of the time that the fall takes, so that noise skips no rungs
SMOOTHING_SHARE = 0.05
RUNG = 0.005  # of the peak
RUNGS = 300  # reaching below zero, where a wrong Os can put gamma
CLEAR_FALL = 0.25  # of the peak: more than noise or a wrong kLa can make
UNMOVED = 0.6  # of the peak: with this much uptake before the feed, no clear fall may come
REBOUND = 0.6  # of the fall: the substrate was not gone, it was inhibiting
UPPER = 0.4  # the tail's time constant is measured between these two shares of the fall
LOWER = 0.15

# Near the end, uptake over its peak is S over some concentration that DO cannot reveal. It is
# Ks for Monod kinetics and 1 / (1/Ks + 2/S*) for Haldane's. These are its assumed bounds, kg/m3.
LEAST_SCALE = 0.0025
MOST_SCALE_INHIBITED = 0.045
MOST_SCALE = 0.15

PATIENCE = 840.0  # s, or this share of the reaction: time well spent on making sure
PATIENCE_SHARE = 0.07
SHORTEST_TAIL = 180.0  # s


class EndDetector:
    """Follows gamma down from its last peak, and extrapolates the exponential tail.

    No fixed threshold would do, since the endogenous uptake is unknown and grows with the biomass.
    The detector keeps the time at which gamma passed each rung of a ladder below the peak. The
    lowest rung reached stands for the endogenous uptake, and those above it give the time constant.
    """

    def __init__(self, target: float) -> None:
        # Targets above 2 mg/L would be reached before the tail can be told from the peak.
        self.target = min(max(target, 1e-6), 0.002)
        self.passed = [0.0] * RUNGS
        self.t = 0.0
        self.gamma = 0.0
        self.began = 0.0
        self.resting = 0.0
        self.inhibited = False
        self.peak = 0.0
        self.rung = 0
        self.next_rung = 0.0
        self.ceiling = 0.0
        self.end = math.inf

    def begin(self, t: float, began: float, gamma: float, resting: float, inhibited: bool) -> None:
        """The tank is full. Gamma was `resting` before the feed, and showed inhibition or not."""
        self.t = t
        self.gamma = gamma
        self.began = began
        self.resting = resting
        self.inhibited = inhibited
        self.restart(t, gamma)

    def ended(self, t: float, gamma: float) -> bool:
        lag = SMOOTHING + SMOOTHING_SHARE * (self.passed[self.rung] - self.passed[self.rung // 2])
        self.gamma += (gamma - self.gamma) * (t - self.t) / (lag + t - self.t)
        self.t = t
        if self.gamma > self.ceiling:
            self.restart(t, self.gamma)
        elif self.gamma < self.next_rung:
            self.descend(t, self.gamma)
        return t >= self.end

    def restart(self, t: float, gamma: float) -> None:
        self.peak = max(gamma, 1e-30)
        self.rung = 0
        self.passed[0] = t
        self.ceiling = self.peak * (1.0 + RUNG)
        self.next_rung = self.peak * (1.0 - RUNG)
        self.end = self.end_without_tail(t)

    def descend(self, t: float, gamma: float) -> None:
        while gamma < self.next_rung and self.rung < RUNGS - 1:
            self.rung += 1
            self.passed[self.rung] = t
            self.next_rung -= RUNG * self.peak
        if self.rung == RUNGS - 1:
            self.next_rung = -math.inf
        fall = self.rung * RUNG
        if fall < CLEAR_FALL:
            self.end = self.end_without_tail(t)
        else:
            self.ceiling = self.peak * (1.0 - (1.0 - REBOUND) * fall)
            self.end = self.end_of_tail(t)

    def end_without_tail(self, t: float) -> float:
        """A flat gamma means clean water, but only if the feed has hardly moved it."""
        if self.inhibited or self.resting < UNMOVED * self.peak:
            return math.inf
        return t + self.patience(t)

    def end_of_tail(self, t: float) -> float:
        """Wait as long as the bounds on the scale demand, and longer while that costs little."""
        needed = self.time_of_target(MOST_SCALE_INHIBITED if self.inhibited else MOST_SCALE)
        cheap = min(
            self.time_of_target(LEAST_SCALE) + self.patience(t), self.time_of_target(MOST_SCALE)
        )
        return max(max(needed, cheap), self.time_at(LOWER) + SHORTEST_TAIL)

    def time_of_target(self, scale: float) -> float:
        tau = (self.time_at(LOWER) - self.time_at(UPPER)) / math.log(UPPER / LOWER)
        return self.time_at(LOWER) + tau * math.log(LOWER * scale / self.target)

    def time_at(self, share: float) -> float:
        """When this share of the fall was still to come."""
        position = (1.0 - share) * self.rung
        above = int(position)
        return self.passed[above] + (position - above) * (
            self.passed[above + 1] - self.passed[above]
        )

    def patience(self, t: float) -> float:
        return max(PATIENCE, PATIENCE_SHARE * (t - self.began))
