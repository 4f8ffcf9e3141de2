"""What a name does to the bracket after it: a moment, a known function, a law, a density or the author's function."""

import re
from collections.abc import Sequence

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.laws import FAMILY_OF, LAWS
from noninf.symbolic.manuscript.naming import Named, named
from noninf.symbolic.manuscript.resolving import Resolving
from noninf.symbolic.manuscript.syntax import Kind, Node, Unread, factors_of, lone, spelt, words_of
from noninf.symbolic.manuscript.terms import LawName, Op, Symbol, Term
from noninf.symbolic.manuscript.vocabulary import BRACKETED, JOINT_NORMALS, MOMENTS, NAMED, PREFIXES

_BRACKETS = ("()", "[]", r"\{\}")
_LEVEL = re.compile(r".*\\(?:alpha|beta|gamma|sqrt|exp).*|\(?1-.*|0?\.\d+|[apq]")
#: Letters that statisticians keep for functions.
_USUALLY_FUNCTIONS = frozenset("f g h F G H S L ell psi Psi Lambda".split())


def _head(reader: Resolving, node: Node) -> Named | None:
    """A name, or a command such as \\log that is set as one."""
    if node.base.kind is Kind.MARK and node.base.text[1:] in (*PREFIXES, "min", "max", "Pr"):
        return Named(Symbol(node.base.text[1:]), node.below if node is not node.base else (), node.above, upright=True)
    if node.kind is Kind.NUMBER and node.text == "1":
        return Named(Symbol("1"))
    return named(node, reader.conventions)


def _bracket_at(factors: Sequence[Node], at: int) -> Node | None:
    """With any scripts. Braces may wrap it, as in \\exp{(x)}."""
    node = lone(factors[at]) if at < len(factors) else None
    return node if node and lone(node.base).kind is Kind.BRACKET and lone(node.base).text in _BRACKETS else None


def _inside(bracket: Node) -> Node:
    return lone(lone(bracket.base).parts[0])


def _then_raised(reader: Resolving, term: Term, bracket: Node) -> Term:
    if bracket.kind is Kind.SCRIPTS and bracket.below:
        raise Unread(f"It is not clear what the subscript {spelt(bracket.below)} is of.")
    return reader.raised(term, bracket.above, bracket.primes)


def _split_at_bar(reader: Resolving, inside: Node, marks: str = "|") -> tuple[list[Term], list[Term]]:
    if inside.kind is Kind.LIST and inside.text in marks:
        return reader.members(inside.parts[0]), [x for part in inside.parts[1:] for x in reader.conditions(part)]
    return reader.members(inside), []


def _is_event(term: Term) -> bool:
    letter = (term.args[0] if term.op is Op.POW else term).value
    return term.op.sort == "statement" or (isinstance(letter, Symbol) and letter.letter[0].isupper())


def _event(term: Term) -> Term:
    """A lone name is an event that is a variable's being 1."""
    if term.op in (Op.AND, Op.OR, Op.NOT):
        return term.with_args(map(_event, term.args))
    if term.op is Op.POW and term.args[1] is m.name("c"):
        return Term(Op.NOT, [_event(term.args[0])])
    if term.op is Op.NAME and ("bar" in term.value.marks or term.value.tag in ("C", "c", "'")):
        return Term(Op.NOT, [_event(Term(Op.NAME, term.args, Symbol(term.value.letter)))])
    return m.relation("==", term, m.ONE) if term.op is Op.NAME else term


def _moment(reader: Resolving, kind: str, head: Named, inside: Node) -> Term | None:
    operands, given = _split_at_bar(reader, inside, "|;")
    given += [Term(Op.LABEL, (), words_of(head.below).replace(" ", ""))] if head.below else []
    given += [m.ESTIMATED] * ("hat" in head.symbol.marks)
    if kind == "Pr":
        if not all(map(_is_event, operands)):
            return None
        is_table = any(each.op is not Op.RELATION and each.op is not Op.AND for each in operands)
        given = [_event(each) if is_table and _is_event(each) else each for each in given]
        operands = [m.joined(Op.AND, [_event(each) for each in operands])]
    elif len(operands) != (2 if kind in ("Cov", "Corr") else 1):
        if (kind, len(operands)) != ("Cov", 1):
            raise Unread(f"{head.symbol.letter} has too many arguments, or too few.")
        kind = "Var"
    elif any(each.op.sort == "statement" for each in operands):
        raise Unread(f"{head.symbol.letter} is taken of a statement.")
    return m.moment(kind, *operands, given=given)


