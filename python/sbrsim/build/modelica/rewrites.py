"""Changes to the text that rumoca is given, where it would silently get the model wrong.

None of them moves anything to another line.
"""

import re

from sbrsim.build.source import code_of

_REPLACEABLE = re.compile(
    r"\breplaceable\b(?P<head>[^;(\"]*?)\s*(?=\(|\bannotation\b|\bconstrainedby\b)"
    r"[^;]*?\bconstrainedby\s+[\w.]+\s*(?=\()"
)


def without_final(text: str) -> str:
    for found in re.finditer(r"\bfinal\b", code_of(text)):
        text = text[: found.start()] + " " * len(found[0]) + text[found.end() :]
    return text


def with_constraints_applied(text: str) -> str:
    """Repeats the modifiers of each `constrainedby` on its declaration.

    rumoca applies them to a redeclaration, but not to the original.
    """
    code = code_of(text)
    for found in reversed(list(_REPLACEABLE.finditer(code))):
        at = found.end("head")
        opening = at + len(code[at:]) - len(code[at:].lstrip())
        own = _modifiers(code, opening) if code[opening] == "(" else {}
        missing = [
            " ".join(re.sub(r"(?m)\s//[^\"]*?$", "", text[span]).split())
            for name, span in _modifiers(code, found.end()).items()
            if name not in own
        ]
        if missing and code[opening] == "(":
            at, insert = opening + 1, ", ".join(missing) + (", " if own else "")
            text = text[:at] + insert + text[at:]
        elif missing:
            text = f"{text[:at]}({', '.join(missing)}){text[at:]}"
    return text


def _modifiers(code: str, opening: int) -> dict[str, slice]:
    """Where each modifier stands in the list that opens here, by the name that it modifies."""
    found, depth, start = {}, 0, opening + 1
    for at in range(opening, len(code)):
        depth += (code[at] in "([{") - (code[at] in ")]}")
        if depth == 0 or (depth == 1 and code[at] == ","):
            if name := re.search(r"([\w.]+)\s*[=(]", code[start:at]):
                found[name[1]] = slice(start, at)
            start = at + 1
        if depth == 0:
            break
    return found
