"""Valid Modelica that rumoca refuses or silently gets wrong, reworded so that it gets it right.

No change moves anything to another line, so that messages keep their places.
"""

import re
from collections.abc import Collection, Iterable, Iterator

from sbrsim.build.source import code_of

AS_DECLARED = "asDeclared_"  # a variable that marks a component which was not redeclared
OWN_CLASS = "Class_"  # follows a replaceable component's name, in the name of its class

Edit = tuple[int, int, str]

_CLASS_WORDS = "model|block|class|package|function|record|connector|type|partial|pure|impure"
_COMPONENT = re.compile(
    r"\b(?P<keywords>(?:(?:redeclare|replaceable|each|final)\s+)+)"
    rf"(?!(?:{_CLASS_WORDS}|redeclare|replaceable|each|final)\b)"
    r"(?P<prefix>(?:(?:parameter|constant|input|output)\s+)*)"
    r"(?P<type>[\w.]+)\s+(?P<name>\w+)(?P<sizes>\s*\[[^]]*\])?"
)
_CONSTRAINT = re.compile(r"[^;]*?(?P<clause>\bconstrainedby\s+(?P<type>[\w.]+))")
_INNERMOST_LOOP = re.compile(r"\bloop\b(?P<body>(?:(?!\bloop\b).)*?)\bend\s+for\b", re.S)
_DERIVATIVE_OF_PRODUCT = re.compile(r"\bder *\((?P<factors>[\w.[\] ]+(?:\*[\w.[\] ]+)+)\)")


def reworded(text: str, redeclared: Collection[str] = ()) -> str:
    """`redeclared` names the replaceable components that the model does redeclare."""
    text = text.replace("Modelica.SIunits.", "Modelica.Units.SI.")  # its name before version 4
    text = _apply(text, _replaceable_components(text, redeclared))
    text = _apply(text, _loops_with_reductions(code_of(text)))
    return _apply(text, _derivatives_of_products(code_of(text)))


def without_final(text: str) -> str:
    return _apply(text, ((*found.span(), "") for found in re.finditer(r"\bfinal\b", code_of(text))))


def modifiers(code: str, at: int) -> tuple[dict[str, slice], int]:
    """Where each modifier stands in the list that opens at `at`, if one does, and its end."""
    found: dict[str, slice] = {}
    opening = re.compile(r"\s*\(").match(code, at)
    if not opening:
        return found, at
    depth, start = 1, opening.end()
    for end in range(start, len(code)):
        depth += (code[end] in "([{") - (code[end] in ")]}")
        if depth == 0 or (depth == 1 and code[end] == ","):
            if name := re.search(r"([\w.]+)\s*(?:[=(]|$)", code[start:end]):
                found[name[1]] = slice(start, end)
            start = end + 1
        if depth == 0:
            break
    return found, start


def _apply(text: str, edits: Iterable[Edit]) -> str:
    for start, end, new in sorted(edits, reverse=True):
        lost_lines = text.count("\n", start, end) - new.count("\n")
        text = text[:start] + new + "\n" * lost_lines + text[end:]
    return text


def _replaceable_components(text: str, redeclared: Collection[str]) -> Iterator[Edit]:
    """Makes each replaceable component a plain one, of a replaceable class of its own.

    rumoca ignores the redeclaration of an inherited component, and the modifiers of
    `constrainedby`. It does redeclare classes properly.
    """
    code = code_of(text)
    for found in _COMPONENT.finditer(code):
        keywords, name, kind = found["keywords"].split(), found["name"], found["type"]
        own_class = name + OWN_CLASS
        own, end = modifiers(code, found.end())
        if "redeclare" in keywords:
            again = "replaceable " if "replaceable" in keywords else ""
            rest = f", {name}" if own else ""
            yield *found.span(), f"redeclare {again}class {own_class} = {kind}{rest}"
        elif "replaceable" in keywords:
            component = f"{found['prefix']}{own_class} {name}{found['sizes'] or ''}"
            constraint = _CONSTRAINT.match(code, end)
            if not constraint:
                yield *found.span(), f"replaceable class {own_class} = {kind}; {component}"
                continue
            shared, clause_end = modifiers(code, constraint.end())
            spans = shared if name in redeclared else shared | own
            listed = ", ".join(_on_one_line(text[span]) for span in spans.values())
            marked = f"extends {kind}; parameter Boolean {AS_DECLARED} = true; end {own_class}"
            definition = f"class {own_class} {marked} constrainedby {constraint['type']}"
            yield found.start(), end, f"replaceable {definition}; {component}({listed})"
            yield constraint.start("clause"), clause_end, ""


def _on_one_line(text: str) -> str:
    return re.sub(r'("(?:\\.|[^"\\])*")|//[^\n]*', r"\1", text).replace("\n", " ")


def _loops_with_reductions(code: str) -> Iterator[Edit]:
    """rumoca fails on `sum(... for ...)` in a for-equation, unless an `if` stands between."""
    for found in _INNERMOST_LOOP.finditer(code):
        if re.search(r"\bfor\b", found["body"]):
            yield found.start("body"), found.start("body"), " if true then "
            yield found.end("body"), found.end("body"), " end if; "


def _derivatives_of_products(code: str) -> Iterator[Edit]:
    """A balance is often written with der(V*S), but rumoca takes only der of one variable."""
    constants = set(re.findall(r"\b(?:parameter|constant)\s+[\w.]+\s+(\w+)", code))
    for found in _DERIVATIVE_OF_PRODUCT.finditer(code):
        factors = [factor.strip() for factor in found["factors"].split("*")]
        terms = (
            "*".join([*factors[:i], f"der({factor})", *factors[i + 1 :]])
            for i, factor in enumerate(factors)
            if not (factor[:1].isdigit() or factor.partition("[")[0] in constants)
        )
        yield *found.span(), f"({' + '.join(terms) or 0})"
