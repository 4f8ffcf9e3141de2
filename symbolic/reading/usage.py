"""What a letter is, judged by how it is used in everything that the user typed."""

import re
from collections import defaultdict
from collections.abc import Hashable

from noninf.symbolic.reading.spelling import Vocabulary
from noninf.symbolic.tree.letters import GREEK

#: Letters that statisticians keep for functions.
_USUALLY_FUNCTIONS = ("phi", "varphi", "F", "N", "P", "E", "Gamma")


def is_letter(name: str) -> bool:
    """One Latin or Greek letter, with any subscript or accent."""
    stem = re.split(r"[_\d]", name)[0]
    return len(stem) == 1 or stem in GREEK


class Usage:
    """`numbers` stand somewhere with no bracket after them, and `alone` with nothing after them to act on.

    `arguments` has what each name's brackets held, and whether that was a single term.
    """

    def __init__(self, known: Vocabulary) -> None:
        self.known, self.numbers, self.alone = known, set[str](), set[str]()
        self.arguments: dict[str, dict[Hashable, bool]] = defaultdict(dict)
        self.italic = set[str]()  # words that are set as variables are
        self.uses_of_e = set[bool]()  # whether each is one that only Euler's number has

    @property
    def e_is_euler(self) -> bool:
        """Whether `e` is only ever raised to a power or logged."""
        return self.uses_of_e == {True} and "e" not in self.known

    def looks_called(self, name: str, has_bracket: bool, is_typeset: bool) -> bool:
        """Whether a name may be a function of what follows it. Only a name that is plainly a number is a factor."""
        known, letter, arguments = self.known, is_letter(name) or name in self.italic, self.arguments.get(name, {})
        if name in known.undefined:
            return True
        if name in self.alone or (name in self.numbers and letter):
            return name in known.formulas and has_bracket
        if not has_bracket:
            return is_typeset and name not in known and not letter
        if name not in self.numbers and len(arguments) > 1 and any(arguments.values()):
            return name not in known or len(name) == 1 or name in known.formulas
        return name in known.formulas if name in known else name in _USUALLY_FUNCTIONS or not letter
