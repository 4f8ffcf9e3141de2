"""A step's letters, its spacing and neutral words before it never turn a pass into a failure, or the reverse."""

import random
import re

import pytest

from noninf.commands.manuscripts import Request, read
from noninf.proofs.reviewing.reviewer import Reviewer

from support import cases

KINDS = ("derivation", "reading", "calculus", "safety")
MANUSCRIPTS = [
    case
    for kind in KINDS
    for case in cases(f"{kind}_cases.json")
    if case["file"].endswith(".tex") and not re.search(r"command|\\def|\\let|noninf:", "".join(case["lines"]))
]
MATHS = re.compile(r"\$[^$]+\$|\\\[.*?\\\]|\\begin\{(align|equation|gather)\*?\}.*?\\end\{\1\*?\}", re.DOTALL)
#: A command with words in it, any other command, a word, or a letter.
TOKEN = re.compile(
    r"\\(?:text|math[rbc]|operatorname|begin|end|label)\w*\*?\{[^{}]*\}|\\(?:left|right|[bB]ig+[lr]?)[()]"
    r"|\\[A-Za-z]+|[A-Za-z]{3,}|[\\_^][-+=()]|."
)
#: None of these is a constant, an operator or a usual index.
LETTERS = [list("abcghmnrsuvwxy"), list("AKMQUVWXY"), [rf"\{x}" for x in "mu nu tau eta kappa xi theta sigma".split()]]
NEUTRAL = [
    "The test statistic and the false positive rate matter to every trial.",
    "This is a standard step.",
    "An independent committee saw the mean of these results.",
    "We turn to the next point.",
]
SYNONYMS = [["Then", "Hence", "Thus", "Therefore"], ["gives", "yields"], ["Suppose", "Assume"], ["Write", "Put"]]


def renamed(text, chance):
    used = {token for formula in MATHS.finditer(text) for token in TOKEN.findall(formula[0])}
    names = {}
    for letters in LETTERS:
        old, new = ([x for x in letters if (x in used) == is_used] for is_used in (True, False))
        names |= dict(zip(chance.sample(old, len(old)), chance.sample(new, len(new)), strict=False))
    return MATHS.sub(lambda formula: TOKEN.sub(lambda x: names.get(x[0], x[0]), formula[0]), text)


def respaced(text, chance):
    def spaced(found):
        return chance.choice(["", " ", r"\,", r" \; "]) + found[0] + chance.choice(["", " ", r"\,"])

    def formula(found):
        return TOKEN.sub(lambda x: spaced(x) if x[0] in "-+=()" else x[0], found[0])

    return MATHS.sub(formula, text)


def reworded(text, chance):
    for words in SYNONYMS:
        text = re.sub(rf"\b(?:{'|'.join(words)})\b", lambda _, words=words: chance.choice(words), text)
    return re.sub(r"(?<=[a-z$]\. )(?=[A-Z][a-z])", lambda _: chance.choice(NEUTRAL) + " ", text)


def verdicts(text):
    """Short of proofs, which only confirm a pass."""
    reader, steps, *_ = read(Request.of(None, text))
    reviewer = Reviewer(reader)
    return [(step.place.line, reviewer.finding(step).shown) for step in steps]


@pytest.mark.parametrize("change", [renamed, respaced, reworded])
def test_no_pass_becomes_a_failure_and_no_failure_a_pass(change, rounds):
    chance, compared = random.Random(change.__name__), set()
    for case in chance.choices(MANUSCRIPTS, k=25 * rounds):
        slip = chance.choice([{}, *case.get("slips", [])[:1]])
        text = "\n".join(slip["text"] if at == slip.get("line") else x for at, x in enumerate(case["lines"], 1))
        changed = change(text, chance)
        for (line, before), (_, after) in zip(verdicts(text), verdicts(changed), strict=False):
            assert {before, after} != {"tested", "fails"}, f"line {line} of\n{changed}"
            compared.add((before, after))
    assert {("tested", "tested"), ("fails", "fails")} <= compared
