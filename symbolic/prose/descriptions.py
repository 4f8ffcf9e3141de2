"""What a sentence says of its names in words: the facts that templates give, and a taint for all that is left over."""

import re
from collections import defaultdict
from functools import cache
from typing import NamedTuple

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import NeedKind
from noninf.symbolic.manuscript.sorts import ZERO_OR_ONE
from noninf.symbolic.manuscript.terms import Op, Property, Term
from noninf.symbolic.prose.acts import Act, act_of, is_of_a_case, phrases
from noninf.symbolic.prose.formulas import mentioned_law
from noninf.symbolic.prose.notation import AuthorsNotation, named_by
from noninf.symbolic.prose.readings import Taint
from noninf.symbolic.prose.sentences import DISPLAY, MENTION, STATEMENT, Passage, Sentence
from noninf.symbolic.prose.taints import signs_in, taint
from noninf.symbolic.prose.templates import TEMPLATES, Template

#: Each formula becomes one private character, from a range for its kind: names that are only mentioned, a statement
#: about names, a law, a matrix's size, and anything else.
_FIRST, _EACH = 0xE000, 0x400
_KINDS = _NAMES, _ABOUT, _LAW, _SIZE, _OTHER = [
    f"[{chr(_FIRST + kind * _EACH)}-{chr(_FIRST + (kind + 1) * _EACH - 1)}]" for kind in range(5)
]
_FORMULA = f"[{chr(_FIRST)}-{chr(_FIRST + len(_KINDS) * _EACH - 1)}]"
_AND = r"(?:,? and |, ?)"
_VALUE = rf"(?:{_FORMULA}|-?\d+(?:\.\d+)?(?![\d%/])|zero\b|one\b)"
_SLOTS = {
    "{value}": _VALUE,
    "{values}": rf"{_VALUE}(?:(?:, ?{_VALUE})*,? and {_VALUE}(?= ?(?:[,;)]|$|respectively|and)))?",
    "{names}": rf"{_NAMES}(?:{_AND}(?:of )?{_NAMES})*",
    "{law}": _LAW,
    "{size}": _SIZE,
}
_SUBJECT = re.compile(rf"(?:{_NAMES}|{_ABOUT})(?:{_AND}(?:the (?:\w+ ){{0,2}})?(?:{_NAMES}|{_ABOUT}))*")
#: The range of an index may stand between a subject and its verb.
_VERB = re.compile(
    rf"(?:,? ?(?:for )?{_ABOUT},?)?,? ?(?:(?:that|which|each|all|both) )?"
    r"(?P<verb>(?:is|are) (?:assumed|taken|known) to (?:be|have|follow)"
    r"|(?:be|is|are|being|denotes?|represents?|follows?|has|have|having|with|as|(?:comes?|drawn) from)\b"
    r"|(?<=, )(?=the )|(?=an? )|(?=independent\b|iid\b))"
)
_FILLER = re.compile(
    r"(?:[ ,]|(?:an?|the|and|with|all|both|each|also|two|three|is|are|be|has|have|having|follows?|as|from|that"
    r"|distributed|drawn|respective(?:ly)?|corresponding|some|a (?:population )?distribution)\b)*"
)
_CLAUSE = re.compile(
    rf".*?(?=[;:.{DISPLAY}]|\b(?:then|where|so|we|let|but|while)\b"
    rf"|(?:,|\band) (?:(?:that|for) )?(?:the )?(?:\w+ )?{_FORMULA}|$)"
)
#: A list of pairs, such as (X_i, Y_i), whose members need not be independent within a pair.
_PAIRS = re.compile(r"(?:\\left|\\big\w*|\\\{|\s)*\([^)]*,")
_OBJECT = re.compile(r"\b(?:of|for|on|to|by|at|between|than|given) (?:the )?$")
#: After a strict phrase, these start words that do not change its meaning.
_HARMLESS = re.compile(r" ?(?:$|[,(]|(?:and|for|from|in|with|such that|since|because|respectively)\b)")
_QUALIFIES = phrases(r"given|conditional\w*|approximately|asymptotically|truncated|only|log|within|unless|except")
_NO_SUBJECT = re.compile(r"\b(?:of|for|on|in|to|by|at|from|between|with|than|given|mean|variance) (?:the )?$")
_NO_VERB = re.compile(
    r" ?+(?:$|\W|(?:and|or|for|in|of|on|at|to|by|from|if|when|as|the|we|respectively|such|under|per)\b)"
)
_ADJECTIVES = re.compile(
    r"(?<![a-z.-])(?:(?!(?:an?|the|any|of|for|let|and|to|in|with|that|if|as|is|are|two|three|all|some|consider) )"
    rf"(?:[a-z.-]+|{_SIZE}),? ){{1,5}}(?<!, )$"
)
_STANDS_FOR = re.compile(r" ?(?:an?|the|their|its|our)\b")


