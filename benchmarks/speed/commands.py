"""Whole commands as a user runs them: wall time and peak memory."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import psutil

SBRSIM = Path(sys.executable).with_name("sbrsim")


def _measured(arguments: list[str], folder: str, *, memory: bool) -> tuple[float, float]:
    """Seconds, and the peak MB of the command and its children together."""
    environment = os.environ | {"SBRSIM_CACHE": f"{folder}/cache"}
    quiet, peak, began = subprocess.DEVNULL, 0, time.perf_counter()
    run = subprocess.Popen(
        [SBRSIM, *arguments], cwd=folder, env=environment, stdout=quiet, stderr=quiet
    )
    while memory and run.poll() is None:
        with suppress(psutil.Error):
            process = psutil.Process(run.pid)
            family = (process, *process.children(recursive=True))
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.05)
    if run.wait():
        sys.exit(f"sbrsim {' '.join(arguments)} failed")
    return time.perf_counter() - began, peak / 1e6


def rows(cycle_counts: tuple[int, ...]) -> Iterator[str]:
    with TemporaryDirectory() as folder:
        seconds, peak = _measured(["simulate"], folder, memory=True)
        yield f"| First run, with every FMU built | {seconds:.1f} s | {peak:.0f} MB |"
        for title, arguments in (("`sbrsim --help`", ["--help"]), ("Repeat run", ["simulate"])):
            seconds = median(_measured(arguments, folder, memory=False)[0] for _ in range(5))
            peak = _measured(arguments, folder, memory=True)[1]
            yield f"| {title} | {seconds:.2f} s | {peak:.0f} MB |"
        for count in cycle_counts:
            arguments = ["simulate", "--set", f"cycle.count={count}"]
            seconds, peak = _measured(arguments, folder, memory=True)
            report = Path(folder, "results/default/report.html").stat().st_size / 1e6
            yield f"| {count} cycles; report of {report:.1f} MB | {seconds:.1f} s | {peak:.0f} MB |"
