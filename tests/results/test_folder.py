"""What a run leaves on disk, when it finishes and when it does not."""

import csv
import json
import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

import sbrsim
from support.command import SBRSIM, summary_in
from support.command import sbrsim as command

FILES = {
    "timeseries.csv",
    "events.csv",
    "report.html",
    "overview.png",
    "scenario.toml",
    "summary.json",
}
HOSTILE = '=1+1 <script>alert("$x^$")</script> ../../x'


class Talker(sbrsim.Controller):
    def __init__(self, fails=False):
        super().__init__()
        self.fails = fails

    def step(self, t):
        if t == 1000:
            self.raise_alarm(t, HOSTILE, "@SUM(A1)")
            assert not self.fails, "on purpose"
        self.done = t > 1100


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_command_writes_the_set_and_its_scenario_reruns_identically(tmp_path):
    sets = ["probe.noise=0.002 mg/L", "plant.parameters.Os=default", "plant.parameters.T=24 °C"]
    first = command("simulate", "toxic", "--out", tmp_path / "a", *(f"--set={s}" for s in sets))
    assert (first.returncode, "Target met" in first.stdout) == (0, True)
    assert {path.name for path in (tmp_path / "a").iterdir()} == FILES
    again = sbrsim.simulate(tmp_path / "a/scenario.toml")
    stored = sbrsim.load_result(tmp_path / "a")
    assert stored.cycles == again.cycles
    assert stored.scenario_toml == again.scenario_toml
    assert [event.name for event in stored.events] == [event.name for event in again.events]
    assert stored.series.units == again.series.units
    for name, values in again.series.items():
        np.testing.assert_allclose(stored.series[name], values, rtol=1e-9)


def test_users_text_stays_text_and_a_failed_run_loses_nothing(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    sbrsim.simulate("toxic", {"name": HOSTILE}, controller=Talker(), out=tmp_path)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script" not in report
    assert "&lt;script&gt;" in report
    assert "http" not in report.replace("base64", "")[: report.index("base64")]
    with (tmp_path / "events.csv").open() as file:
        alarm = next(row for row in csv.reader(file) if row[-1] == "alarm")
    assert alarm[2:4] == [f"'{HOSTILE}", "'@SUM(A1)"]
    assert HOSTILE in [event.name for event in sbrsim.load_result(tmp_path).events]

    before = contents(tmp_path)
    with pytest.raises(sbrsim.RunError, match=r"(?s)t = 1000 s.*on purpose.*incomplete"):
        sbrsim.simulate("toxic", controller=Talker(fails=True), out=tmp_path)
    assert contents(tmp_path) == before
    kept = sbrsim.load_result(tmp_path / "incomplete")
    assert (kept.summary["status"], kept.series.time[-1] * 3600) == ("failed", pytest.approx(1000))

    (tmp_path / "incomplete/also mine.txt").write_text("mine")
    sbrsim.simulate("toxic", controller=Talker(), out=tmp_path)
    assert contents(tmp_path).keys() == FILES | {"notes.txt"}
    assert contents(tmp_path / "incomplete").keys() == {"also mine.txt"}


def test_someone_elses_file_is_not_overwritten(tmp_path):
    (tmp_path / "scenario.toml").write_text("# a day's work\nname = 'mine'\n")
    with pytest.raises(sbrsim.InputError, match="not from a simulation"):
        sbrsim.simulate(tmp_path / "scenario.toml", out=tmp_path)
    assert contents(tmp_path) == {"scenario.toml": b"# a day's work\nname = 'mine'\n"}


def test_results_of_a_newer_release_are_refused_by_name(tmp_path):
    (tmp_path / "summary.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(sbrsim.InputError, match="format 2, from a newer release"):
        sbrsim.load_result(tmp_path)


def test_bad_input_exits_2_and_writes_nothing(tmp_path):
    done = command("simulate", "toxic", "--set", "cycle.volume=1 L", cwd=tmp_path)
    assert (done.returncode, done.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert "cycle.volume" in done.stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_keeps_its_cycles_and_tidies_up(tmp_path, number):
    (scratch := tmp_path / "tmp").mkdir()
    events = tmp_path / "out/incomplete/events.csv"
    with subprocess.Popen(
        [*SBRSIM, "simulate", "toxic", "--set", "cycle.count=2000", "--out", tmp_path / "out"],
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"TMPDIR": str(scratch)},
    ) as run:
        while run.poll() is None and not (events.exists() and ",3,fill" in events.read_text()):
            time.sleep(0.05)
        run.send_signal(number)
        message = run.communicate(timeout=60)[1]
    summary = summary_in(events.parent)
    assert (run.returncode, summary["status"]) == (130, "interrupted")
    assert "incomplete" in message
    assert len(summary["cycles"]) >= 2
    assert list(scratch.iterdir()) == []


def test_results_stored_in_format_1_open_and_rerun():
    stored = sbrsim.load_result(Path(__file__).with_name("format_1"))
    assert (stored.series.units["S"], stored.events[-1].name) == ("mg/L", "waste")
    assert "Target met" in stored.report()
    again = sbrsim.simulate(Path(__file__).with_name("format_1") / "scenario.toml").cycles[0]
    for key, value in stored.cycles[0].items():
        assert again[key] == pytest.approx(value, rel=1e-6, abs=1e-9)