def with_like_chances(left: Term, right: Term) -> tuple[Term, Term]:
    """Beside Pr(D = 1 | t), Pr(t | D = 1) is the chance of an event too: that of the value t."""
    if not any(m.has(side, Op.MOMENT) for side in (left, right)):
        return left, right
    parts = [*m.walk(left), *m.walk(right)]
    of_values = [x for x in parts if x.op in (Op.DENSITY, Op.CALL) and MOMENTS.get(x.args[0].value.letter) == "Pr"]
    values = {x: x.args[1].args[0] if x.op is Op.DENSITY else x.args[1] for x in of_values}
    if not values or any(x.op is not Op.NAME or x.value.letter[0].isupper() for x in values.values()):
        return left, right
    if any(each.op.binds or each.op is Op.DERIVATIVE for each in parts) or any(x.args[0].value.marks for x in values):
        return left, right
    events = {x: _event(Term(Op.NAME, x.args, Symbol(x.value.letter.upper(), (), "="))) for x in values.values()}

    def as_a_chance(part: Term) -> Term:
        if part in values:
            operands, given = (part.args[1].args, part.args[2].args) if part.op is Op.DENSITY else (part.args[1:], ())
            part = m.moment("Pr", m.joined(Op.AND, [events.get(each, each) for each in operands]), given=given)
        if part.op is not Op.MOMENT:
            return part
        return part.with_args([*part.args[:-1], Term(Op.TUPLE, (events.get(x, x) for x in part.args[-1].args))])

    return m.rebuilt(left, as_a_chance), m.rebuilt(right, as_a_chance)


def _moment_kind(reader: Resolving, head: Named, inside: Node | None) -> str | None:
    letter, marks = head.symbol.letter, {*head.symbol.marks}
    may_have_a_hat = MOMENTS.get(letter) in ("Var", "SD", "Cov") or (letter == "V" and "bb" in marks)
    if head.symbol.tag or head.primes or marks - {"bb", "bold", "cal", *["hat"] * may_have_a_hat}:
        return None
    if letter == "V" and ("bb" in marks or head.upright):
        return "Var"
    if letter == "p" and inside and any(each.kind is Kind.CHAIN for each in (inside, *inside.parts[:1])):
        return "Pr"
    kind = MOMENTS.get(letter)
    is_number = (head.symbol, ()) in reader.conventions.numbers and not marks
    opens_with_number = (
        inside is not None
        and inside.kind is Kind.SUM
        and any(each.kind is Kind.NUMBER for each in factors_of(inside.parts[0].parts[0]))
    )
    return None if is_number and kind != "Pr" and (kind == "SD" or opens_with_number) else kind


def _prefixed(reader: Resolving, head: Named, factors: Sequence[Node], at: int) -> tuple[Term, int]:
    """A function such as log, of the bracket after it or else of the factors up to the next such function."""
    called = PREFIXES[head.symbol.letter]
    if spelt(head.above).startswith("-"):
        if spelt(head.above) != "-1" or called not in ("logit", "sin", "cos", "tan"):
            raise Unread(f"{head.symbol.letter} has a negative power, which may be an inverse.")
        called, head = "expit" if called == "logit" else "a" + called, head._replace(above=())

    def of(argument: Term) -> Term:
        value = m.function(called, argument)
        return reader.raised(value / m.function("log", reader.script(head.below)) if head.below else value, head.above)

    if bracket := _bracket_at(factors, at):
        inside = reader.term(_inside(bracket))
        if bracket.kind is Kind.SCRIPTS and called in ("log", "det", "trace"):
            is_usually_inside = called != "log" and not spelt(bracket.above).isdigit()  # as in tr(X'X)^{-1}
            if called == "det" or is_usually_inside != reader.is_flipped("ARGUMENT"):
                return of(_then_raised(reader, inside, bracket)), at + 1
        return _then_raised(reader, of(inside), bracket), at + 1
    if at >= len(factors):
        raise Unread(f"It is not clear what {head.symbol.letter} acts on.")
    is_braced, (first, at) = factors[at].text == "{}", reader.factor(factors, at)
    rest, end = list[Term](), at
    while end < len(factors) and factors[end].base.kind is not Kind.MARK:
        if (following := named(factors[end], reader.conventions)) and following.symbol.letter in PREFIXES:
            break
        term, end = reader.factor(factors, end)
        rest.append(term)
    ends_plainly = is_braced or first.op in (Op.DIV, Op.FUNCTION, Op.CALL, Op.DENSITY)
    if rest and reader.is_flipped("ARGUMENT") == ends_plainly:
        return of(m.joined(Op.MUL, [first, *rest])), end
    return of(first), at


