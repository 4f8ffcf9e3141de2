"""Why a statement that the checker found plain is so: its factors, and the sign of each."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from noninf.proofs.explaining.lines import Line, Words, listed
from noninf.proofs.search.simplification import is_bound, written
from noninf.proofs.trusted import polynomials as p
from noninf.proofs.trusted.facts import ALLOWED, RELATION, Facts, facts_of, negation, parts_of
from noninf.proofs.trusted.polynomials import GENERATORS, Keyed, Polynomial, Quotient
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import guards
from noninf.symbolic.tree.nodes import Tree

_SIGNS = {"<": "negative", "<=": "not positive", ">": "positive", ">=": "not negative", "!=": "not zero", "==": "zero"}
_LAWS = {"sqrt": "roots", "exp": "exp", "log": "log", "Phi": "Phi", "PhiInv": "Phi"}
_MOST_TERMS = 12


def _last(statement: Tree) -> Tree:
    return _last(statement.args[1]) if statement.op == "=>" else statement


def essential(facts: Facts, claim: Tree) -> Tree:
    """Without the parts that only say, plainly, that later ones have a value."""
    parts = parts_of(claim) if claim.op == "and" else [claim]
    needs = [{each for need in guards(part) for each in parts_of(_last(need))} for part in parts]
    later = [set[Tree]().union(*needs[at + 1 :]) for at in range(len(parts))]
    kept = [
        x for x, wanted in zip(parts, later, strict=True) if not ({*parts_of(_last(x))} <= wanted and facts.truth(x))
    ]
    return t.joined("and", kept)


def sign_in_words(signs: p.Signs) -> str:
    return _SIGNS.get(RELATION.get(signs, ""), "of either sign")


def _from_bounds(
    facts: Facts, polynomial: Polynomial, atoms: Sequence[tuple[int, int]]
) -> list[tuple[Fraction, list[Tree]]]:
    """Its terms in each atom's distances from its bounds. Each atom comes with its degree."""
    if not polynomial or not atoms:
        return [(p.number_in(polynomial), [])] if polynomial else []
    (at, degree), x = atoms[0], GENERATORS[atoms[0][0]]
    low, high, *_ = facts.range_of(at)
    up, down = (
        written(facts, way * (Quotient(x) - p.constant(end or 0)))
        for way, end in ((p.constant(1), low), (p.constant(-1), high))
    )
    both = low is not None and high is not None
    if low is not None and high is not None:
        above, below = p.exact(low) + p.exact(high) * x, 1 + x
    else:
        above, below, up = (
            (p.exact(low or Fraction(0)) + x, p.ONE, up) if high is None else (p.exact(high) - x, p.ONE, down)
        )
    mapped = sum(part * above**k * below ** (degree - k) for k, part in enumerate(p.coefficients(polynomial, at)))
    found = []
    for k, part in enumerate(p.coefficients(mapped, at)):
        powers = [x if n == 1 else t.node("^", x, t.number(n)) for x, n in ((up, k), (down, (degree - k) * both)) if n]
        width = (high - low) ** degree if low is not None and high is not None else 1
        found += [(number / width, [*powers, *rest]) for number, rest in _from_bounds(facts, part, atoms[1:])]
    return found


def _is_evident(facts: Facts, tree: Tree) -> bool:
    """Whether a reader sees its sign from its terms alone."""
    if tree.op == "+":
        one_sided = len(t.names(tree)) == 1 and tree.size < 6
        signs = {sign for term in tree.args for sign in facts.sign(term)}
        return one_sided or (not signs >= {1, -1} and all(_is_evident(facts, term) for term in tree.args))
    return all(_is_evident(facts, each) for each in tree.args) if tree.op in ("*", "/", "neg") else True