class Described(NamedTuple):
    """`statements` are by the passage that names their subject. Names that are `introduced` get a new meaning."""

    statements: dict[Passage, list[Term]]
    taints: list[Taint]
    introduced: list[Term]
    is_all_understood: bool


@cache
def _compiled(template: Template) -> re.Pattern[str]:
    pattern = template.pattern
    for slot, inside in _SLOTS.items():
        pattern = pattern.replace(slot, f"({inside})")
    return re.compile(rf"(?:{pattern})(?![a-z-])")


class _Sentence:
    def __init__(self, sentence: Sentence, notation: AuthorsNotation) -> None:
        self.notation, self.passages = notation, dict[str, Passage]()
        self.statements, self.taints = defaultdict[Passage, list[Term]](list), list[Taint]()
        self.introduced = list[Term]()
        marks = iter([self._mark(each, at) for at, each in enumerate(sentence.passages)])
        text = re.sub(r"[\[\]*_\ue000-\uf8ff]", "", sentence.text.lower())
        text = re.sub(f"[{STATEMENT}{MENTION}{DISPLAY}]", lambda _: next(marks), text)
        self.text = self.left_over = " ".join(text.split()).rstrip(" .")

    def _mark(self, passage: Passage, count: int) -> str:
        formulas = self.notation.formulas[passage]
        if passage.part.kind != "inline" or count >= _EACH:
            return DISPLAY
        if formulas and self._named(passage):
            kind = _NAMES if passage.is_mention else _ABOUT
        elif passage.is_mention and mentioned_law(passage, self.notation.conventions):
            kind = _LAW
        else:
            kind = _SIZE if formulas and formulas[0].op is Op.MUL and r"\times" in passage.latex else _OTHER
        self.passages[mark := chr(_FIRST + _KINDS.index(kind) * _EACH + count)] = passage
        return mark

    def _named(self, passage: Passage) -> list[Term]:
        """The names that it lists, or that its statement is about."""
        formulas = self.notation.formulas[passage]
        if not passage.is_mention:
            first = next((each for each in formulas if m.constant(each) is None), m.ZERO)
            return named_by(first.args[0] if first.op is Op.CALL else first)
        listed = [named_by(each.args[0] if each.op is Op.CALL else each) for each in formulas]
        return [name for each in listed for name in each] if all(listed) else []

    def _names_in(self, words: str) -> list[Term]:
        """But not an index whose range is given among them."""
        names = [name for mark in re.findall(_FORMULA, words) for name in self._named(self.passages[mark])]
        return [name for name in dict.fromkeys(names) if not any(name in other.args for other in names)]

    def _shown(self, words: str) -> str:
        return re.sub(_FORMULA, lambda found: f"${self.passages[found[0]].latex}$", words).replace(DISPLAY, "...")

    def _filling(self, words: str) -> list[Term]:
        found = list[Term]()
        for word in re.findall(_VALUE, words):
            if passage := self.passages.get(word):
                law = mentioned_law(passage, self.notation.conventions) if re.match(_LAW, word) else None
                formulas = self.notation.formulas[passage]
                found += [law] if law else formulas if passage.is_mention else formulas[:1]
            else:
                digits = {"zero": "0", "one": "1"}.get(word, word).lstrip("-")
                value = Term(Op.DECIMAL, (), digits) if "." in digits else m.number(int(digits[:40]))
                found.append(-value if word[0] == "-" else value)
        return found

    def _end_of(self, pattern: re.Pattern[str], start: int) -> int:
        return found.end() if (found := pattern.match(self.text, start)) else start

    def _phrases(self, subjects: list[Term], at: int, end: int) -> tuple[list[tuple[Template, list[Term]]], int]:
        """The templates that follow one another from `at`, and where the last one ends."""
        found: list[tuple[Template, list[Term]]] = []
        while True:
            start = self._end_of(_FILLER, at)
            matches = ((each, _compiled(each).match(self.text, start, end)) for each in TEMPLATES)
            template, match = next((each for each in matches if each[1]), (None, None))
            if not template or not match:
                return found, at
            slots = [self._filling(each) for each in match.groups() if each]
            found.append((template, list(template.gives(subjects, *slots)) if all(slots) else []))
            at = match.end()

    def _understood(self, start: int, end: int) -> None:
        blank = re.sub("[a-z]", " ", self.left_over[start:end])
        self.left_over = self.left_over[:start] + blank + self.left_over[end:]

    def _take(self, subject: re.Match[str], statements: list[Term]) -> None:
        """What is denied gives no fact. What holds in one case is no longer a thing that may be guessed."""
        if not statements:
            return
        lead = re.sub(_FORMULA, MENTION, self.text[: subject.start()])
        is_denied, passage = act_of(lead) is Act.DENIES, self.passages[subject[0][-1]]
        for statement in statements:
            symbols, shown = m.symbols_in(statement), self._shown(self.text)
            is_loose = statement.op is Op.RELATION and statement.args[0].value == "Cov" and statement.args[1] is m.ZERO
            is_of_pairs = statement.op is Op.INDEPENDENT and _PAIRS.match(passage.latex)
            is_denied = is_denied or bool(is_of_pairs and len({x.value for x in statement.args}) > 1)
            if statement.op is Op.INDEPENDENT and (is_denied or is_of_a_case(lead)):
                self.taints.append(taint(symbols, shown, NeedKind.INDEPENDENT, of_chance=True))
            elif is_loose or (is_denied and statement.value is Property.NORMAL):
                self.taints.append(taint(symbols, shown, NeedKind.LAW, of_chance=True))
            elif is_denied and statement.value is Property.SYMMETRIC:
                self.taints.append(taint(symbols, shown, NeedKind.SYMMETRIC))
            is_an_index = statement.value is Property.RANDOM and statement.args[0].value in self.notation.sorts.indices
            if not (is_denied or is_an_index or _gives_an_estimate(statement)):
                self.statements[passage].append(statement)

    def _adjectives(self, subject: re.Match[str], names: list[Term], start: int) -> str:
        """Such as "the independent variables X and Y". Gives those that were not understood."""
        if not (found := _ADJECTIVES.search(self.text, start, subject.start())):
            return ""
        taken, end = self._phrases(names, found.start(), subject.start())
        is_whole, is_negated = not self.text[end : subject.start()].strip(), "not" in found[0].split()
        self._take(subject, [x for each, own in taken if is_whole or each.leads or not each.strict for x in own])
        self._understood(found.start(), end)
        return found[0] if is_negated or (re.search("matri|function", found[0]) and not is_whole) else ""

    def _predicate(self, subject: re.Match[str], names: list[Term]) -> tuple[str, bool, int]:
        """The words after a subject that were not understood; whether they only say what it stands for; their end."""
        verb = _VERB.match(self.text, subject.end())
        if not verb:
            is_a_verb = not _NO_VERB.match(self.text, subject.end())
            end = self._end_of(_CLAUSE, subject.end()) if is_a_verb else subject.end()
            return self.text[subject.end() : end], False, subject.end()
        taken, at = self._phrases(names, verb.end(), len(self.text))
        rest = self.text[at : self._end_of(_CLAUSE, at)]
        is_whole = bool(_HARMLESS.match(rest)) and not _QUALIFIES.search(rest)
        if not is_whole and any(each.strict for each, _ in taken[-1:] if not _QUALIFIES.search(rest)):
            kept = taken[:-1]
        else:
            kept = [each for each in taken if is_whole or not each[0].strict]
        self._take(subject, [statement for _, statements in kept for statement in statements])
        if len(kept) == len(taken):
            self._understood(verb.start(), at)
        else:
            rest = self.text[verb.end() : at] + rest
        is_a_noun = verb["verb"] not in ("has", "have", "having", "with") and _STANDS_FOR.match(self.text, verb.end())
        if is_a_noun or taken:
            self.introduced += names if re.search(r"\blet (?:the )?$", self.text[: subject.start()]) else ()
        return rest, bool(is_a_noun or taken or verb["verb"].startswith(("denote", "represent"))), at

    def _taint(self, subject: re.Match[str], names: list[Term], words: str, stands_for: bool) -> None:
        """To say what a number stands for taints nothing. But a matrix or a function may be named for a property."""
        sorts, symbols = self.notation.sorts, {each.value for each in names}
        shown = self._shown(self.text[self.text.rfind(" ", 0, max(subject.start() - 12, 0)) + 1 :])
        self.taints += signs_in(words, symbols, shown)
        square = [x for x in names if (shape := sorts.shape(x)) and 1 not in shape]
        functions = [x for x in names if m.stem(x) in self.notation.conventions.functions]
        is_named_for_its_kind = re.search("matri|information", words) or not stands_for
        if square and is_named_for_its_kind and not re.match(r" ?(?:of|for|with|whose|containing|in|from)\b", words):
            self.taints.append(taint((each.value for each in square), shown, NeedKind.SYMMETRIC))
            general = (x for x in square if x.value in sorts.identities and "identit" not in self.text)
            self.statements[self.passages[subject[0][-1]]] += (Term(Op.IS, [x], Property.MATRIX) for x in general)
        elif functions:
            self.taints.append(taint((each.value for each in functions), shown))
        elif not stands_for and not _NO_SUBJECT.search(self.text, 0, subject.start()):
            others = [x for x in self._names_in(words) if x.value in sorts.maybe_random and x.value not in symbols]
            denied = [NeedKind.INDEPENDENT] if len(names) > 1 or others else []
            self.taints.append(taint({*symbols, *(each.value for each in others)}, shown, *denied, of_chance=True))

    def read(self) -> None:
        at = 0
        while subject := _SUBJECT.search(self.text, at):
            names = self._names_in(subject[0])
            before = self._adjectives(subject, names, at) if names else ""
            if not names or _OBJECT.search(self.text, 0, subject.start()):
                words, stands_for, at = "", True, subject.end()
            else:
                words, stands_for, at = self._predicate(subject, names)
            if re.search("[a-z]", before + words):
                self._taint(subject, names, before + words, stands_for or not words)
            if re.match(r"[^.;]{0,40}\b(?:0|zero) otherwise", self.text[subject.end() :]):
                self._take(subject, [Term(Op.IN, (each, ZERO_OR_ONE)) for each in names])
        named = {each.value for each in self._names_in(self.text)}
        self.taints += signs_in(self.left_over, named, self._shown(self.text), whole_sentence=True)


def _gives_an_estimate(statement: Term) -> bool:
    """Such as "with mean X-bar", which names the sample's mean and not the law's."""
    is_a_moment = m.is_equation(statement) and statement.args[0].op is Op.MOMENT
    return is_a_moment and any(each.value.is_estimate for each in statement.args[1].free)


def described(sentence: Sentence, notation: AuthorsNotation) -> Described:
    found = _Sentence(sentence, notation)
    found.read()
    is_all_understood = not re.search("[a-z]", re.sub(r"\b(?:the|and)\b", "", found.left_over))
    return Described(found.statements, list(dict.fromkeys(found.taints)), found.introduced, is_all_understood)
