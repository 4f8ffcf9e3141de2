"""The report on some claims that a referee could attach: a summary, then each claim with its proof."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from noninf import __version__
from noninf.output.documents import Block, Grid, Heading, Inline, Math, Paragraph, Strong, Verdict
from noninf.output.proofs import proof_blocks, typeset
from noninf.proofs.explaining.lines import Words, listed
from noninf.proofs.ledger import LEDGER, Finding, counts
from noninf.symbolic.active_control.catalogue import VOCABULARY, derivation
from noninf.symbolic.active_control.model import CONTEXT
from noninf.symbolic.active_control.quantities import QUANTITIES
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.writing.derivations import shorthand, shown
from noninf.symbolic.writing.notation import Notation
from noninf.symbolic.writing.renaming import Renames, renamed

_PAPER = (
    "Olivas-Martinez, Gao and Janes, A General Framework for Designing and Evaluating Active-Controlled Trials with"
    " Non-Inferiority Objectives"
)
_KEY = (
    "Proved means true for all real values that meet the hypotheses and the symbols' standing assumptions. Each proof"
    " is the certificate that a small checker replayed, put in words; a step left to z3 says so. Refuted comes"
    " with values at which the claim fails. Checked means that a printed number was recomputed."
)
_MOST_PARTS = 4


def in_letters(findings: Sequence[Finding], rename: Renames) -> list[Finding]:
    """With the user's own letters for some symbols, in claims and proofs alike."""
    if not rename:
        return list(findings)
    cases = [each._case for each in findings]
    used = [t.names(*filter(None, (case.claim, *case.given, *case.meanings.values()))) for case in cases]
    known = VOCABULARY.union(*used)
    notations = (renamed(case.notation, rename, known, names) for case, names in zip(cases, used, strict=True))
    return [replace(each, _case=replace(each._case, notation=x)) for each, x in zip(findings, notations, strict=True)]


def title_of(finding: Finding) -> str:
    return finding._case.title or finding.id


def statement_blocks(finding: Finding, lead: str = "Claim.") -> Iterator[Block]:
    case = finding._case
    if case.claim is None:
        yield Paragraph([Strong(lead), f" {finding.statement}."])
        return
    method: Words = (f" Under the method {case.method}:",) if case.method else ()
    given = (" If ", *listed([(each,) for each in case.given]), ", then") if case.given else ()
    yield from typeset((*method, *given, " ", case.claim, "."), case.notation, lead=(Strong(lead),))
    if case.meanings:
        meanings = [(t.node("==", t.name(name), tree),) for name, tree in case.meanings.items()]
        yield from typeset(("Here, by derivation or definition, ", *listed(meanings), "."), case.notation)


def failure_blocks(finding: Finding, lead: str = "Counterexample.") -> Iterator[Block]:
    values, notation = list[Inline](), finding._case.notation
    for name, value in (finding.counterexample or {}).items() if finding._case.claim else ():
        values += [", " if values else " Take ", Math(f"{notation.latex(name)} = {value:.15g}".replace("e-0", "e-"))]
    yield Paragraph([Strong(lead), *values, ". " if values else " ", finding.evidence])


def repair_blocks(finding: Finding, lead: str) -> Iterator[Block]:
    case = finding._case
    yield from typeset(
        (" ", case.repair or str(finding.repair), f" ({finding.repair_verdict})."), case.notation, lead=(Strong(lead),)
    )


def finding_blocks(finding: Finding, with_proof: bool = True, number: str = "") -> Iterator[Block]:
    case = finding._case
    yield Heading(3, f"{number} {title_of(finding)}".strip())
    known_as = f"Its id is {finding.id}" if case.title else ""
    facts = [finding.place, finding.standing.split(";")[0].capitalize(), known_as]
    yield Paragraph([Verdict(finding.verdict), *(f" {each}." for each in facts if each)])
    yield from statement_blocks(finding)
    if finding.verdict != "proved":
        yield from failure_blocks(finding, "Counterexample." if finding.verdict == "refuted" else "Evidence.")
    if finding.repair:
        yield from repair_blocks(finding, "What is right.")
    if finding.note:
        yield Paragraph([finding.note])
    if with_proof and finding.repair and case.explanations:
        yield Paragraph(["The proof is of what is right."])
    if with_proof and len(case.explanations) > _MOST_PARTS:
        yield Paragraph(
            [f"It has {len(case.explanations)} parts, which noninf verify {finding.id} --explain proves in turn."]
        )
    elif with_proof:
        yield from (
            block
            for each in case.explanations
            for block in proof_blocks(each._replace(notation=each.notation.including(case.notation.letters)))
        )


def _derivation_blocks(notation: Notation) -> Iterator[Block]:
    yield Heading(2, "Derivations")
    for name, quantity in QUANTITIES.items():
        steps = derivation(name).steps
        yield Heading(3, quantity.description)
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
    rows: list[list[Inline]] = [
        [str(number), title_of(each), each.place, Verdict(each.verdict), each.basis]
        for number, each in enumerate(ordered, 1)
    ]
    yield Grid(["", "Claim", "Where", "Verdict", "Rests on"], rows, [0.04, 0.52, 0.24, 0.1, 0.1])
    numbers = iter(range(1, len(ordered) + 1))
    for title, group in groups.items():
        yield from [Heading(2, title)] if group else ()
        for each in group:
            yield from finding_blocks(each, number=f"{next(numbers)}.")
    if on_paper:
        yield from _derivation_blocks(findings[0]._case.notation if findings[0]._case.claim else CONTEXT.notation)
