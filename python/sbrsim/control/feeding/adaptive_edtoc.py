"""ED-TOC made fit for a probe with lag and noise."""

import math
from collections.abc import Mapping
from typing import ClassVar

from sbrsim.control.base import Context, Controller
from sbrsim.control.feeding.dosing import FeedPlan, Pulser
from sbrsim.control.feeding.edtoc import DEFAULT_TARGET, DONE, FILL, FINISH, FULL, TEST, WAIT
from sbrsim.control.feeding.end_detector import EndDetector
from sbrsim.control.feeding.trend import UptakeTrend
from sbrsim.control.feeding.uptake import AerationBeliefs
from sbrsim.control.feeding.watchdog import (
    DEAD,
    HEALTHY,
    LOW_OXYGEN,
    NOISY,
    STUCK,
    ProbeWatchdog,
)
from sbrsim.settings import Duration, default

HALT = 5  # one state more than ED-TOC's

PERIOD = 4.0  # s between decisions
LEVEL = 0.003
ANSWER = 0.05
DROP_FILL = 0.006
DROP_WAIT = 0.01
BLIND_FILL = 45.0
BLIND_WAIT = 1.0
DISTRUST = 2.6
RECOVERED = 0.05
EMPTY = 0.18
TOP = 0.05
STALL = 1.34
PROGRESS = 0.016
MOST_ENDOGENOUS = 0.4
PATIENCE = 900.0
CREEPING = 0.001
LOST = 0.5
EMPTY_FIRST = 0.12
DROP_PULSED = 0.1


class AdaptiveEdTocSettings(AerationBeliefs):
    probe_lag: Duration = default("20 s", "Rough sum of the probe's time constants")


