"""How a manuscript was read, as a file of notes."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any

import tomli_w

from noninf.proofs.reviewing.findings import Judgement
from noninf.proofs.reviewing.reviewer import Judged
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Fact, Form
from noninf.symbolic.manuscript.printing import in_words, latex, said
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.manuscript.tokens import Place
from noninf.symbolic.prose.steps import Step

_LONGEST_REASON = 600


def _in_usual_parameters(term: Term) -> Term:
    """Since a note's laws have a variance, or a rate."""
    if term.op is not Op.LAW or term.value.convention not in ("sd", "scale"):
        return term
    return term.with_args([*term.args[:-1], term.args[-1] ** 2 if term.value.convention == "sd" else 1 / term.args[-1]])


def _as_typed(statement: Term, when: Term = m.TRUE) -> str:
    if statement.op in (Op.IS, Op.INDEPENDENT):
        return "".join(each if isinstance(each, str) else f"${latex(each)}$" for each in in_words(statement))
    return f"${', '.join(latex(x) for x in (m.rebuilt(statement, _in_usual_parameters), *m.conjuncts(when)))}$"


def _lines(facts: Sequence[Fact]) -> str:
    lines = sorted({fact.place.line for fact in facts} - {0})
    return f"line{'s' * bool(lines[1:])} {', '.join(map(str, lines))}" if lines else ""


def _because(found: Judgement) -> str:
    source = f"It rests on {_lines(found.uses)}." if _lines(found.uses) else "It needs no facts from the text."
    text = f"It is a {found.code}." if found.shown == "stated" else said(found.words) or source
    return f"{found.shown}: {text:.{_LONGEST_REASON}}"


def _facts(found: Judgement) -> dict[str, Any]:
    """A name's meaning comes before the facts that use it."""
    facts = sorted(found.uses, key=lambda fact: (fact.form is Form.EQUATION, not fact.place.line, fact.place.line))
    given = [*(_as_typed(x.statement, x.when) for x in facts), *map(_as_typed, found.kinds)]
    source = f"Its facts are from {_lines(facts)}." if _lines(facts) else "It needs no facts from the text."
    return {"given": list(dict.fromkeys(given)), "because": source}


def address(place: Place, main: str) -> dict[str, Any]:
    path = PurePath(place.file)
    inside = path.relative_to(PurePath(main).parent) if path.is_relative_to(PurePath(main).parent) else path
    at = place.line if place.file == main else f"{inside.as_posix()}:{place.line}"
    return {"at": at} | ({"cell": place.cell} if place.cell else {})


def addresses(steps: Sequence[Step], main: str) -> dict[Step, dict[str, Any]]:
    """The keys by which a note names each step, and no other."""
    on_line = defaultdict[Place, list[Step]](list)
    for step in steps:
        on_line[step.place].append(step)
    return {
        step: address(place, main) | ({"step": count} if own[1:] else {})
        for place, own in on_line.items()
        for count, step in enumerate(own, 1)
    }


def notes_on(
    judged: Sequence[Judged], steps: Sequence[Step], main: str
) -> Iterator[tuple[Judged, dict[str, Any], dict[str, Any]]]:
    """For each step that has no note yet: a stub, and the note that gives its facts if it passes or fails."""
    places = addresses(steps, main)
    for each in (x for x in judged if not x.step.note or (x.step.note.is_a_stub and not x.step.note.by)):
        at, found = places[each.step], each.finding
        stub = at | {"because": _because(found)}
        yield each, stub, at | _facts(found) if found.shown in ("holds", "tested", "fails") else stub


def _value(value: Any) -> str:
    """LaTeX goes in single quotes where it can, so that it reads and pastes as it is."""
    if isinstance(value, list | tuple):
        return (
            "[" + ", ".join(map(_value, value)) + "]"
            if len(value) < 2
            else "[\n" + "".join(f"  {_value(x)},\n" for x in value) + "]"
        )
    if isinstance(value, str) and "\\" in value and not re.search(r"['\0-\x1f\x7f]", value):
        return f"'{value}'"
    return tomli_w.dumps({"_": value}).partition(" = ")[2].strip()


def as_toml(notes: Mapping[str, Any]) -> str:
    def table(keys: Mapping[str, Any]) -> str:
        return "".join(f"{key if key.isidentifier() else _value(key)} = {_value(x)}\n" for key, x in keys.items())

    head = {key: value for key, value in notes.items() if key not in ("notation", "note") and value}
    notation = [f"[notation]\n{table(notes['notation'])}"] if notes["notation"] else []
    return "\n".join([table(head), *notation, *(f"[[note]]\n{table(each)}" for each in notes["note"])])
