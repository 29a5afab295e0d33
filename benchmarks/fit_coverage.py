"""How often the intervals of `fit` hold the truth: python benchmarks/fit_coverage.py [SEEDS]"""

import sys
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from sbrsim.studies.fit import fit

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import experiments

STUDIES = {
    "phenol": (experiments.lobo_study, experiments.LOBO_AS_REPORTED),
    "toxic": (experiments.toxic_study, experiments.HALDANE | experiments.OPTIMUM),
}


def main(seeds: int) -> None:
    print(
        "| Plant | Value | Covered | Mean error, % | Scatter, % |\n| --- | --- | --- | --- | --- |"
    )
    for plant, (study, truth) in STUDIES.items():
        covered, errors, began = Counter(), defaultdict(list), time.process_time()
        for seed in range(seeds):
            with tempfile.TemporaryDirectory() as folder:
                inference = fit(*study(Path(folder), seed)).inference
            for found in (*inference.estimates(), *inference.derived()):
                if found.name in truth:
                    covered[found.name] += found.low <= truth[found.name] <= found.high
                    errors[found.name].append(100 * (found.value / truth[found.name] - 1))
        for name in truth:
            spread = f"{np.mean(errors[name]):.2f} | {np.std(errors[name]):.2f}"
            print(f"| {plant} | {name} | {covered[name]} of {seeds} | {spread} |", flush=True)
        print(f"{plant}: {(time.process_time() - began) / seeds:.2f} CPU s a fit", file=sys.stderr)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
