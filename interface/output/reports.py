"""The report on some claims that a referee could attach: a summary, then each claim with its proof."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from noninf.output.blocks import Block, Cell, Grid, Heading, Inline, Link, Math, Paragraph, Strong, Verdict
from noninf.output.proofs import in_symbols, proof_blocks, typeset
from noninf.proofs.explaining.lines import Line, Words, listed, with_names
from noninf.proofs.ledger import LEDGER, Finding, counts
from noninf.symbolic.active_control.catalogue import derivation
from noninf.symbolic.active_control.model import CONTEXT
from noninf.symbolic.active_control.quantities import QUANTITIES
from noninf.symbolic.active_control.subjects import VOCABULARY
from noninf.symbolic.active_control.vocabulary import SYMBOLS
from noninf.symbolic.derivations.formulas import shorthand, shown
from noninf.symbolic.reading.renaming import Renames, renamed
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.writing.latex import to_latex
from noninf.symbolic.writing.notation import Notation
from noninf.version import __version__

_PAPER = (
    "Olivas-Martinez, Gao and Janes, A General Framework for Designing and Evaluating Active-Controlled Trials with"
    " Non-Inferiority Objectives"
)
_KEY = (
    "Proved means true for all real values that meet the hypotheses and the symbols' standing assumptions. Each proof"
    " is the certificate that a small checker replayed, put in words; a step left to z3 says so. Refuted comes"
    " with values at which the claim fails. Checked means that a printed number was recomputed."
)
_IN_THE_PAPER = CONTEXT.notation.including({name: each.latex for name, each in QUANTITIES.items()})
_MOST_PARTS = 4
#: The nodes in a formula past which its recurring parts are named.
_LONG = 150


def in_letters(findings: Sequence[Finding], rename: Renames) -> list[Finding]:
    """With the user's own letters for some symbols, in claims and proofs alike."""
    if not rename:
        return list(findings)
    cases = [each._case for each in findings]
    used = [t.names(*filter(None, (case.claim, *case.given, *case.meanings.values()))) for case in cases]
    known = VOCABULARY.union(*used)
    notations = (renamed(case.notation, rename, known, names) for case, names in zip(cases, used, strict=True))
    return [replace(each, _case=replace(each._case, notation=x)) for each, x in zip(findings, notations, strict=True)]


def _notation(finding: Finding) -> Notation:
    """A claim about the paper that is stated in words has the paper's letters too."""
    own = finding._case.notation
    return _IN_THE_PAPER.including(own.letters) if finding.id in LEDGER else own


def title_of(finding: Finding) -> list[Inline]:
    return in_symbols(finding._case.title, _notation(finding)) or [finding.id]


def _claim(finding: Finding) -> Words:
    case = finding._case
    if case.claim is None:
        return (finding.statement, ".")
    method: Words = (f"for the method {case.method}, ",) if case.method else ()
    given = ("if ", *listed([(each,) for each in case.given]), ", then ") if case.given else ()
    return (*method, *given, case.claim, ".")


def _meanings(finding: Finding) -> Iterator[Block]:
    case = finding._case
    meanings = [x for name, tree in case.meanings.items() if (x := t.node("==", t.name(name), tree)) != case.claim]
    lines = with_names([Line((), each) for each in meanings], {}) if any(x.size > _LONG for x in meanings) else None
    parts = [(x,) for line in lines for x in (*line.trees(), *line.where)] if lines else [(x,) for x in meanings]
    yield from typeset(("Here ", *listed(parts), "."), _notation(finding)) if parts else ()


def _evidence(finding: Finding) -> list[Inline]:
    values, notation = list[Inline](), _notation(finding)
    for name, value in (finding.counterexample or {}).items() if finding._case.claim else ():
        values += [", " if values else "Take ", Math(f"{notation.latex(name)} = {value:.15g}".replace("e-0", "e-"))]
    evidence = finding.evidence.replace("The counterexample is confirmed with mpmath.", "").strip()
    return [*values, *([". "] if values else []), *in_symbols(evidence or "It is false there.", notation)]


def erratum_blocks(finding: Finding) -> Iterator[Block]:
    """As one would write to the authors: what they say, why it does not hold, and what would."""
    case = finding._case
    yield from typeset(
        ("The paper says that " if finding.id in LEDGER else "The claim is that ", *_claim(finding)), _notation(finding)
    )
    yield from [Paragraph(in_symbols(finding.note, _notation(finding)))] if finding.note else ()
    if finding.repair:
        yield Paragraph(_evidence(finding))
        outcome = {"proved": "We have proved this.", "checked": "We have recomputed this."}.get(
            str(finding.repair_verdict)
        )
        said = ("We suggest instead that ", case.repair or finding.repair, f". {outcome or 'That is not confirmed.'}")
        yield from typeset(said, _notation(finding))
    yield from _meanings(finding)