def _factor(facts: Facts, factor: Keyed) -> Words | None:
    """The reason for its sign, unless that is evident."""
    tree = written(facts, Quotient(factor.polynomial))
    turned = tree.op == "neg"
    tree, signs = (
        tree.args[0] if turned else tree,
        p.times(facts.signs_of_factor(factor), p.NEGATIVE if turned else p.POSITIVE),
    )
    if signs not in RELATION:
        return None
    statement = t.node(RELATION[signs], tree, t.ZERO)
    if facts.on_box(factor) != facts.signs_of_factor(factor):
        return (statement, " by hypothesis")
    if _is_evident(facts, tree):
        plain = -1 not in signs and (tree.op != "+" or len(t.names(tree)) == 1 or all(x.op != "neg" for x in tree.args))
        return None if plain else (statement,)
    if any(not t.names(facts.atoms[at].tree) for at in factor.atoms):
        return (statement, " by interval arithmetic on its constants")
    degrees = [(at, len(p.coefficients(factor.polynomial, at)) - 1) for at in factor.atoms]
    terms = _from_bounds(facts, -factor.polynomial if turned else factor.polynomial, degrees)
    if len(terms) > _MOST_TERMS:
        return (
            statement,
            f", as in the distances of its names from their bounds it has {len(terms)} terms of one sign",
        )
    parts = [t.joined("*", [t.number(abs(x)), *rest] if abs(x) != 1 else rest) for x, rest in terms]
    total = t.joined("+", parts) if terms[0][0] > 0 else t.node("neg", t.joined("+", parts))
    return (statement,) if total == tree else (t.node("==", tree, total), f" is {sign_in_words(signs)}")


def factor_reasons(facts: Facts, value: Quotient) -> Words:
    factors = value.factors[1] if value.top else []
    reasons = [found for factor, power in factors if power % 2 and (found := _factor(facts, factor))]
    doubtful = [factor for factor, power in factors if power % 2 and facts.signs_of_factor(factor) not in RELATION]
    if doubtful:
        product = written(facts, Quotient(p.ONE * doubtful[0].polynomial))
        for each in doubtful[1:]:
            product = t.node("*", product, written(facts, Quotient(each.polynomial)))
        reasons.append(("the hypotheses give the sign of ", product))
    if len(reasons) == len(factors):
        return listed(reasons)
    if len(factors) == 1 and len(factors[0][0].polynomial) > 1 and factors[0][1] == 1:
        return ("each of its terms has that sign, or is zero",)
    squared = any(power % 2 == 0 and facts.signs_of_factor(factor) >= {1, -1} for factor, power in factors)
    strict = all(0 not in facts.signs_of_factor(factor) or power < 0 for factor, power in factors)
    if len(factors) == 1 and not squared:
        return ("of the hypotheses",)
    rest = (
        f"each {'other ' * bool(reasons)}factor is {'a square, or ' * squared}{'positive' if strict else 'at least 0'}"
    )
    return listed([*reasons, (rest,)])


def _laws(claim: Tree) -> str:
    used = dict.fromkeys(_LAWS[part.op] for part in t.walk(claim) if part.op in _LAWS)
    chosen = any(part.op in ("cases", "Abs", "Min", "Max") for part in t.walk(claim))
    laws = f", with the laws of {''.join(map(str, listed([(each,) for each in used])))}" if used else ""
    return f"they agree once they are multiplied out{laws}{', and each case is chosen by the hypotheses' * chosen}"


def _relation(facts: Facts, claim: Tree) -> Iterator[Line]:
    left, right = claim.args
    for choice in dict.fromkeys(
        x for x in t.walk(claim) if x.op in ("Abs", "Min", "Max") or (x.op == "cases" and x.args[2:])
    ):
        conditions = t.as_cases(choice).args[1::2]
        taken = next((when for when in conditions if facts.truth(when, suppose=False)), None)
        reason = negation(conditions[0]) if taken == t.TRUE else taken
        if reason is not None and reason.size > 5 and reason not in facts.statements and facts.truth(reason):
            yield Line(("To choose a case, we show that",), reason)
            yield from (line._replace(depth=line.depth + 1) for line in plainly(facts, reason))
    value = facts.value(t.minus(left, right))
    if value.top.is_zero():
        common = written(facts, facts.value(left))
        if left == right:
            yield Line(("The two sides are the same",))
        elif common.size >= min(left.size, right.size):
            yield Line(("The two sides are equal",), None, (_laws(claim),))
        else:
            yield Line(("Both sides are",), common, (_laws(claim),))
        return
    fresh = facts_of(facts.statements)  # a sign that the terms showed is remembered as if it were a hypothesis
    value = fresh.value(t.minus(left, right))
    if (signs := fresh.signs_of(value)) <= ALLOWED[claim.op] and t.names(claim):
        form, sign = written(fresh, value), sign_in_words(signs)
        if form == left and right == t.ZERO:
            yield Line((f"The left side is {sign}",), None, factor_reasons(fresh, value))
        else:
            what = "The left side" if right == t.ZERO else "The left side less the right"
            yield Line((f"{what} is {sign}: it is",), form, factor_reasons(fresh, value))
    elif not t.names(claim):
        yield Line(("It is so",), None, ("the numbers are compared with exact bounds on their values",))
    elif left.op == right.op and left.op in ("Phi", "exp"):
        yield Line(
            ("It is enough that",), inner := t.node(claim.op, *left.args, *right.args), (f"{left.op} increases",)
        )
        yield from plainly(facts, inner)
    else:
        terms = [x for side in claim.args for x in (side.args if side.op == "+" else [side]) if t.names(x)]
        known = [(t.node(RELATION[facts.sign(x)], x, t.ZERO),) for x in terms if facts.sign(x) in RELATION]
        yield Line(("It follows term by term",), None, listed(known) or ("each term has a known sign",))


