"""How a sweep scales from one worker to two, and whether its memory stays flat.

    python benchmarks/sweep_scaling.py [RUNS]

Times the whole command, start-up and report included, and also its runs alone. Memory is the
resident size of the command with all its processes, sampled while the runs are being made.
It needs two idle cores.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

SWEEP = """
name = "Scaling"
scenario = "default"

[vary]
"influent.S" = { distribution = "loguniform", low = "175 mg/L", high = "11200 mg/L" }
"plant.parameters.mu0" = { distribution = "uniform", low = "0.06 1/h", high = "0.09 1/h" }
"probe.seed" = { distribution = "integers", low = 1, high = 1000000 }
"""


class Sample(NamedTuple):
    seconds: float
    finished: int
    megabytes: float


def resident(process: psutil.Process) -> float:
    total = 0
    with suppress(psutil.Error):
        for member in (process, *process.children(recursive=True)):
            with suppress(psutil.Error):
                total += member.memory_info().rss
    return total / 1e6


def watch(sweep: Path, out: Path, runs: int, workers: int) -> tuple[float, list[Sample]]:
    options = ["--samples", runs, "--workers", workers, "--out", out]
    command = [sys.executable, "-m", "sbrsim", "sweep", *map(str, [sweep, *options])]
    samples, store = [], out / "runs.jsonl"
    began = time.perf_counter()
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            finished = store.read_bytes().count(b"\n") - 1 if store.exists() else -1
            samples.append(Sample(time.perf_counter() - began, finished, resident(process)))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.25)
    if not (out / "report.html").exists():
        sys.exit("The sweep failed.")
    return time.perf_counter() - began, samples


def main() -> None:
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    rows, times = [], []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sweep = folder / "scaling.toml"
        sweep.write_text(SWEEP)
        watch(sweep, folder / "warm-up", 2, 1)
        for workers in (1, 2):
            whole, samples = watch(sweep, folder / str(workers), runs, workers)
            running = [sample for sample in samples if 0 <= sample.finished < runs]
            alone = running[-1].seconds - running[0].seconds
            early = max(s.megabytes for s in running if s.finished <= runs // 5)
            late = max(s.megabytes for s in running if s.finished >= runs - runs // 5)
            times.append((whole, alone))
            rows.append(
                f"| {workers} | {whole:.1f} s | {alone:.1f} s | {early:.0f} MB | {late:.0f} MB |"
            )
        if (folder / "1/table.csv").read_bytes() != (folder / "2/table.csv").read_bytes():
            sys.exit("The two tables differ.")
    print(f"| Workers | {runs:,} runs and report | Runs alone | Memory, first fifth | Last fifth |")
    print("| --- | --- | --- | --- | --- |", *rows, sep="\n")
    whole, alone = (one / two for one, two in zip(*times, strict=True))
    print(f"\nTwo workers are {whole:.2f} times as fast as one ({alone:.2f} for the runs alone).")
    print("The two tables are identical.")


if __name__ == "__main__":
    main()