def finding_blocks(finding: Finding, with_proof: bool = True, number: int | None = None) -> Iterator[Block]:
    case = finding._case
    yield Heading(3, [f"{number}. " * bool(number), *title_of(finding)], f"claim-{number}" * bool(number))
    known_as = f"Its id is {finding.id}" if case.title else ""
    facts = [finding.place, finding.standing.split(";")[0].capitalize(), known_as]
    yield Paragraph([Verdict(finding.verdict), *(f" {each}." for each in facts if each)])
    if finding.repair:
        yield from erratum_blocks(finding)
    else:
        first, *rest = _claim(finding)
        opening = first[0].upper() + first[1:] if isinstance(first, str) and case.claim else first
        yield from typeset((" ", opening, *rest), _notation(finding), lead=(Strong("Claim."),))
        yield from _meanings(finding)
        lead = Strong("Counterexample." if finding.verdict == "refuted" else "Evidence.")
        yield from [Paragraph([lead, " ", *_evidence(finding)])] if finding.verdict != "proved" else ()
        yield from [Paragraph(in_symbols(finding.note, _notation(finding)))] if finding.note else ()
    if with_proof and len(case.explanations) > _MOST_PARTS:
        parts = len(case.explanations)
        yield Paragraph([f"It has {parts} parts, which noninf verify {finding.id} --explain proves in turn."])
    elif with_proof:
        for each in case.explanations:
            yield from proof_blocks(each._replace(notation=each.notation.including(case.notation.letters)))


def _symbol_blocks(notation: Notation) -> Iterator[Block]:
    yield Heading(2, "Symbols", "symbols")
    rows: list[list[Cell]] = []
    for name, meaning in SYMBOLS.items():
        bounds = (to_latex(t.node(sign, t.name(name), t.number(x)), notation) for sign, x in meaning.standing)
        rows.append(
            [Math(notation.latex(name)), in_symbols(meaning.description, notation), Math(r",\; ".join(bounds) or "{}")]
        )
    level = to_latex(t.node("Phi", t.node("neg", t.name("z_alpha"))), notation)
    rows.append([Math(r"\alpha"), ["The one-sided level, ", Math(level), "."], ""])
    yield Grid(["Symbol", "Meaning", "Always assumed"], rows, [0.12, 0.66, 0.22])


def _derivation_blocks(notation: Notation) -> Iterator[Block]:
    yield Heading(2, "Derivations", "derivations")
    for name, quantity in QUANTITIES.items():
        steps = derivation(name).steps
        yield Heading(3, in_symbols(quantity.description, notation))
        for step in steps:
            yield from typeset((f"{step.because}: ", shown(step.result, CONTEXT)), notation)
        if meanings := shorthand([step.result for step in steps], CONTEXT):
            yield from typeset(
                ("Here ", *listed([(t.node("==", t.name(x), y),) for x, y in meanings.items()]), "."), notation
            )


def report_blocks(findings: Sequence[Finding]) -> Iterator[Block]:
    on_paper = all(each.id in LEDGER for each in findings)
    groups = {
        "Errata" if on_paper else "Claims that do not hold, or are undecided": [each for each in findings if not each],
        "Claims that hold": [each for each in findings if each],
    }
    ordered = [each for group in groups.values() for each in group]
    yield Heading(1, "Verification of a framework for non-inferiority trials" if on_paper else "Verification of claims")
    yield Paragraph([f"On {_PAPER}. " * on_paper, f"Computed by noninf {__version__}. ", Strong(counts(findings))])
    yield Paragraph([_KEY])
    sections = [Link(title, f"part-{at}") for at, (title, group) in enumerate(groups.items(), 1) if group]
    sections = [Link("Symbols", "symbols"), *sections, Link("Derivations", "derivations")] if on_paper else sections
    yield Heading(2, "Contents")
    yield Paragraph([part for each in sections for part in (each, ". ")])
    rows: list[list[Cell]] = [
        [str(number), Link(title_of(each), f"claim-{number}"), each.place, [Verdict(each.verdict), f" {each.basis}"]]
        for number, each in enumerate(ordered, 1)
    ]
    yield Grid(["", "Claim", "Where", "Verdict"], rows, [0.04, 0.54, 0.24, 0.18])
    notation = _notation(findings[0]) if findings else _IN_THE_PAPER
    yield from _symbol_blocks(notation) if on_paper else ()
    numbers = count(1)
    for at, (title, group) in enumerate(groups.items(), 1):
        yield from [Heading(2, title, f"part-{at}")] if group else ()
        for each in group:
            yield from finding_blocks(each, number=next(numbers))
    yield from _derivation_blocks(notation) if on_paper else ()
