"""Read typed mathematics into a tree. Nothing is evaluated, and whatever could be read in two ways is refused."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import cache

from lark import Lark, Token, UnexpectedToken
from lark.exceptions import VisitError

from noninf.symbolic.errors import InputError
from noninf.symbolic.reading.builder import MAX_DEPTH, Builder, start_of
from noninf.symbolic.reading.lexer import Lexer, Unreadable
from noninf.symbolic.reading.spelling import BARE, Vocabulary
from noninf.symbolic.reading.usage import Usage
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

MAX_LENGTH = 10_000
#: Another paper's symbols in terms of ours: entries 'NAME=EXPR', or a mapping.
Symbols = Mapping[str, str] | Collection[str] | None

_GRAMMAR = """
start: ranged (WHERE claim (COMMA claim)*)?
?ranged: claim | claim IF claim -> provided
?claim: implication | implication IFF implication -> connect
?implication: disjunction | disjunction IMPLIES implication -> connect
?disjunction: conjunction | disjunction OR conjunction -> connect
?conjunction: negation | conjunction AND negation -> connect
?negation: comparison | NOT negation -> deny
?comparison: sum | sum (RELATION sum)+ -> compare
?sum: term | term ((PLUS | MINUS) term)+ -> add
?term: signed | term TIMES signed -> multiply | term DIVIDE signed -> divide
?signed: adjacent | (PLUS | MINUS) signed -> sign
?adjacent: power | power power+ -> juxtapose
?power: atom | atom POWER exponent -> raise_to
?exponent: power | (PLUS | MINUS) exponent -> sign
?atom: NUMBER -> number | NAME -> name | CONSTANT -> constant | bracket
    | FUNCTION bracket -> call
    | FUNCTION POWER order bracket -> call_raised
    | SUM term -> total
    | RANGED_SUM atom atom term -> ranged_total
    | FRAC atom atom -> fraction
    | ROOT atom -> root
    | NTH_ROOT bracket atom -> nth_root
    | BEGIN sum COLUMN claim (ROW sum COLUMN claim)* END -> cases
