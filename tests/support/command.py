"""The command line, run as a user runs it."""

import json
import subprocess
import sys
from pathlib import Path

SBRSIM = [sys.executable, "-m", "sbrsim"]


def sbrsim(*arguments, **options):
    done = subprocess.run(
        [*SBRSIM, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def summary_in(folder):
    return json.loads((Path(folder) / "summary.json").read_text())
