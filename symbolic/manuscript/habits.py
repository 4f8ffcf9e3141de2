"""What an author's letters are, judged by how the whole manuscript uses them."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass
class Habits:
    """Reading a formula adds to these, so a manuscript is read twice: once to learn them, and once in earnest.

    `arguments` has, for each name before a bracket, what the brackets held and whether that was a single term.
    `declared` are the letters that have lost their usual meaning, such as pi.
    """

    words: frozenset[str] = frozenset()
    numbers: set[str] = field(default_factory=set)
    arguments: dict[str, dict[str, bool]] = field(default_factory=lambda: defaultdict(dict))
    functions: set[str] = field(default_factory=set)
    matrices: set[str] = field(default_factory=set)
    measures: set[str] = field(default_factory=set)  # the subscripts of E, Var and Pr
    declared: set[str] = field(default_factory=set)
    letters: dict[str, str] = field(default_factory=dict)  # each name's LaTeX
    writes_lower_quantiles: bool = False

    def is_function(self, name: str) -> bool:
        """Defined as one; or never a number, and applied to two different arguments, one of them a single term."""
        arguments = self.arguments.get(name, {})
        return name in self.functions or (name not in self.numbers and len(arguments) > 1 and any(arguments.values()))


def words_in(formulas: Iterable[str]) -> frozenset[str]:
    """The runs of italic letters that are one name, such as SE or Power: one of their letters stands nowhere else."""
    plain = re.compile(
        r"\\(?:text[a-z]*|math[a-z]+|operatorname|mbox|begin|end|label)\{[^{}]*\}|_\{[^{}]*\}|\\[A-Za-z]+|_."
    )
    runs = {run for formula in formulas for run in re.findall("[A-Za-z]+", plain.sub(" ", formula))}
    runs = {run for run in runs if not re.fullmatch("(?:d.)+", run)}  # as in dxdy
    likely = {run for run in runs if len(run) > 3 or (run[0].isupper() and (len(run) > 2 or run[1:].isupper()))}
    letters = {letter for run in runs - likely for letter in run}
    return frozenset(run for run in likely if not letters.issuperset(run) or (len(run) > 4 and run[1:].islower()))