def _known(reader: Resolving, head: Named, inside: Node) -> Term | None:
    letter, below, conventions = head.symbol.letter, spelt(head.below), reader.conventions
    if head.symbol.marks or head.symbol.tag or letter in conventions.own:
        return None
    called, arity = BRACKETED.get(letter, ("", 0))
    if letter in NAMED and letter in conventions.named:
        called, arity = NAMED[letter][1:]
        called, below = (called + "_lower" * (below == "-1"), "") if letter == "W" else (called, below)
    if letter == "Phi" and below in JOINT_NORMALS:
        called, arity, below = f"Phi{below}", JOINT_NORMALS[below], ""
    if not called or (inside.kind is Kind.LIST and inside.text == "|"):
        return None
    arguments = reader.members(inside)
    if below and arity is None:
        raise Unread(f"A {letter}imum over a range is not read.")
    if below or arity not in (None, len(arguments)):
        return None
    if spelt(head.above) == "-1" and called == "Phi":
        return Term(Op.QUANTILE, (arguments[0], m.STANDARD_NORMAL))
    if spelt(head.above) == "-1" and called == "digamma":
        raise Unread("The inverse of the digamma function is not read.")
    found = m.function(called, *arguments)
    if head.primes:
        variable = m.name("@")
        found = m.function(called, variable)
        for _ in range(head.primes):
            found = Term(Op.DERIVATIVE, (found, variable))
        found = Term(Op.AT, (found, variable, arguments[0]))
    return reader.raised(found, head.above)


def _is_a_size(reader: Resolving, term: Term) -> bool:
    return all(x.value.letter in {*"nNm", *reader.conventions.bounds, *reader.conventions.indices} for x in term.free)


def _law_of(reader: Resolving, head: Named, parameters: Sequence[Term]) -> Term | None:
    family = FAMILY_OF.get(head.symbol.letter)
    if family in ("chi2", "t", "F") and head.below and not parameters:
        parameters = reader.members(reader.parser.parse(head.below))
    elif head.below and (family != "normal" or not re.fullmatch(r"\w|\d+", spelt(head.below))):
        return None  # it is not a dimension, so it may mark a truncation
    if head.symbol.tag or (spelt(head.above) != "2" if head.symbol.letter == "chi" else head.above):
        return None
    if head.symbol.letter == "B" and parameters and not _is_a_size(reader, parameters[0]):
        return None  # it may be a beta law
    if family is None or len(parameters) != len(LAWS[family].parameters) or {*head.symbol.marks} - {"cal", "bb"}:
        return None
    return Term(Op.LAW, parameters, LawName(family))


def _scaled(multiple: Term) -> Term:
    """A multiple of a chi-square has a gamma law."""
    if multiple.op is not Op.MUL or (last := multiple.args[-1]).op is not Op.LAW or last.value.family != "chi2":
        return multiple
    return Term(Op.LAW, (last.args[0] / 2, 1 / (m.joined(Op.MUL, multiple.args[:-1]) * 2)), LawName("gamma", "rate"))


def law(reader: Resolving, node: Node) -> Term:
    """What follows a tilde. One that is not known keeps its words, and has no parameters."""
    factors = [each for each in factors_of(node) if not re.fullmatch(r"\s*i\.?i\.?d\.?\s*", each.text)]
    if factors and (head := named(factors[0], reader.conventions)) and len(factors) <= 2:
        bracket = _bracket_at(factors, 1)
        parameters = reader.members(_inside(bracket)) if bracket else []
        if (bracket or len(factors) == 1) and (found := _law_of(reader, head, parameters)):
            return found
        if head.symbol.letter in reader.conventions.further_laws and not (head.below or head.above):
            return Term(Op.LAW, parameters, LawName("", head.symbol.letter))
    if len(factors) > 1 and (last := named(factors[-1], reader.conventions)) and last.symbol.letter == "chi":
        return _scaled(reader.product(factors))
    words = " ".join(
        each.text for factor in factors for each in factor.walk() if each.kind in (Kind.LETTER, Kind.UPRIGHT)
    )
    return Term(Op.LAW, (), LawName("", words))


