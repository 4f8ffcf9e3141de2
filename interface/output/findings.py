"""What is said of a step, in any format."""

from collections import Counter
from collections.abc import Iterable, Sequence

from noninf.proofs.reviewing.findings import Finding
from noninf.symbolic.manuscript.printing import Words

MEANINGS = {
    "fails": "false at values that meet every fact in force",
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
    "reason-in-words": ("False as written, for a reason given in words", "Give the reason as a formula."),
    "loosely-rounded": ("Loosely rounded", "Print one more digit of each number."),
    "cut-short": ("A row that may run on", "Start the next row with its operator."),
    "after-slip": ("After a slip", "Mend the slip, and review it again."),
    "not-derived": (
        "It does not follow from the formulas",
        "Give the model or the definition that it rests on, or mark it with a comment 'noninf: define'.",
    ),
    "not-evaluated": ("It could not be computed", "Write out the range, the law or the function that it needs."),
    "approximation": ("Approximations", "These are not checked. An exact step beside each would be."),
    "denied": ("False, as the text says", "Nothing needs adding."),
    "unread": ("Not read", "Write it in plainer notation, or check it by hand."),
    "no-relation": ("No relation to check", "Write it as an equation."),
    "ignored": ("Ignored by a comment", "The author has asked for these not to be checked."),
}


def tally(verdicts: Sequence[str]) -> str:
    count = Counter(verdicts)
    listed = ", ".join(f"{count[verdict]} {verdict.removesuffix('s' * (count[verdict] != 1))}" for verdict in MEANINGS)
    unchecked = count["unknown"] + count["skipped"]
    caution = f" The {unchecked} unknown or skipped may be wrong." if unchecked else ""
    return f"{len(verdicts)} step{'s' * (len(verdicts) != 1)}: {listed}.{caution}"


def shown_verdict(found: Finding) -> str:
    return "tested" if found.tested else found.verdict


def lines_used(found: Finding) -> tuple[int, ...]:
    return tuple(sorted({fact.place.line for fact in found.uses} - {0}))


def joined(items: Iterable[Words], between: str) -> Words:
    return tuple(part for item in items for part in (between, *item))[1:]


def remarks(found: Finding) -> dict[str, Words]:
    """Besides its verdict, and the facts that it rests on."""
    values = joined(((name, f" = {value}") for name, value in found.counterexample or ()), ", ")
    sides = ("; the sides are then {:g} and {:g}".format(*found.sides),) if found.sides and values else ()
    said = {
        "Counterexample": (*values, *sides),
        ("Likely slip" if found.mended else "Why"): found.words,
        "Needs": joined(found.needs, "; "),
    }
    return {name: words for name, words in said.items() if words}
