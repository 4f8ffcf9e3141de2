"""A term as it was understood, in LaTeX or in plain text, with every bracket, range and function made plain."""

import re
from collections.abc import Iterable, Sequence

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.syntax import LETTERS
from noninf.symbolic.manuscript.terms import Op, Symbol, Term

#: A message: text, with formulas in it.
Words = tuple[str | Term, ...]
#: A function of this name draws a box round its argument.
MARKED = "marked"
_FONTS = {"bold": r"\boldsymbol", "cal": r"\mathcal", "bb": r"\mathbb", "frak": r"\mathfrak", "d": r"\mathrm{d}"}
_RELATIONS = {"==": "=", "!=": r"\ne", "<=": r"\le", ">=": r"\ge"}
_FENCED = {
    "abs": ("|", "|"),
    "norm": (r"\|", r"\|"),
    "ceil": (r"\lceil ", r"\rceil"),
    "floor": (r"\lfloor ", r"\rfloor"),
}
_ENTRYWISE = {"entrywise_product": r"\circ", "entrywise_quotient": r"\oslash"}
_COMMANDS = frozenset("log exp min max sin cos tan sinh cosh tanh det Phi phi Gamma Pr".split())
_SPELLED = {"+": "plus", "-": "minus", "*": "star", "/": "over", "'": "prime", "|": "given", ".": "dot", "=": "seen"}
_LAWS = {"normal": "N", "chi2": "chi2", "t": "t", "F": "F"}
#: How tightly each operation holds its parts. Those not listed need no brackets.
_LEVELS = {
    Op.IFF: 0,
    Op.IMPLIES: 0,
    Op.OR: 1,
    Op.AND: 2,
    Op.RELATION: 3,
    Op.IN: 3,
    Op.DISTRIBUTED: 3,
    Op.NEAR: 3,
    Op.GIVEN: 3,
}
_LEVELS |= {Op.ADD: 4, Op.NEG: 4, Op.PLUS_MINUS: 4, Op.SUM: 4, Op.PRODUCT: 4, Op.LIMIT: 4, Op.INTEGRAL: 4}
_LEVELS |= {Op.MUL: 5, Op.DIV: 6, Op.POW: 7, Op.TRANSPOSE: 7}