def chi_square(reader: Resolving, head: Named) -> Term | None:
    """As a variable that has that law."""
    is_one = head.symbol == Symbol("chi") and spelt(head.above) == "2" and re.fullmatch(r"[\w+ -]+", spelt(head.below))
    return _law_of(reader, head, []) if is_one and not re.search("[A-Za-z]{2}", spelt(head.below)) else None


def quantile(reader: Resolving, head: Named) -> Term | None:
    """Such as z_{1-alpha}, or t_{n-1, 0.975}."""
    letter, conventions, text = head.symbol.letter, reader.conventions, spelt(head.below).replace(" ", "")
    if letter not in ("z", "Z", "t") or head.symbol.marks or head.symbol.tag or not text:
        return None
    texts = re.split("[,;]", text)
    levels = [
        at for at, each in enumerate(texts) if _LEVEL.fullmatch(each) and (len(each) > 1 or conventions.tail_is_said)
    ]
    if len(levels) != 1 or len(texts) != 1 + (letter == "t"):
        return None
    parts = reader.members(reader.parser.parse(head.below))
    if len(parts) != len(texts):
        return None
    level = parts.pop(levels[0])
    is_high = "1-" in texts[levels[0]] or (m.constant(level) or 0) > 0.5
    if is_high and texts[levels[0]].startswith("1-") and not conventions.tail:
        conventions.tail = "lower"
    if conventions.tail_is_said:
        is_lower = conventions.tail == "lower"
    else:
        is_lower = is_high or (conventions.tail == "lower") != reader.is_flipped("TAIL")
    of = Term(Op.LAW, parts, LawName("t")) if parts else m.STANDARD_NORMAL
    return reader.raised(Term(Op.QUANTILE, (level if is_lower else 1 - level, of)), head.above)


def _indicator(reader: Resolving, head: Named, bracket: Node | None) -> Term | None:
    if head.symbol.letter not in ("I", "1"):
        return None
    below = reader.parser.parse(head.below) if head.below else None
    for node in (below, bracket and _inside(bracket)):
        while node and (node := lone(node)).kind is Kind.BRACKET and lone(node.parts[0]).kind is not Kind.LIST:
            node = node.parts[0]
        if node and any(each.kind is Kind.CHAIN for each in (node, *node.parts[:1])):
            return Term(Op.INDICATOR, [m.joined(Op.AND, reader.conditions(node))])
    if below and bracket and lone(below).kind is Kind.BRACKET:
        return Term(Op.INDICATOR, [reader.related(reader.term(_inside(bracket)), "in", reader.term(below))])
    return None


def _of_a_law(reader: Resolving, head: Named, inside: Node) -> Term | None:
    """A law, its density at a point, or a chi-square's quantile."""
    letter = head.symbol.letter
    if variable := chi_square(reader, head):
        return Term(Op.QUANTILE, (reader.term(inside), variable))
    if letter not in FAMILY_OF or (inside.kind is not Kind.LIST and letter != "chi" and len(letter) < 3):
        return None
    if len(letter) == 1 and letter != "N" and "cal" not in head.symbol.marks and not head.upright:
        return None
    point, parameters = _split_at_bar(reader, inside, "|;")
    found = _law_of(reader, head, parameters or point)
    return (
        Term(Op.LAW_DENSITY, (point[0], found))
        if found and parameters and len(point) == 1
        else None
        if parameters
        else found
    )