class AdaptiveEdToc(Controller):
    """ED-TOC for a real DO probe: learns the flow that the biomass can take, and fails safe."""

    Settings = AdaptiveEdTocSettings
    reads = ("O", "V")
    shows: ClassVar[Mapping[str, str]] = {"gamma": "kg/s", "state": "1", "alarm": "1"}

    def prepare(self, context: Context) -> None:
        super().prepare(context)
        given = self.settings
        self.configure(
            kLa=context.belief("kLa", given.kLa),
            V_ref=context.belief("V_ref", given.V_ref),
            volume_exponent=context.belief("volume_exponent", given.volume_exponent),
            Os=context.belief("Os", given.Os),
            probe_lag=given.probe_lag,
            volume=context.volume,
            pump=context.pump,
            step=context.step,
            target=context.targets.get("S", DEFAULT_TARGET),
            on_off=context.on_off,
            min_switch_interval=context.min_switch_interval,
        )

    def configure(
        self,
        kLa: float,
        V_ref: float,
        volume_exponent: float,
        Os: float,
        probe_lag: float,
        volume: float,
        pump: float,
        step: float,
        target: float,
        on_off: bool,
        min_switch_interval: float,
    ) -> None:
        samples = max(1, int(PERIOD / step + 0.5))
        self.period = samples * step
        self.gap = 2.5 * step
        self.full = volume * FULL
        self.on_off = on_off
        self.probe_lag = probe_lag
        self.drop = DROP_PULSED if on_off else DROP_FILL
        self.probe = ProbeWatchdog(Os, step, samples)
        self.trend = UptakeTrend(kLa, V_ref, volume_exponent, Os, probe_lag, self.period)
        self.plan = FeedPlan(pump, self.period)
        self.pulser = Pulser(pump, min_switch_interval, step)
        self.end = EndDetector(target)
        self.t = -math.inf
        self.stale = True
        self.gamma = 0.0
        self.resting = 0.0
        self.unfed = 0.0
        self.mark_t = 0.0
        self.peak = 0.0
        self.crossing = 0.0
        self.round_t = 0.0
        self.round_V = 0.0
        self.round_consumed = 0.0
        self.mark_peak = 0.0
        self.mark_flow = 0.0
        self.past_peak = False
        self.begin(0.0)

    def begin(self, t: float) -> None:
        self.began = t
        self.state = TEST
        self.alarm = HEALTHY
        self.searching = True
        self.interrupted = False
        self.inhibited = False
        self.patience = PATIENCE
        self.wanted = 0.0
        self.Q_in = 0.0
        self.done = False

    def watch(self, t: float, O: float, V: float) -> None:
        self.wanted = 0.0
        self.observe(t, O, V)

    def step(self, t: float, O: float, V: float) -> None:
        if self.observe(t, O, V):
            self.decide(t, V)
        self.Q_in = self.pulser.command(self.wanted) if self.on_off else self.wanted

    def observe(self, t: float, O: float, V: float) -> bool:
        if t - self.t > self.gap:
            self.probe.restart(O)
            self.stale = True
        self.t = t
        if not self.probe.sample(O):
            return False
        self.probe.assess(self.wanted > 0.0)
        if self.stale or self.probe.fault != HEALTHY:
            self.trend.clear(self.probe.mean, V)
            self.stale = self.probe.fault != HEALTHY
        else:
            self.trend.update(self.probe.mean, V, self.probe.noise)
            self.gamma = self.trend.gamma
        return True

    def decide(self, t: float, V: float) -> None:
        if self.probe.fault != self.alarm:
            self.change_alarm(t)
        elif self.state == TEST:
            self.test(t, V)
        elif self.state == FINISH:
            self.finish(t)
        elif self.state >= DONE:
            return
        elif self.full <= V:
            self.start_finish(t)
        elif self.state == FILL:
            self.fill(t, V)
        else:
            self.wait(t, V)

    def test(self, t: float, V: float) -> None:
        if self.probe.mean > LOW_OXYGEN and self.trend.is_level(LEVEL):
            self.resting = self.trend.mean(2 * self.trend.width, 0)
            self.unfed = self.resting
            self.start_search(t, V)

    def start_search(self, t: float, V: float) -> None:
        self.peak = 0.0
        self.searching = True
        self.interrupted = False
        self.plan.start_search(V, self.probe_lag + self.trend.delay)
        self.start_fill(t, V, 0.0)

    def start_fill(self, t: float, V: float, blind: float) -> None:
        self.state = FILL
        self.round_t = t
        self.round_V = V
        self.round_consumed = self.trend.consumed
        self.mark_peak = -math.inf
        self.mark_flow = self.plan.flow
        self.trend.restart(blind)
        self.fill(t, V)

    def fill(self, t: float, V: float) -> None:
        active = max(self.gamma - self.resting, 0.0)
        faint = ANSWER * self.trend.supply
        height = self.trend.peak - self.resting
        if height < faint or self.trend.peak > self.mark_peak + PROGRESS * height:
            self.mark_peak = self.trend.peak
            self.mark_flow = self.plan.flow
        if (
            self.trend.fall > self.drop * max(height, faint)
            or self.plan.flow > STALL * self.mark_flow
        ):
            self.start_wait(t)
        elif self.searching:
            active += self.trend.sigma
            self.wanted = self.plan.search(active / self.trend.supply, active / V)
        elif t - self.round_t < self.plan.pace:
            self.wanted = self.plan.hold(0.0)
        else:
            shortfall = 1.0 - active / (self.peak - self.resting)
            self.searching = shortfall > LOST
            self.wanted = self.plan.hold(max(shortfall - TOP, 0.0))

    def start_wait(self, t: float) -> None:
        self.state = WAIT
        self.wanted = 0.0
        self.crossing = 0.0
        self.peak = max(self.trend.peak, self.gamma, 1e-3 * self.trend.supply)
        self.resting = min(self.resting, MOST_ENDOGENOUS * self.peak)
        self.trend.restart(BLIND_WAIT * self.probe_lag)
        self.mark_peak = -math.inf
        self.mark_t = t

    def wait(self, t: float, V: float) -> None:
        peak = max(self.peak, self.trend.peak)
        if self.trend.age > 0 and peak - self.gamma < TOP * (peak - self.resting):
            self.crossing += self.period
        if self.is_past_peak():
            self.inhibited = True
            if self.interrupted:
                self.start_search(t, V)
            else:
                self.start_hold(t, V, peak)
        elif self.is_idle(t):
            self.patience *= 2.0
            self.state = TEST

    def is_idle(self, t: float) -> bool:
        if self.trend.peak > self.mark_peak + CREEPING * self.trend.supply:
            self.mark_peak = self.trend.peak
            self.mark_t = t
        low = self.gamma < self.unfed + ANSWER * self.trend.supply or (
            self.inhibited and self.gamma < LOST * self.peak
        )
        return low and t - self.mark_t > self.patience

    def start_hold(self, t: float, V: float, peak: float) -> None:
        self.searching = False
        self.peak = peak
        eaten = self.trend.consumed - self.round_consumed - self.resting * (t - self.round_t)
        time_at_peak = max(eaten / (peak - self.resting), self.period)
        self.plan.start_hold((V - self.round_V) / time_at_peak, self.crossing)
        self.start_fill(t, V, BLIND_FILL)

    def is_past_peak(self) -> bool:
        if self.trend.peak == -math.inf:
            return False
        height = max(self.peak, self.trend.peak) - self.resting
        if self.gamma - self.resting < (EMPTY if self.inhibited else EMPTY_FIRST) * height:
            return True
        unrecovered = max(self.peak - self.trend.peak - RECOVERED * height, 0.0)
        return self.trend.fall > DROP_WAIT * height + DISTRUST * unrecovered

    def start_finish(self, t: float) -> None:
        inhibited = self.state == WAIT or self.inhibited
        self.end.begin(t, self.began, max(self.gamma, self.peak), self.resting, inhibited)
        self.past_peak = not inhibited
        if self.state == FILL:
            self.start_wait(t)
        self.state = FINISH

    def finish(self, t: float) -> None:
        self.past_peak = self.past_peak or self.is_past_peak() or self.is_idle(t)
        if self.end.ended(t, self.gamma) and self.past_peak:
            self.state = DONE
            self.done = True
            self.note(t, "end of reaction")

    def change_alarm(self, t: float) -> None:
        self.alarm = self.probe.fault
        if self.state == FILL:
            self.start_wait(t)
        self.interrupted = self.interrupted or self.state != TEST and self.state != HALT
        self.state = HALT
        if self.alarm == HEALTHY:
            self.state = WAIT if self.interrupted else TEST
            self.mark_peak = -math.inf
            self.mark_t = t
            self.note(t, "alarm lifted", "The DO reading is sound again. Feeding starts anew.")
        elif self.alarm == STUCK:
            self.raise_alarm(t, "probe stuck", "The DO reading no longer changes. Feeding stopped.")
        elif self.alarm == DEAD:
            self.raise_alarm(
                t, "probe dead", "The DO reading is zero or out of range. Feeding stopped."
            )
        elif self.alarm == NOISY:
            self.raise_alarm(
                t, "probe noisy", "The DO reading is too noisy to use. Feeding stopped."
            )
        else:
            self.raise_alarm(
                t, "no oxygen", "DO is near zero: check aeration and probe. Feeding stopped."
            )
