"""What is said of a step, in any format."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from noninf.proofs.reviewing.findings import Judgement
from noninf.proofs.reviewing.reviewer import Judged
from noninf.symbolic.manuscript.printing import Words
from noninf.symbolic.manuscript.terms import Term
from noninf.symbolic.manuscript.tokens import Part
from noninf.symbolic.prose.reader import Comment
from noninf.symbolic.prose.steps import Step

MEANINGS = {
    "fails": "false at values that meet every fact in force",
    "suspect": "false as it was read, but it may rest on something that was not",
    "unknown": "read, but neither proved nor refuted",
    "skipped": "not read, so not checked",
    "tested": "true on every instance tried, but not proved",
    "holds": "proved from the facts in force",
    "stated": "a definition, a model, a hypothesis or a constraint: nothing to check",
}
#: For each code of a step that is not decided: its cause, and what the author could add.
CAUSES = {
    "new-name": ("A name that nothing introduces", "Say what the name is, in a formula."),
    "unbound-index": ("An index that nothing binds", "Put the sum back, or bracket how far it reaches."),
    "shapes": ("Matrices that do not conform", "Mend the product, or give each matrix's shape."),
    "unsaid": ("True only by something unsaid", "State the fact in the text, or in a comment 'noninf: assume'."),
    "doubtful-fact": ("True only in an earlier special case", "Repeat the special case, if it still holds."),
    "two-readings": ("It can be read in two ways", "Add brackets."),
    "circular": ("A note's fact only repeats it", "Give the facts that it follows from."),
    "loosely-rounded": ("Loosely rounded", "Print one more digit of each number."),
    "cut-short": ("A row that may run on", "Start the next row with its operator."),
    "after-slip": ("After a slip", "Mend the slip, and review it again."),
    "not-derived": (
        "It does not follow from the formulas",
        "Give what is missing, in the text or in a note; or mark the step as a definition.",
    ),
    "not-evaluated": ("It could not be computed", "Write out the range, the law or the function that it needs."),
    "approximation": ("Approximations", "Say where each holds, or write its remainder."),
    "denied": ("False, as the text says", "Nothing needs adding."),
    "fault": ("A fault in noninf", "Please report it, and check these by hand."),
    "unread": ("Not read", "Write it in plainer notation, or check it by hand."),
    "no-relation": ("No relation to check", "Write it as an equation, or name what it is."),
    "ignored": ("Ignored by a comment or a note", "These were not checked, as was asked."),
}
#: The same for the other codes of a step that needs attention.
FINDINGS = {
    "one-edit": ("One small change makes it true", "Make the change that the message names, if it is what was meant."),
    "same-unknowns": ("False, with the same unknowns on both sides", "Work both sides out at the counterexample."),
    "reason-in-words": ("False without the reason that the text gives", "Give that reason as a formula."),
    "wrong-number": ("The numbers differ by more than rounding", "Compute the number again."),
    "false-inequality": ("The inequality is false", "Try the counterexample, or state the range that is meant."),
    "wrong-solution": ("It does not solve the equation before it", "Put it back into that equation."),
    "misprint": ("A bracket has no partner, or a differential is lost", "Mend it, and review it again."),
    "tested": ("True on every instance tried, but not proved", "Nothing needs adding. Check its corner cases by hand."),
}


class Reviewed(NamedTuple):
    """`files` are all that were read, `assumed` is what the user added, and `given` what notes did for all their steps.

    `steps` are those of `all_steps` that were judged. `cells` has, for each cell of a notebook, the line of the file on
    which each of its own lines is stored.
    """

    name: str
    parts: Sequence[Part]
    files: Sequence[Path]
    assumed: Sequence[Term]
    comments: Sequence[Comment]
    steps: Sequence[Judged]
    all_steps: Sequence[Step]
    given: Sequence[str]
    cells: Sequence[Sequence[int]]


def tally(verdicts: Sequence[str]) -> str:
    count = Counter(verdicts)
    listed = ", ".join(f"{count[verdict]} {verdict.removesuffix('s' * (count[verdict] != 1))}" for verdict in MEANINGS)
    unchecked = count["unknown"] + count["skipped"]
    caution = f" The {unchecked} unknown or skipped may be wrong." if unchecked else ""
    return f"{len(verdicts)} step{'s' * (len(verdicts) != 1)}: {listed}.{caution}"


def lines_used(found: Judgement) -> tuple[int, ...]:
    return tuple(sorted({fact.place.line for fact in found.uses} - {0}))


def joined(items: Iterable[Words], between: str) -> Words:
    return tuple(part for item in items for part in (between, *item))[1:]


def remarks(found: Judgement) -> dict[str, Words]:
    """Besides its verdict, and the facts that it rests on."""
    values = joined(((name, f" = {value}") for name, value in found.counterexample or ()), ", ")
    sides = ("; the sides are then {:g} and {:g}".format(*found.sides),) if found.sides and values else ()
    said = {
        "Counterexample": (*values, *sides),
        ("Likely slip" if found.slip else "Why"): found.words,
        "It may be innocent": found.excuse,
        "Needs": joined((need.words for need in found.needs), "; "),
    }
    return {name: words for name, words in said.items() if words}