def _applies(reader: Resolving, head: Named, name: Term, bracket: Node) -> bool:
    """Whether the name is a function of the bracket, and not a factor."""
    conventions, inside, stem = reader.conventions, _inside(bracket), m.stem(name)
    is_single = inside.kind is not Kind.SUM or len(inside.parts) == 1
    is_plain = bool(named(inside, conventions)) or inside.kind is Kind.NUMBER or inside.is_mark(r"\cdot")
    text, is_number = spelt(lone(bracket.base).below), stem in conventions.numbers
    conventions.arguments[stem][text] = is_single
    if head.above and spelt(head.above) != "-1" and stem not in conventions.functions:
        return False
    is_turned = bracket.primes or spelt(bracket.above) in ("T", r"\top")
    if inside.text == "," and is_turned and stem not in conventions.functions and not reader.is_matrix(name):
        return False  # a multiple of a column
    if inside.kind is Kind.LIST or (is_plain and not is_number and not reader.is_matrix(name)):
        conventions.functions.add(stem)
        return True
    if reader.is_matrix(name) and not is_plain:
        return False
    if conventions.is_function(stem):
        is_sure = stem in conventions.functions and (not is_number or is_plain)
        is_likely = name.value.letter in _USUALLY_FUNCTIONS or (
            any(conventions.arguments[stem].values()) and (is_single or not is_number)
        )
        return is_sure or is_likely != reader.is_flipped("CALL")
    if is_number:  # nobody brackets a lone letter to multiply by it
        is_lone = (inner := named(inside, conventions)) is not None and not inner.above
        return (is_lone or (is_plain and name.value.letter in _USUALLY_FUNCTIONS)) and not reader.is_flipped("CALL")
    is_word = head.upright and len(name.value.letter) > 1
    is_likely = name.value.letter in _USUALLY_FUNCTIONS or bool(head.primes or head.above)
    return is_word or is_likely != reader.is_flipped("CALL")


def _own(reader: Resolving, head: Named, bracket: Node) -> Term | None:
    inside = _inside(bracket)
    below = words_of(head.below).strip().lower()
    if head.symbol.letter in ("o", "O") and not head.symbol.tag and re.fullmatch(r"(?:p|\\mathbbp)(?:_0)?|", below):
        return Term(Op.NEGLIGIBLE, [reader.term(inside)], head.symbol.letter + "_p" * bool(below))
    if (
        head.symbol.letter == "1"
        or quantile(reader, head)
        or (head.is_bare and head.symbol.letter == "e" and head.above)
    ):
        return None
    if head.is_bare and head.symbol.letter == "pi" and "pi" not in reader.conventions.own and inside.kind is Kind.SUM:
        return None
    if not _applies(reader, head, name := reader.name(head), bracket):
        return None
    listed, given = _split_at_bar(reader, inside)
    arguments = [x for each in listed for x in (each.args if each.op is Op.TUPLE else [each])]  # as in g(t, (a, b))
    if given and name.value.letter in ("p", "f", "P", "pi", "q", "Pr"):
        reader.conventions.densities.add(name.value)
    is_density = name.value in reader.conventions.densities and not head.primes and not head.above
    if is_density and (given or all(m.root_of_power(each).op is Op.NAME for each in arguments)):
        return Term(Op.DENSITY, (name, Term(Op.TUPLE, arguments), Term(Op.TUPLE, given)))
    if spelt(head.above) == "-1":
        return Term(Op.CALL, (name, *arguments, *given), -1)
    return reader.raised(Term(Op.CALL, (name, *arguments, *given), head.primes), head.above)


def call(reader: Resolving, factors: Sequence[Node], at: int) -> tuple[Term, int] | None:
    """What the factor at `at` makes of those after it, and where that ends; or None, if it acts on nothing."""
    if not (head := _head(reader, factors[at])):
        return None
    letter, bracket = head.symbol.letter, _bracket_at(factors, at + 1)
    if letter in PREFIXES and not head.symbol.marks and not (head.below and letter not in ("log", "ln")):
        return _prefixed(reader, head, factors, at + 1)
    if found := _indicator(reader, head, bracket):
        takes_bracket = bracket is not None and (
            not head.below or (found.args[0].op is Op.IN and not re.search(r"\\in\b", spelt(head.below)))
        )
        return (_then_raised(reader, found, bracket), at + 2) if bracket and takes_bracket else (found, at + 1)
    inside = bracket and _inside(bracket)
    kind = _moment_kind(reader, head, inside)
    if not bracket or not inside:
        if (
            kind
            and kind not in ("Pr", "SD")
            and (head.symbol.marks or head.upright)
            and factors[at + 1 :]
            and not head.below
        ):
            operand, end = reader.factor(factors, at + 1)
            return m.moment(kind, operand), end
        if factors[at].base.kind is Kind.MARK:
            raise Unread(f"It is not clear what {letter} acts on.")
        return None
    found = _moment(reader, kind, head, inside) if kind else None
    found = (
        (found and reader.raised(found, head.above))
        or _known(reader, head, inside)
        or _of_a_law(reader, head, inside)
        or _own(reader, head, bracket)
    )
    return (_then_raised(reader, found, bracket), at + 2) if found else None