def multiple(facts: Facts, first: Tree, second: Tree) -> Words:
    """How one relation comes from an equivalent one."""
    above, below = (facts.value(t.minus(*each.args)) for each in (first, second))
    if above.top.is_zero() or below.top.is_zero():
        return ("both are decided by the hypotheses",)
    ratio = above * below**-1
    ratio = ratio if 1 in facts.signs_of(ratio) else -ratio
    if ratio.number() == 1:
        return ("its terms can be multiplied out and rearranged",)
    verb, ratio = (
        ("multiplied", ratio**-1) if ratio.top.is_constant() and not ratio.bottom.is_one() else ("divided", ratio)
    )
    factor, sign = written(facts, ratio), sign_in_words(facts.signs_of(ratio))
    if ratio.number() is not None:
        return (f"it can be rearranged and {verb} by ", factor)
    needed = [found for each, power in ratio.factors[1] if power % 2 and (found := _factor(facts, each))]
    return (
        f"it can be rearranged and {verb} by ",
        factor,
        f", which is {sign}",
        *((" since ", *listed(needed)) if needed else ()),
    )


def _contradiction(facts: Facts) -> Iterator[Line]:
    for fact in sorted(facts.statements, key=lambda each: not is_bound(each))[:-9:-1]:
        others = facts_of(each for each in facts.statements if each != fact)
        if not others.impossible and others.truth(negation(fact)):
            yield Line(("This cannot happen. Against ", fact, ", the other hypotheses give"), negation(fact))
            yield from plainly(others, negation(fact)) if not is_bound(fact) else ()
            return
    yield Line(("This cannot happen",), None, ("the hypotheses contradict each other",))


def plainly(facts: Facts, claim: Tree) -> Iterator[Line]:
    if facts.impossible:
        yield from _contradiction(facts)
        return
    claim = essential(facts, claim)
    op, args = claim.op, claim.args
    if claim in facts.statements:
        yield Line(("This is known already",), None, ("it is a hypothesis, or was shown above",))
    elif op in ALLOWED:
        yield from _relation(facts, claim)
    elif op == "not":
        yield from plainly(facts, negation(args[0]))
    elif op == "<=>" and {args[0].op, args[1].op} <= ALLOWED.keys() and facts.truth(args[0]) is None:
        yield Line(("The first becomes the second",), None, multiple(facts, *args))
    elif op in ("and", "<=>"):
        for part in args if op == "and" or facts.truth(args[0]) else map(negation, args):
            yield from part_of(facts, part)
    elif op in ("or", "=>"):
        options = [negation(args[0]), args[1]] if op == "=>" else list(args)
        if (true := next((each for each in options if facts.truth(each, suppose=False)), None)) is not None:
            yield from part_of(facts, true) if op == "or" or true != args[1] else plainly(facts, true)
        else:
            premise = args[0] if op == "=>" else negation(t.joined("or", options[:-1]))
            yield Line(("Suppose that ", premise, ". We show that"), options[-1])
            yield from plainly(facts.including(premise), options[-1])


def part_of(facts: Facts, part: Tree) -> Iterator[Line]:
    """One of several statements, each plain."""
    if part.size < 6 or part in facts.statements:
        yield Line(("We have",), part, ("of the hypotheses",))
    elif part != t.TRUE:
        yield Line(("We show that",), part)
        yield from (line._replace(depth=line.depth + 1) for line in plainly(facts, part))
