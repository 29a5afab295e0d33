"""An FMU's departures from the standard, as FMPy finds them, in few enough words to be read."""

import re
from collections import defaultdict
from pathlib import Path

_MOST_FINDINGS = 8
_WIDTH = 200
_PARTICULARS = re.compile(r"\"[^\"]*\"|'[^']*'|\d+")


def findings(path: Path) -> list[str]:
    from fmpy.validation import validate_fmu

    with path.open("rb") as file:
        problems = validate_fmu(file)
    alike = defaultdict(list)
    for problem in problems:
        # FMPy appends its parser's state to a finding about a name.
        text = re.split(r" No terminal matches| Unexpected |\n", problem.strip())[0]
        alike[_PARTICULARS.sub("", text)].append(text)
    lines = [
        (first if len(first) <= _WIDTH else f"{first[:_WIDTH]}...")
        + (f" ({len(others)} more like it)" if others else "")
        for first, *others in alike.values()
    ]
    if len(lines) > _MOST_FINDINGS:
        lines[_MOST_FINDINGS:] = ["and more, which `fmpy validate` lists."]
    return [f"FMI validation: {line}" for line in lines]
