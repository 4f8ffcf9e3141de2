"""What a letter is, judged by how it is used in everything that the user typed."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from lark import Token

from noninf.symbolic.manuscript.vocabulary import PREFIXES
from noninf.symbolic.reading.spelling import FURTHER_WORDS, MOMENT_WORDS, Vocabulary

_PREFIXES = frozenset([*PREFIXES.values(), "log10", "log2"])
_STARTS_OPERAND = ("NAME", "NUMBER", "CONSTANT", "FUNCTION", "FRAC", "ROOT", "NTH_ROOT", "OPEN", "SUM")


def closing(tokens: Sequence[Token], opening: int) -> int:
    """The place of the bracket that closes the one at `opening`, or of the last token if none does."""
    depth = 0
    for at in range(opening, len(tokens)):
        depth += (tokens[at].type == "OPEN") - (tokens[at].type == "CLOSE")
        if depth == 0:
            return at
    return len(tokens) - 1


def _is_single_term(tokens: Sequence[Token]) -> bool:
    depth = 0
    for at, token in enumerate(tokens):
        depth += (token.type == "OPEN") - (token.type == "CLOSE")
        if at and depth == 0 and token.type in ("PLUS", "MINUS"):
            return False
    return True


class Usage:
    """`numbers` stand somewhere with no bracket after them, and `alone` with nothing after them to act on."""

    def __init__(self, texts: Iterable[Sequence[Token]]) -> None:
        self.numbers: set[str] = set()
        self.alone: set[str] = set()
        self._arguments: dict[str, dict[tuple[str, ...], bool]] = defaultdict(dict)
        self._uses_of_e: set[bool] = set()  # whether each is one that only Euler's number has
        for tokens in texts:
            for at, token in enumerate(tokens):
                if token.type == "NAME":
                    self._note(tokens, at)

    def _note(self, tokens: Sequence[Token], at: int) -> None:
        name, after = tokens[at].value, [token.value for token in tokens[at + 1 : at + 6]]
        if name == "e":
            logged = [token.value for token in tokens[max(at - 2, 0) : at]][:1] == ["log"]
            self._uses_of_e.add(after[:1] == ["^"] or (logged and after[:1] == [tokens[at - 1].value]))
        at += (
            6 if after in (["^", brace, "-", "1", brace] for brace in ("group", "{")) else 1
        )  # g^{-1}(x) applies g as much as g(x) does
        kind = tokens[at].type if at < len(tokens) else ""
        if kind == "OPEN" and tokens[at].value != "|":
            inside = tokens[at + 1 : closing(tokens, at)]
            self._arguments[name][tuple(token.value for token in inside)] = _is_single_term(inside)
        else:
            self.numbers.add(name)
            if kind not in _STARTS_OPERAND:
                self.alone.add(name)

    def is_function(self, name: str) -> bool:
        """A letter that is never a number, and is applied to two different arguments, one of them a single term."""
        arguments = self._arguments.get(name, {})
        return name not in self.numbers and len(arguments) > 1 and any(arguments.values())

    @property
    def e_is_euler(self) -> bool:
        """Whether `e` is only ever raised to a power or logged."""
        return self._uses_of_e == {True}

    def with_functions(self, tokens: Sequence[Token], known: Vocabulary) -> list[Token]:
        """The tokens, with each name that is a declared function or a moment marked as one where it is applied."""
        marked = list(tokens)
        for at, token in enumerate(tokens[:-1]):
            if token.type != "NAME" or tokens[at + 1].type != "OPEN" or tokens[at + 1].value in ("|", "group"):
                continue
            moment = MOMENT_WORDS.get(token.value) if token.value not in self.numbers else None
            of_event = any(each.type == "RELATION" for each in tokens[at + 1 : closing(tokens, at + 1)])
            if token.value in known.functions:
                marked[at] = token.update("FUNCTION", f"call:{token.value}")
            elif (moment and moment != "Pr") or (MOMENT_WORDS.get(token.value) == "Pr" and of_event):
                marked[at] = token.update("FUNCTION", MOMENT_WORDS[token.value])
            elif known.beyond_algebra and token.value in FURTHER_WORDS.keys() - self.numbers - known.words:
                marked[at] = token.update("FUNCTION", FURTHER_WORDS[token.value])
            elif token.value in ("phi", "varphi") and token.value not in self.numbers and token.value not in known:
                marked[at] = token.update("FUNCTION", "phi")
        return _with_arguments(marked)


def _with_arguments(tokens: list[Token]) -> list[Token]:
    """With brackets round a lone name or number after a function, as in \\log x, if nothing could be part of it."""
    kinds = [*(token.type for token in tokens), "", ""]
    for at in reversed(range(len(tokens))):
        is_whole = kinds[at + 2] in ("", "PLUS", "MINUS", "RELATION", "CLOSE", "COMMA", "FUNCTION", "AND", "OR", "IFF")
        if (
            kinds[at] == "FUNCTION"
            and tokens[at].value in _PREFIXES
            and kinds[at + 1] in ("NAME", "NUMBER")
            and is_whole
        ):
            inside = tokens[at + 1]
            tokens[at + 1 : at + 2] = [inside.update("OPEN", "("), inside, inside.update("CLOSE", "(")]
    return tokens