def _word(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", "".join(_SPELLED.get(each, each) for each in text)).strip("_")


def spelled(name: Term) -> str:
    """A name as it is typed in plain text: mu_E, X_bar."""
    symbol: Symbol = name.value
    parts = [each.value if each.op is Op.LABEL else plain(each).replace(" ", "") for each in name.args]
    below = ("" if all(len(each) == 1 for each in parts) else "_").join(parts).replace("()", "order")
    marks = (each for each in symbol.marks if each != "bb")
    return "_".join(filter(None, [_word(symbol.letter.rstrip(".")) or "x", _word(below), *marks, _word(symbol.tag)]))


def _escaped(text: str) -> str:
    return re.sub(r"[\\{}$%&#_^~]", lambda found: " " if found[0] in "\\^~" else "\\" + found[0], text)


def _symbol(symbol: Symbol) -> str:
    text = symbol.letter
    if text in LETTERS:
        text = "\\" + text
    elif text == "@":
        text = "x"
    elif len(text) > 1 and text[0] != "{":
        text = rf"\mathrm{{{text}}}" if text.isalnum() else rf"\text{{{_escaped(text)}}}"
    for mark in symbol.marks:
        text = _FONTS.get(mark, "\\" + mark) + "{" + text + "}"
    return text + (f"^{{{symbol.tag}}}".replace("'", r"\prime ") if symbol.tag else "")


def _name(term: Term) -> str:
    parts = [latex(each) for each in term.args]
    if "()" in parts[:-1]:
        at = parts.index("()")
        parts[at : at + 2] = [f"({parts[at + 1]})"]
    below = ("" if all(len(each) == 1 for each in parts) else ",").join(parts)
    return _symbol(term.value) + (f"_{{{below}}}" if below else "")


def _unmarked(term: Term) -> Term:
    return term.args[0] if term.op is Op.FUNCTION and term.value == MARKED else term


def _wrapped(term: Term, level: int) -> str:
    return rf"\left({latex(term)}\right)" if _LEVELS.get(_unmarked(term).op, 9) < level else latex(term)


def _listed(terms: Iterable[Term], between: str = ", ") -> str:
    return between.join(map(latex, terms))


def _given(operands: Sequence[Term], given: Term) -> str:
    return rf"\left({_listed(operands)}" + (rf" \mid {_listed(given.args)}" if given.args else "") + r"\right)"


def _operator(called: str) -> str:
    return f"\\{called}" if called in _COMMANDS else rf"\operatorname{{{called.replace('_', '')}}}"


def _normal_level(term: Term) -> Term | None:
    return term.args[0] if term.op is Op.QUANTILE and term.args[1] is m.STANDARD_NORMAL else None


def _range(term: Term) -> str:
    _, index, first, last, when = term.args
    start = "" if first is m.UNSAID else (r" \in " if last is m.UNSAID else "=") + latex(first)
    below = latex(index) + start + ("" if when is m.TRUE else rf":\, {latex(when)}")
    return f"_{{{below}}}" + ("" if last is m.UNSAID else f"^{{{latex(last)}}}")


def in_words(statement: Term) -> Words:
    """A property, or independence, which has no formula."""

    def listed(names: Sequence[Term]) -> Words:
        return tuple(x for at, name in enumerate(names) for x in (", " if names[at + 1 :] else " and ", name))[1:]

    first, *others = statement.args
    if statement.op is Op.IS:
        return first, f" is {statement.value.value}"
    if first.op is Op.TUPLE:
        return *listed(first.args), f" {'are' if first.args[1:] else 'is'} independent of ", *listed(others[0].args)
    return *([] if others else ["the "]), *listed(statement.args), " are independent"


def latex(term: Term) -> str:
    op, args, value = term.op, term.args, term.value
    match op:
        case Op.NUMBER | Op.DECIMAL | Op.LABEL:
            return str(value)
        case Op.CONSTANT:
            return {"pi": r"\pi ", "e": "e", "infinity": r"\infty "}[value]
        case Op.COMPUTED | Op.WORDS:
            return rf"\text{{{_escaped(value)}}}"
        case Op.NAME:
            return _name(term)
        case Op.ADD:
            signed = (Op.NEG, Op.PLUS_MINUS)
            return " ".join(
                latex(x) if _unmarked(x).op in signed else "+ " * bool(k) + _wrapped(x, 4 + (x.op is Op.ADD))
                for k, x in enumerate(args)
            )
        case Op.NEG | Op.PLUS_MINUS:
            return ("-" if op is Op.NEG else r"\pm ") + _wrapped(args[0], 5)
        case Op.MUL:
            first, *others = (_wrapped(each, 5) for each in args)  # a dot, wherever it could be taken for a call
            return first + "".join(
                (r" \cdot " if re.match(r"\{*(?:\\left|\\frac|\d)", x) else r" \, ") + x for x in others
            )
        case Op.POW | Op.TRANSPOSE:
            return f"{{{_wrapped(args[0], 8)}}}^{{{latex(args[1]) if args[1:] else chr(92) + 'top'}}}"
        case Op.FUNCTION if value == MARKED:
            return rf"\boxed{{{latex(args[0])}}}"
        case Op.FUNCTION if value == "sqrt":
            return rf"\sqrt{{{latex(args[0])}}}"
        case Op.FUNCTION if value == "binomial":
            return rf"\binom{{{latex(args[0])}}}{{{latex(args[1])}}}"
        case Op.FUNCTION if value.endswith("factorial"):
            return _wrapped(args[0], 8) + ("!!" if value.startswith("double") else "!")
        case Op.FUNCTION if value in _ENTRYWISE:
            return rf"\left({_wrapped(args[0], 6)} {_ENTRYWISE[value]} {_wrapped(args[1], 6)}\right)"
        case Op.FUNCTION if value in ("entry", "by_entries"):
            return rf"\left[{latex(args[0])}\right]_{{{_listed(args[1:])}}}"
        case Op.OPTIMUM:
            below = latex(args[1] if args[4] is m.TRUE else args[4])
            return rf"\operatorname{{{value}}}_{{{below}}}\left({latex(args[0])}\right)"
        case Op.NEGLIGIBLE:
            return r"\cdots" if value == "rest" else rf"{value}\left({latex(args[0])}\right)"
        case Op.KERNEL:
            return latex(args[0])
        case Op.RELATION if args[0].op is Op.KERNEL:
            return rf"{latex(args[0])} \propto_{{{_listed(args[0].args[1].args)}}} {latex(args[1])}"
        case Op.NEAR | Op.RELATION if op is Op.NEAR or args[0].op is Op.FIRST_ORDER:
            return rf"{latex(args[0])} \{value if op is Op.NEAR else 'approx'} {latex(args[1])}"
        case Op.MOMENT if m.ESTIMATED in args[-1].args:
            given = Term(Op.TUPLE, (each for each in args[-1].args if each is not m.ESTIMATED))
            return rf"\widehat{{{_operator(value)}}}{_given(args[:-1], given)}"
        case Op.FUNCTION if value in _FENCED:
            return rf"\left{_FENCED[value][0]}{latex(args[0])}\right{_FENCED[value][1]} "
        case Op.FUNCTION:
            return rf"{_operator(value)}\left({_listed(args)}\right)"
        case Op.CALL:
            return rf"{{{latex(args[0])}}}{'^{-1}' if value < 0 else chr(39) * value}\left({_listed(args[1:])}\right)"
        case Op.DENSITY:
            return latex(args[0]) + _given(args[1].args, args[2])
        case Op.MOMENT:
            return _operator(value) + _given(args[:-1], args[-1])
        case Op.GIVEN:
            return _given(args[:1], args[1])
        case Op.SUM | Op.PRODUCT:
            return (r"\sum" if op is Op.SUM else r"\prod") + _range(term) + rf"\left({latex(args[0])}\right)"
        case Op.FAMILY:
            first, last = (latex(m.swapped(args[0], {args[1]: end})) for end in args[2:4])
            return rf"\left({first}, \ldots, {last}\right)"
        case Op.INTEGRAL:
            return (
                rf"\int_{{{latex(args[2])}}}^{{{latex(args[3])}}} {_wrapped(args[0], 5)} \,\mathrm{{d}}{latex(args[1])}"
            )
        case Op.LIMIT:
            arrow = {1: r"\downarrow", -1: r"\uparrow"}.get(value, r"\to")
            return rf"\lim_{{{latex(args[1])} {arrow} {latex(args[2])}}} \left({latex(args[0])}\right)"
        case Op.QUANTILE if level := _normal_level(term):
            return rf"\Phi^{{-1}}\left({latex(level)}\right)"
        case Op.CASES:
            rows = (
                f"{latex(x)} & " + (r"\text{otherwise}" if when is m.TRUE else latex(when))
                for x, when in zip(args[::2], args[1::2], strict=True)
            )
            return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"
        case Op.MATRIX:
            rows = (_listed(args[at : at + value], " & ") for at in range(0, len(args), value))
            return r"\begin{pmatrix} " + r" \\ ".join(rows) + r" \end{pmatrix}"
        case Op.LAW:
            called = _LAWS.get(value.family) or value.family.capitalize() or _escaped(value.convention)
            return rf"\operatorname{{{called}}}" + (rf"\left({_listed(args)}\right)" if args else "")
        case Op.TUPLE | Op.SET | Op.INTERVAL:
            opening, closing = value or (("(", ")") if op is Op.TUPLE else (r"\{", r"\}"))
            return rf"\left{opening}{_listed(args)}\right{closing}"
        case Op.IS | Op.INDEPENDENT:
            return "".join(rf"\text{{{x}}}" if isinstance(x, str) else latex(x) for x in in_words(term))
        case Op.RELATION:
            return f"{latex(args[0])} {_RELATIONS.get(value, value)} {latex(args[1])}"
        case Op.AND | Op.OR | Op.UNION:
            between = r" \cup " if op is Op.UNION else rf" \text{{ {op.name.lower()} }} "
            return between.join(_wrapped(each, 3) for each in args)
    return (op.template or "").format(*map(latex, args))


def plain(term: Term) -> str:
    """As it would be typed at a terminal."""
    op, args, value = term.op, term.args, term.value

    def inner(part: Term, level: int) -> str:
        return f"({plain(part)})" if _LEVELS.get(part.op, 9) < level and not part.op.binds else plain(part)

    def called(word: str, operands: Sequence[Term], given: Sequence[Term] = ()) -> str:
        listed = (", ".join(plain(x) for x in each if x not in (m.UNSAID, m.TRUE)) for each in (operands, given))
        return f"{word}({' | '.join(filter(None, listed))})"

    match op:
        case Op.NAME:
            return spelled(term)
        case Op.NUMBER | Op.DECIMAL | Op.CONSTANT | Op.COMPUTED | Op.WORDS | Op.LABEL:
            return str(value).replace("\\", "")
        case Op.ADD:
            return plain(args[0]) + "".join(
                f" - {inner(x.args[0], 5)}" if x.op is Op.NEG else f" + {inner(x, 4)}" for x in args[1:]
            )
        case Op.NEG | Op.PLUS_MINUS:
            return ("-" if op is Op.NEG else "+/-") + inner(args[0], 5)
        case Op.MUL:
            return "*".join(inner(each, 5 if at or each.op is not Op.NEG else 4) for at, each in enumerate(args))
        case Op.DIV:
            return f"{inner(args[0], 5)}/{inner(args[1], 7)}"
        case Op.POW | Op.TRANSPOSE:
            return f"{inner(args[0], 8)}^{inner(args[1], 8) if args[1:] else 'T'}"
        case Op.FUNCTION | Op.OPTIMUM:
            return called(value, args)
        case Op.NEGLIGIBLE:
            return "..." if value == "rest" else called(value, args[:1])
        case Op.KERNEL | Op.FIRST_ORDER:
            return plain(args[0])
        case Op.RELATION if args[0].op is Op.KERNEL:
            return f"{plain(args[0])} ∝ {plain(args[1])}" + f", in {plain(args[0].args[1])}" * bool(
                args[0].args[1].args
            )
        case Op.NEAR | Op.RELATION if op is Op.NEAR or args[0].op is Op.FIRST_ORDER:
            return f"{plain(args[0])} {'->' if value == 'to' else '≈'} {plain(args[1])}"
        case Op.CALL:
            return called(plain(args[0]) + ("^-1" if value < 0 else "'" * value), args[1:])
        case Op.DENSITY:
            return called(plain(args[0]), args[1].args, args[2].args)
        case Op.MOMENT | Op.GIVEN:
            return called(value or "", args[:-1], args[-1].args)
        case Op.QUANTILE if level := _normal_level(term):
            return called("PhiInv", [level])
        case Op.LAW:
            return called(_LAWS.get(value.family) or value.family.capitalize() or value.convention, args)
        case Op.LIMIT if value:
            return called("limit", args)[:-1] + ("+)" if value > 0 else "-)")
        case Op.TUPLE:
            return called("", args)
        case Op.IS | Op.INDEPENDENT:
            return said(in_words(term))
        case Op.RANGE:
            return f"{plain(args[0])}..{plain(args[1])}"
        case Op.INTERVAL:
            return f"{value[0]}{plain(args[0])}, {plain(args[1])}{value[1]}"
    signs = {Op.AND: "and", Op.OR: "or", Op.IN: "in", Op.DISTRIBUTED: "~", Op.IMPLIES: "=>", Op.IFF: "<=>"}
    if sign := value.replace("==", "=") if op is Op.RELATION else signs.get(op):
        return f" {sign} ".join(inner(each, _LEVELS[op] + 1) for each in args)
    return called(op.name.lower().removeprefix("law_"), args)


def said(words: Words) -> str:
    return "".join(each if isinstance(each, str) else plain(each) for each in words)
