"""What a user types in a manuscript's notation: an assumption, or a note's fact."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from noninf.readers.tex import tokens_of
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.chains import clauses
from noninf.symbolic.manuscript.conventions import Conventions
from noninf.symbolic.manuscript.facts import ASSUMED
from noninf.symbolic.manuscript.printing import plain, spelled
from noninf.symbolic.manuscript.resolver import Ambiguity, Resolver
from noninf.symbolic.manuscript.rows import ARROWS, Piece, rows
from noninf.symbolic.manuscript.syntax import Unread
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.manuscript.tokens import Part, Token
from noninf.symbolic.prose.descriptions import described
from noninf.symbolic.prose.formulas import statements
from noninf.symbolic.prose.hypotheses import as_labels
from noninf.symbolic.prose.notation import AuthorsNotation, formulas_in
from noninf.symbolic.prose.sentences import sentences

_LEVELS = (m.name("alpha"), m.name("beta"))
_INDEPENDENT_OF = re.compile(r"\\perp(?:(?:\\!|\s)*\\perp)?(?![A-Za-z])|[⊥⫫]")


def _is_latex(text: str) -> bool:
    return any(mark in text for mark in "\\{$")


def tokens_in(text: str) -> list[Token]:
    return list(tokens_of(text.replace("$", ""), ASSUMED))


def _links(run: Sequence[Piece], resolver: Resolver) -> list[Term]:
    if any(piece.meaning in ARROWS for piece in run):
        at = next(at for at, piece in enumerate(run) if piece.meaning in ARROWS)
        return [resolver.link(run[:at], run[at].meaning, run[at + 1 :])]
    if len(run) < 3 or len(run) % 2 == 0:
        raise Unread("It is not a comparison or a distribution.")
    return [resolver.link(run[at - 1 : at], run[at].meaning, run[at + 1 : at + 2]) for at in range(1, len(run), 2)]


def _define_functions(usual: Sequence[Term], others: Sequence[Term]) -> bool:
    """Whether two readings differ at most in a left side such as w(a), which in a fact is a function."""
    pairs = zip(usual, others, strict=False)
    return all(x is y or (m.is_equation(x) and x.args[0].op is Op.CALL and x.args[1] is y.args[1]) for x, y in pairs)


def _from_latex(text: str, conventions: Conventions, tokens: list[Token]) -> list[Term]:
    """What could be read in two ways is refused. A quantile's tail is the usual one."""
    runs = [run for row in rows(tokens) for _, run in clauses(row.pieces) if run]
    resolver = Resolver(conventions)
    found = [each for run in runs or [[]] for each in _links(run, resolver)]
    for ambiguity in (each for each in resolver.met if each is not Ambiguity.TAIL):
        with suppress(Unread):
            others = [each for run in runs for each in _links(run, Resolver(conventions, [ambiguity]))]
            if not _define_functions(found, others):
                raise InputError(f"'{text:.60}' can be read in two ways. {ambiguity.value}")
    return found


def _from_code(text: str, names: Iterable[Term], conventions: Conventions) -> list[Term]:
    """Each name is the manuscript's that is spelt so."""
    from noninf.symbolic.reading.spelling import BARE  # these take long to load, and LaTeX has no need of them
    from noninf.symbolic.reading.terms import Names, require_instances_for

    spellings = {spelled(each): each for each in names}
    said, *ranges = Names(BARE.union(spellings), spellings.values(), conventions.indices).read([text])[0]
    require_instances_for(said)
    return [*m.conjuncts(said), *ranges]


def _require_known(used: Iterable[Term], names: Sequence[Term], text: str) -> None:
    for name in (each for each in used if not any(m.may_coincide(each, x) for x in names)):
        hint = suggestion(spelled(name), [*map(spelled, names)])
        raise InputError(f"The manuscript has no {spelled(name)}, as in '{text:.60}'.{hint}")


def _with_dollars(text: str) -> str:
    """A fact in words, with its names between dollars. A sign for independence is put in words."""
    if len(sides := _INDEPENDENT_OF.split(text.replace("$", ""))) == 2 and not re.search(r"\||\\mid", text):
        return f"${sides[0]}$ is independent of ${sides[1]}$"
    if "$" in text or not re.search(r"\b(?:is|are) \w", text):
        return text
    return re.sub(r"(?<![\w.\\])(?!a )(?:\\\w+|[A-Za-z])(?:_(?:\{[^{}]*\}|\w+))?(?![\w.])", r"$\g<0>$", text)


