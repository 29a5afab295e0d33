"""Whether the oxygen uptake has really fallen, decided as soon as the noise allows."""

import math

WINDOWS = 7  # of half-width 1, 2, 4 .. 64 periods
WIDEST = 64
HISTORY = 320  # periods, enough for two of the widest windows end to end
RETUNE_PERIODS = 8

# A batch takes thousands of looks at gamma, so each must be this sure.
PEAK_SIGMAS = 4.0
FALL_SIGMAS = 4.5
CHANGE_SIGMAS = 4.0

RESOLUTION = 0.005  # the noise left in `gamma`, as a share of what the aerator can supply
USELESS = 0.04  # the noise, in the same measure, at which a window is left out
COVER = 2.0  # half-widths: a window counts once this much of it lies after a restart
DILUTION_DOUBT = 0.6  # of a change in the dilution term, for a probe lag that is only a guess
DOUBT_MEMORY = 30.0  # s


class UptakeTrend:
    """Gamma, averaged over triangular windows of several widths at once.

    One filter cannot serve: a collapse must be seen in seconds, while a fall of one per cent
    takes minutes to stand out from the noise. Each window gives bounds on gamma. `peak` is the
    highest lower bound since the last restart, and `fall` how far an upper bound now lies below it.
    """

    def __init__(
        self,
        kLa: float,
        V_ref: float,
        volume_exponent: float,
        Os: float,
        probe_lag: float,
        period: float,
    ) -> None:
        self.kLa = kLa
        self.V_ref = V_ref
        self.volume_exponent = volume_exponent
        self.Os = Os
        self.period = period
        self.probe_gain = period / (0.5 * probe_lag + period)
        self.fade = math.exp(-period / DOUBT_MEMORY)
        self.sums = [0.0] * HISTORY  # gamma summed twice: a window is a second difference of it
        self.sigmas = [0.0] * WINDOWS  # widest first
        self.peaks = [0.0] * WINDOWS
        self.transfer = 0.0  # kLa V
        self.supply = 0.0  # kLa V Os
        self.width = 1  # of the narrowest window that meets the resolution
        self.sigma = 0.0  # its noise
        self.delay = 0.0  # s, about, for any window that meets the resolution
        self.noise = 0.0
        self.gamma = 0.0  # its mean
        self.clear(0.0, 0.0)

    def clear(self, O: float, V: float) -> None:
        """Forget the past, and start from this reading."""
        for i in range(HISTORY):
            self.sums[i] = 0.0
        self.sum = 0.0
        self.count = 0
        self.consumed = 0.0  # kg of oxygen
        self.O = O
        self.V = V
        self.flow_halfway = 0.0
        self.flow_seen = 0.0  # the feed flow, delayed like the probe's reading
        self.doubt = 0.0
        self.restart(0.0)

    def restart(self, blind: float) -> None:
        """Look for a new peak, leaving out the next `blind` seconds."""
        self.age = -int(blind / self.period)
        self.peak = -math.inf
        self.fall = 0.0
        for i in range(WINDOWS):
            self.peaks[i] = -math.inf

    def update(self, O: float, V: float, noise: float, interval: float) -> None:
        """Take a period's mean reading, its noise, and the time between new readings."""
        self.record(self.balance(O, V))
        if self.count < WIDEST or self.count % RETUNE_PERIODS == 0:
            self.retune(noise, interval)
        self.gamma = self.mean(min(self.width, (self.count + 1) // 2), 0)
        self.find_fall()

    def balance(self, O: float, V: float) -> float:
        """gamma = kLa V (Os - O) - Q O - V dO/dt over the last period."""
        flow = (V - self.V) / self.period
        self.flow_halfway += self.probe_gain * (flow - self.flow_halfway)
        self.flow_seen += self.probe_gain * (self.flow_halfway - self.flow_seen)
        self.doubt = max(self.doubt * self.fade, DILUTION_DOUBT * abs(flow - self.flow_seen) * O)
        self.transfer = self.kLa * V * (self.V_ref / V) ** self.volume_exponent
        self.supply = self.transfer * self.Os
        stored = V * (O - self.O) / self.period
        given: float = self.supply - self.transfer * 0.5 * (O + self.O)
        gamma = given - self.flow_seen * O - stored
        self.O = O
        self.V = V
        return gamma

    def record(self, gamma: float) -> None:
        self.consumed += gamma * self.period
        self.sum += gamma
        total = self.sums[self.count % HISTORY] + self.sum
        self.count += 1
        self.age += 1
        self.sums[self.count % HISTORY] = total
        if self.count % HISTORY == HISTORY - 1:
            # A straight line changes no window. Taking it out keeps the sums small for ever.
            for i in range(HISTORY):
                self.sums[i] -= total - (HISTORY - 1 - i) * self.sum
            self.sum = 0.0

    def mean(self, width: int, ago: int) -> float:
        end = self.count + HISTORY - ago
        newest = self.sums[end % HISTORY]
        middle = self.sums[(end - width) % HISTORY]
        oldest = self.sums[(end - 2 * width) % HISTORY]
        return (newest - 2.0 * middle + oldest) / (width * width)

    def find_fall(self) -> None:
        peak = -math.inf
        fall = 0.0
        doubt = self.doubt
        widest = min(self.age / COVER, 0.5 * self.count)
        width = WIDEST
        for i in range(WINDOWS):
            sigma = self.sigmas[i]
            if width <= widest:
                mean = self.mean(width, 0)
                least = mean - PEAK_SIGMAS * sigma - doubt
                if least > self.peaks[i]:
                    self.peaks[i] = least
                # Only peaks of wider windows count: a wide one lags behind a narrow one's rise.
                if self.peaks[i] > peak:
                    peak = self.peaks[i]
                below = peak - mean - FALL_SIGMAS * sigma - doubt
                if below > fall:
                    fall = below
            width //= 2
        self.peak = peak
        self.fall = fall

    def is_steady(self, tolerance: float) -> bool:
        """Whether `gamma` has stopped moving, to within this share of the supply."""
        slack = tolerance * self.supply + CHANGE_SIGMAS * self.sigma
        return self.count >= 4 * self.width + 2 and abs(self.change(self.width)) <= slack

    def direction(self, tolerance: float) -> int:
        """1, 0 or -1, as gamma rises, rests or falls in the longest window that it can."""
        width = max(1, min(self.count // 8, WIDEST))
        change = self.change(width)
        if abs(change) <= tolerance * self.supply + CHANGE_SIGMAS * self.sigma_of(width):
            return 0
        return 1 if change > 0.0 else -1

    def change(self, width: int) -> float:
        return self.mean(width, 0) - self.mean(width, 2 * width)

    def sigma_of(self, width: int) -> float:
        of_slope = 2.0 * (self.V / (width * self.period)) ** 2
        of_level = 2.0 / 3.0 * self.transfer**2
        return self.noise * math.sqrt((of_slope + of_level) / width)

    def retune(self, noise: float, interval: float) -> None:
        self.noise = noise
        allowed = RESOLUTION * self.supply
        self.delay = (2.0 * self.period * (noise * self.V / allowed) ** 2) ** (
            1.0 / 3.0
        ) + 2.0 * max(interval - self.period, 0.0)
        width = WIDEST
        for i in range(WINDOWS):
            sigma = self.sigma_of(width)
            # Too narrow a window shows only outliers, or the steps of a slow transmitter.
            useless = sigma > USELESS * self.supply or (width + 1) * self.period < 2.0 * interval
            self.sigmas[i] = math.inf if useless and i > 0 else sigma
            if i == 0 or self.sigmas[i] <= allowed:
                self.width = width
                self.sigma = self.sigmas[i]
            width //= 2
