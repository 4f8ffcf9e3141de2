"""One typed formula, and what its reader gives."""

import re
from typing import NoReturn

from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.manuscript.printing import spelled
from noninf.symbolic.manuscript.syntax import Unread
from noninf.symbolic.manuscript.terms import Term
from noninf.symbolic.reading.spelling import FUNCTIONS, Vocabulary, normalised
from noninf.symbolic.reading.usage import Usage

MAX_DEPTH = 60
NUMBER = re.compile(r"(?:[0-9]+\.[0-9]+|\.[0-9]+|[0-9]+(?:\.(?=\s*[-+*/)]))?)(?:[eE][-+]?[0-9]+)?")
WORD = r"[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+|(?:\.|::)[A-Za-z][A-Za-z0-9]*)*"
#: Ways of typing a number that mean something else to other readers, and what to type instead.
_UNCLEAR_NUMBERS = {
    r"(?<![\w.^])(?:\d+[·⋅∙]\d+(?![\d^⁰-⁹¹²³])|\d+\{\\cdot\}\d|[01]\\cdot ?\d\d|0\\cdot ?\d|\d+\\cdot ?0\d)": (
        "this may be a raised decimal point or a product; write a point or a *."
    ),
    r"\d\s?[¼-¾⅐-⅞]|\d\s\d+⁄\d": "this may be a mixed number or a product; add a + or a *.",
    r"(?<![\w.{,])\d{1,3},0\d\d(?![\d.])|\d+\{,\}\d|[Zz]_\{0,\d\d": (
        "write this number with no separator, and a point for decimals."
    ),
    r"(?<![\w.])(?:[\d.]{501}|[\d.]+[eE][-+]?0*(?:[1-9]\d{3}|[5-9]\d\d|4(?!00)\d\d))": (
        "a number may have at most 500 digits, and a power of ten of at most 400."
    ),
}


class Unreadable(InputError):
    """Text that is not a formula, or could be read in two ways."""

    def __init__(self, problem: str, text: str, position: int) -> None:
        self.problem, self.text, self.position = problem, text, position
        start = max(0, position - 50)
        excerpt = "".join(c if c.isprintable() else " " for c in text[start : position + 25])
        super().__init__(f"At column {position + 1}: {problem}\n  {excerpt}\n  {' ' * (position - start)}^")

    def __reduce__(self) -> tuple[type, tuple[str, str, int]]:
        return Unreadable, (self.problem, self.text, self.position)


class Source:
    """Each syntax has a subclass. `text` is what was `typed`, in plain characters, and `origins` where each came from.

    Once it is read, `columns` says where each term first stood. In typeset input, letters side by side multiply.
    """

    is_typeset = True

    def __init__(self, typed: str, known: Vocabulary) -> None:
        self.typed, self.known, (self.text, self.origins) = typed, known, normalised(typed)
        self.columns, self.spellings = dict[Term, int](), dict[Term, str]()
        for pattern, problem in _UNCLEAR_NUMBERS.items():
            if unclear := re.search(pattern, typed):
                self.fail(problem, unclear.start())

    def fail(self, problem: str, column: int) -> NoReturn:
        raise Unreadable(problem, self.typed, column) from None

    def refuse(self, unread: Unread, column: int) -> NoReturn:
        """At the term that it is about, if there is one."""
        problem = re.sub(r"^[A-Z](?=[a-z]*\b)", lambda first: first[0].lower(), str(unread))
        self.fail(problem, self.columns.get(unread.about, column))

    def refuse_as_a_function(self, name: str, column: int) -> NoReturn:
        self.fail(
            f"{name!r} is not a known function.{suggestion(name, FUNCTIONS, 0.8)} For a product, add a *.", column
        )

    def spelling(self, name: Term) -> str:
        """One for each name, however it was typed."""
        is_flat = not (name.args or name.value.marks or name.value.tag)
        return self.spellings.get(name) or (name.value.letter if is_flat else self.known.canonical(spelled(name)))

    def note(self, usage: Usage) -> None:
        """Add how it uses its letters."""
        raise NotImplementedError

    def read(self, usage: Usage) -> list[Term]:
        """What it says, and then each definition after a "where"."""
        raise NotImplementedError