?order: NUMBER -> number | bracket | MINUS order -> sign
bracket: OPEN ranged ((COMMA | GIVEN) claim)* CLOSE | OPEN sum OVER sum CLOSE
%declare NUMBER NAME CONSTANT FUNCTION PLUS MINUS TIMES DIVIDE POWER RELATION AND OR NOT IMPLIES IFF
%declare OPEN CLOSE COMMA FRAC OVER ROOT NTH_ROOT BEGIN END COLUMN ROW WHERE SUM RANGED_SUM IF GIVEN
"""


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic")  # its lexer is idle: ours feeds the parser


def parsed(lexer: Lexer, usage: Usage, strict: bool = False, linked: Collection[str] = ()) -> Tree:
    parser = _parser().parse_interactive("")
    opened: list[Token] = []
    try:
        for token in usage.with_functions(lexer.tokens, lexer.known):
            opened = [*opened, token] if token.type == "OPEN" else opened[:-1] if token.type == "CLOSE" else opened
            if len(opened) > MAX_DEPTH:
                raise Unreadable(f"brackets may nest {MAX_DEPTH} deep.", lexer.typed, start_of(token))
            parser.feed_token(token)
        rules = parser.feed_eof()  # type: ignore[no-untyped-call]
    except UnexpectedToken as error:
        if error.token.type != "$END":
            needs_brackets = "OPEN" in error.expected and "NAME" not in error.expected
            problem = "a function's argument goes in brackets." if needs_brackets else "this is not expected here."
            raise Unreadable(problem, lexer.typed, start_of(error.token)) from None
        if opened:
            raise Unreadable("this bracket is never closed.", lexer.typed, start_of(opened[-1])) from None
        raise Unreadable("the formula ends too soon.", lexer.typed, len(lexer.typed)) from None
    try:
        return Builder(lexer, usage, strict, linked).transform(rules)
    except VisitError as error:
        raise error.orig_exc from None


def lexed(text: str, known: Vocabulary) -> Lexer:
    if not isinstance(text, str):
        raise InputError(f"A formula must be text or a SymPy expression; got {type(text).__name__}.")
    if len(text) > MAX_LENGTH:
        raise InputError(f"A formula may be at most {MAX_LENGTH} characters long; this one has {len(text)}.")
    lexer = Lexer(text, known)
    if not lexer.tokens:
        raise InputError("The formula is empty.")
    return lexer


def read_together(texts: Sequence[str], known: Vocabulary = BARE, *, strict: bool = False) -> list[Tree]:
    """The trees of texts that share their letters, such as a claim and its assumptions."""
    lexers = [lexed(text, known) for text in texts]
    usage = Usage(lexer.tokens for lexer in lexers)
    trees = [parsed(lexer, usage, strict) for lexer in lexers]
    linked = {index for lexer in lexers for index in lexer.indices if index in known or index in t.names(*trees)}
    return [parsed(lexer, usage, strict, linked) for lexer in lexers] if linked else trees


def read(text: str, known: Vocabulary = BARE, *, strict: bool = False) -> Tree:
    """The tree of a formula or a claim. With `strict`, a name outside `known` is refused."""
    return read_together([text], known, strict=strict)[0]


_GAP = r"(?:\s|,|\\[,;! ]|\\q?quad|\\text\s*\{\s*(?:for|and)\s*\}|\b(?:for|and)\b)"
_DOTS = r"(?:\.\.\.?|\s*,\s*(?:\d+\s*,\s*)?(?:\\[lc]?dots|…|\.\.\.)\s*,\s*)"
_END = r"(?:[^,()=]|\([^()]*\))+?"
_RANGE = re.compile(rf"{_GAP}+([a-z])\s*(?:=|\bin\b)\s*({_END}){_DOTS}((?:\{{[^{{}}]*\}}|{_END})+?)[\s.$]*$")


def split_ranges(entry: str) -> tuple[str, list[tuple[str, str, str]]]:
    """An entry without the ranges that end it, and each index with its first and last values."""
    ranges = list[tuple[str, str, str]]()
    while len(entry) < 500 and re.search(r"\.\.|dots|…", entry) and (found := _RANGE.search(entry)):
        entry, ranges = entry[: found.start()], [(found[1], found[2], found[3]), *ranges]
    return entry, ranges


_NESTED = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_LABEL = re.compile(
    rf"(?:\s|\$|\\\[|\\begin\{{\w+\*?\}}|\\label{_NESTED})*+(?:\\(?:wide)?(?:hat|tilde)\s*)?"
    rf"(?!\\?(?:Phi|sqrt|.?frac|exp|log|pnorm))(?:\\?[^\W\d][\w.\u0302\u0303]*+(?:{_NESTED})?|{_NESTED})"
    rf"(?:\s*[_^]\s*(?:{_NESTED}|\\?\w+))*\s*&?\s*(?::?=(?![=>])|<-|\\coloneqq)"
)


def unlabelled(text: str) -> str:
    """A formula without the name that it may open with: `\\delta = ...` or `margin <- ...`."""
    if isinstance(text, str) and len(text) <= MAX_LENGTH and (label := _LABEL.match(text)):
        spacer = r"\," if "\\" in label[0] and label.end() > 1 else ""  # LaTeX stays LaTeX
        return spacer.ljust(label.end()) + text[label.end() :]
    return text


def read_formula(text: str, known: Vocabulary = BARE, *, strict: bool = False) -> Tree:
    tree = read(unlabelled(text), known, strict=strict)
    if tree.op in t.STATEMENTS:
        raise InputError("This is a comparison, where a formula is needed. Use prove for a claim.")
    return tree


def read_name(text: str, known: Vocabulary) -> str | None:
    """The name that the text is, in any spelling, if it is one."""
    tokens = Lexer(text, known.union(["*", "pi", "e"])).tokens
    return str(tokens[0].value) if [token.type for token in tokens] == ["NAME"] else None


def read_notation(symbols: Symbols, known: Vocabulary) -> dict[str, Tree]:
    """Another paper's notation, from entries 'NAME=EXPR' or a mapping. Each EXPR is in our own."""
    if isinstance(symbols, Mapping):
        symbols = [f"{name}={meaning}" for name, meaning in symbols.items()]
    notation: dict[str, Tree] = {}
    for entry in [symbols] if isinstance(symbols, str) else symbols or ():
        typed, equals, meaning = entry.partition("=")
        if not equals or not (name := read_name(typed, known)):
            raise InputError(f"Write a symbol as NAME=EXPR, such as 'r=1-f'; got {entry!r}.")
        if name in notation:
            raise InputError(f"The symbol {name} is defined twice.")
        notation[name] = read_formula(meaning, known)
    return notation
