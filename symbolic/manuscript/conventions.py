"""What an author's letters are, judged by how the whole manuscript uses them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field, replace

from noninf.symbolic.manuscript.syntax import Node
from noninf.symbolic.manuscript.terms import Stem, Symbol, Term

#: Functions that authors often leave in italics.
_ITALIC_FUNCTIONS = "Var var Cov cov Corr corr Cor cor Pr log exp ln logit expit min max tr det Bin Exp Gam Poi".split()
_USUAL_WORDS = frozenset("df SE SD se sd HR OR RR RD VE CV LR BF SS MS TS KL".split())


@dataclass
class Conventions:
    """Reading a formula adds to these, so a manuscript is read twice: once to learn them, and once in earnest."""

    words: frozenset[str] = frozenset()
    #: The letters that a sum runs over or a range is given for, and those that end such a range.
    indices: set[str] = field(default_factory=lambda: {"i", "j"})
    bounds: set[str] = field(default_factory=set)
    #: The names that stand somewhere with no bracket after them.
    numbers: set[Stem] = field(default_factory=set)
    #: For each name before a bracket, what the brackets held, and whether that was a single term.
    arguments: dict[Stem, dict[str, bool]] = field(default_factory=lambda: defaultdict(dict))
    functions: set[Stem] = field(default_factory=set)
    #: The functions that take a conditional bar, such as p and f.
    densities: set[Symbol] = field(default_factory=set)
    matrices: set[Stem] = field(default_factory=set)
    #: The letters to which the author gives a meaning other than their usual one, such as pi.
    own: set[str] = field(default_factory=set)
    #: The special functions that the text names, which only then have their usual letters.
    named: set[str] = field(default_factory=set)
    #: Whether z_alpha is the "upper" or the "lower" quantile, if the text says or shows it.
    tail: str = ""
    tail_is_said: bool = False
    #: In a formula that was typed for a command, a superscript is a power, and a word after a number is no unit.
    is_typed: bool = False
    #: The laws that are not known here, but whose parameters are kept for a caller that knows them.
    further_laws: frozenset[str] = frozenset()
    #: Every name, in order of first appearance.
    names: dict[Term, None] = field(default_factory=dict)
    #: Each formula's syntax, which does not depend on the rest of these; and that if its braces were brackets.
    parsed: dict[tuple[str, ...], list[Node]] = field(default_factory=dict)

    def for_mentions(self) -> "Conventions":
        """A name that is only mentioned does not thereby stand as a number."""
        return replace(self, numbers=set(self.numbers), names=dict(self.names))

    def copy(self) -> "Conventions":
        """For another reading, which then teaches these nothing."""
        own = replace(self, **{key: copy(value) for key, value in vars(self).items()})
        own.arguments.update((name, dict(held)) for name, held in self.arguments.items())
        return own

    def is_function(self, name: Stem) -> bool:
        """Defined as one; or never a number, and applied to two different arguments."""
        return name in self.functions or (name not in self.numbers and len(self.arguments.get(name, ())) > 1)


def _abbreviations(formulas: Sequence[str], prose: str) -> Iterator[str]:
    """Those that the prose uses too, that are given a value or a hat, or that take an event."""
    words = {*re.findall(r"\b[A-Z]{3,}\b", prose), *(_USUAL_WORDS & {*re.findall(r"\b[A-Za-z]{2}\b", prose)})}
    yield from words
    for formula in formulas:
        named = re.findall(r"(?:^|\\\\|\\begin\{\w+\*?\})\s*([A-Za-z]+)(?:_\{[^{}]*\}|_\w)?[\s&]*=", formula)
        for run in (*named, *re.findall(r"\\(?:wide)?(?:hat|tilde)\{([A-Za-z]+)\}", formula)):
            yield from [run] * (run in _USUAL_WORDS or (len(run) > 2 and run.isupper()))
        yield from re.findall(
            r"(?<![A-Za-z\\])(pr)\s*(?:\\left|\\big\w*)?(?:[(\[]|\\\{)[^()]*(?:[<>=]|\\[lg]e)", formula
        )


def words_in(formulas: Sequence[str], prose: str = "") -> frozenset[str]:
    """The runs of italic letters that are one name, such as SE or Power: one of their letters stands nowhere else."""
    plain = re.compile(
        r"\\(?:text[a-z]*|math[a-z]+|operatorname|mbox|begin|end|label|Sexpr)\{[^{}]*\}|_\{[^{}]*\}|\\[A-Za-z]+|_."
    )
    runs = {run for formula in formulas for run in re.findall("[A-Za-z]+", plain.sub(" ", formula))}
    runs = {run for run in runs if not re.fullmatch("(?:d.)+", run)}  # as in dxdy
    likely = {run for run in runs if len(run) > 3 or (run[0].isupper() and (len(run) > 2 or run[1:].isupper()))}
    letters = {letter for run in runs - likely for letter in run}
    matrix_product = re.compile("[A-D]{2,3}|[X-Z]{2}")
    words = (run for run in likely if not letters.issuperset(run) or (len(run) > 4 and run[1:].islower()))
    found = (*words, *_abbreviations(formulas, prose))
    return frozenset([*(run for run in found if not matrix_product.fullmatch(run)), *_ITALIC_FUNCTIONS])
