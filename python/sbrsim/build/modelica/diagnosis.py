"""Gives rumoca's complaints a file and a line, which most of them lack."""

import re
from collections.abc import Iterator
from pathlib import Path

import rumoca

from sbrsim.build.modelica.syntax import TRY_OMC, unsupported
from sbrsim.build.source import Staged, code_of
from sbrsim.errors import InputError, suggest
from sbrsim.locations import LIBRARY

# Valid Modelica that rumoca gives up on: its words, the construct's look, and the construct's name.
_BEYOND_RUMOCA = (
    ("derivative expression", r"\bder\s*\([^()]*[-+*/]", "`der` of an expression"),
    ("function statement", r"\bwhile\b", "`while` loops"),
    ("model algorithm", r"\balgorithm\b", "`algorithm` sections outside functions"),
    ("comprehension", r"\([^;]*\bfor\b", "a reduction with `for` inside a `for` equation"),
    ("(?i)delay", r"\bdelay\s*\(", "`delay`"),
    ("(?i)when|clock|sample|pre\\b", r"\b(when|sample|pre)\b", "discrete-time equations"),
)
_NOISE = re.compile(
    r"^.*?(could not be compiled: |failed in \w+: )|; unknowns\[.*|\nRelated.*", re.S
)


def explain(error: BaseException, model: str, staged: Staged) -> InputError:
    # A user's file is likelier to be wrong than the library.
    copies = [copy for copy in staged.originals if copy.suffix == ".mo"]
    copies.sort(key=lambda copy: staged.originals[copy].is_relative_to(LIBRARY))
    texts = {staged.originals[copy]: copy.read_text("utf-8") for copy in copies}
    for complaint in _syntax_errors(texts):
        return InputError(complaint)
    codes = {path: code_of(text) for path, text in texts.items()}
    short_name = model.rpartition(".")[2]
    home = _find(codes, rf"\b(model|block|class)\s+{short_name}\b")
    words = _NOISE.sub("", str(error)).strip().rstrip(".")
    if not home or "resolve/parse failed" in words:
        defined = re.findall(r"\b(?:model|block)\s+(\w+)", "\n".join(codes.values()))
        hint = "Give its full name." if home else suggest(short_name, set(defined))
        return InputError(f"There is no Modelica model '{model}'. {hint}")
    # The model's own file comes first.
    codes = {home[0]: codes[home[0]]} | codes
    for complaint, look, what in _BEYOND_RUMOCA:
        if re.search(complaint, words) and "unsupported" in str(error) + _if_panic(error):
            return unsupported(_place(_find(codes, look) or home), what)
    names = re.findall(r"[`']([\w.\[\]]+)[`']", words)
    mentions = (_find(codes, rf"(?<!\w){re.escape(name)}(?!\w)") for name in names)
    place = _place(next(filter(None, mentions), home))
    if any(name.startswith("Modelica.") for name in names):
        return unsupported(place, f"the Modelica Standard Library ({words})")
    if _if_panic(error) or "unsupported" in words:
        return unsupported(place, f"something in this model ({words})")
    return InputError(f"{place}: {words}. If the model is right as it is: {TRY_OMC}")


def _if_panic(error: BaseException) -> str:
    return "" if isinstance(error, Exception) else "unsupported"


def _syntax_errors(texts: dict[Path, str]) -> Iterator[str]:
    for path, text in texts.items():
        for found in rumoca.validate_source(text):
            if found.level == "error":
                line = re.search(r"\.mo:(\d+):\d+\]", found.message)
                words = re.search(r"× (.*)", found.message)
                expected = re.search(r"help: (.*)", found.message, re.S)
                yield (
                    f"{path}:{line[1] if line else found.line}: syntax error: "
                    f"{words[1] if words else found.message}"
                    + (f"; {' '.join(expected[1].split())}" if expected else "")
                )


def _find(codes: dict[Path, str], pattern: str) -> tuple[Path, int] | None:
    for path, code in codes.items():
        if found := re.search(pattern, code):
            return path, code.count("\n", 0, found.start()) + 1
    return None


def _place(found: tuple[Path, int]) -> str:
    return f"{found[0]}:{found[1]}"