class Typing:
    """Reads in a manuscript's notation. `expanded` applies its macros."""

    def __init__(self, notation: AuthorsNotation, expanded: Callable[[str], list[Token]]) -> None:
        self.notation, self.conventions, self._expanded = notation, notation.conventions, expanded
        self._known = [*self.conventions.names, *_LEVELS]

    def tokens(self, text: str) -> list[Token]:
        return self._expanded(text.replace("$", ""))

    def _in_words(self, text: str) -> list[Term]:
        """Nothing, unless templates take all the words."""
        pieces, conventions = text.split("$"), self.conventions.for_mentions()
        parts = (
            Part("inline", ASSUMED, tokens=self.tokens(x)) if at % 2 else Part("prose", ASSUMED, x)
            for at, x in enumerate(pieces)
        )
        sentence, *others = sentences(list(parts))
        formulas = {passage: list(formulas_in(passage, conventions)) for passage in sentence.passages}
        said = described(sentence, AuthorsNotation(conventions, self.notation.sorts, formulas))
        own = [
            x for passage in sentence.passages for run in passage.runs for x in statements(run, conventions, sentence)
        ]
        is_understood = said.is_all_understood and not any(each.text.strip() for each in others)
        return [*own, *(x for each in said.statements.values() for x in each)] if is_understood else []

    def _multiplies_letters(self, text: str) -> bool:
        """Whether it has a word such as np, that is no name or function and is made of the manuscript's letters."""
        from noninf.symbolic.reading.spelling import BARE

        names = {x for each in self._known for x in (spelled(each), each.value.letter)}
        words = re.findall(r"(?<![\w.])([A-Za-z]{2,})(?!\w)(\s*\()?", text)
        strange = [word for word, bracket in words if word not in names and not BARE.is_word(word, bool(bracket))]
        strange += [x + y for x, y in re.findall(r"(?<![\w.])([A-Za-z]) ([A-Za-z])(?!\w)", text)] if not words else []
        is_plain = not words or len(strange) == len([word for word, _ in words if word not in names or word.islower()])
        return bool(strange) and is_plain and ".." not in text and all(names.issuperset(word) for word in strange)

    def _read(self, text: str) -> list[Term]:
        if "$" in (worded := _with_dollars(text)) and re.search("[A-Za-z]", "".join(worded.split("$")[::2])):
            if found := self._in_words(worded):
                return found
            if re.search(r"\b(?:is|are|has|have)\b", worded):
                raise Unread("Its words are not among those that the manual lists.")
        if _is_latex(text) or self._multiplies_letters(text):
            return _from_latex(text, self.conventions.for_mentions(), self.tokens(text))
        return _from_code(text, self._known, self.conventions)

    def facts(self, text: str, what: str = "fact") -> list[Term]:
        try:
            found, why = self._read(text) if isinstance(text, str) else [], ""
        except Unread as unread:
            found, why = [], f" {unread}"
        if not found or any(each.op.sort != "statement" for each in found):
            raise InputError(f"The {what} '{text!s:.60}' is not a comparison or a distribution that can be read.{why}")
        for part in (x for each in found for x in m.conjuncts(each) if x.op in (Op.OR, Op.NOT, Op.IMPLIES, Op.IFF)):
            raise InputError(f"The {what} '{text:.60}' has {plain(part):.60}. Give one case as comparisons.")
        return [m.rebuilt(each, as_labels) for each in found]

    def assumption(self, text: str) -> list[Term]:
        """It has only the manuscript's own names."""
        found = self.facts(text, "assumption")
        indices = {index for each in found for name in each.free for index in name.args}
        own = (x for each in found for x in each.free if x not in indices and "bb" not in x.value.marks)
        _require_known(own, self._known, text)
        return found

    def formula(self, text: str) -> Term:
        try:
            (found,) = self._read(f"0 = {text}")
            return m.rebuilt(found.args[1], as_labels)
        except (Unread, ValueError, InputError):
            raise InputError(f"'{text:.60}' is not one formula that can be read.") from None

    def name(self, text: str) -> Term:
        (found, *others) = self.names(text)
        if others:
            raise InputError(f"'{text:.60}' is not one name.")
        return found

    def names(self, text: str) -> list[Term]:
        """Some of the manuscript's names, with spaces or commas between them."""
        spellings, found = {spelled(each): each for each in self.conventions.names}, []
        for word in re.findall(r"(?:\\(?:hat|bar|tilde) |\{[^{}]*\}|[^\s,$])+", text):
            try:
                found.append(
                    spellings.get(word) or Resolver(self.conventions.for_mentions()).formula(self.tokens(word))
                )
            except Unread:
                found.append(m.ZERO)
            if (found := [*found[:-1], m.root_of_power(found[-1])])[-1].op is not Op.NAME:
                raise InputError(f"The manuscript has no name {word}.{suggestion(word, spellings)}")
        _require_known(found, list(self.conventions.names), text)
        return found
