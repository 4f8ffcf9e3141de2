"""The moves that might bring a goal nearer. Each is only a proposal, which the checker may reject."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import count, islice

from noninf.proofs.search.guessing import Guesses
from noninf.proofs.search.simplification import (
    core,
    doubtful_factors,
    is_bound,
    live,
    relations_in,
    relevant,
    restated,
    written,
)
from noninf.proofs.stating import calculus
from noninf.proofs.trusted import polynomials as p
from noninf.proofs.trusted.checker import Cases, Compare, Goal, Lemma, Name, Plain, Restate, Rule, Slope, Substitute
from noninf.proofs.trusted.facts import ALLOWED, RELATION, Facts, negation
from noninf.proofs.trusted.polynomials import GENERATORS, Polynomial, Quotient
from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import guards
from noninf.symbolic.tree.nodes import Tree

_INVERSE = {"Phi": "PhiInv", "PhiInv": "Phi", "exp": "log", "log": "exp"}
_FUNCTIONS = tuple(_INVERSE)


def fresh(goal: Goal, letters: str, taken: Collection[str]) -> str:
    used = {*taken, *t.names(goal.claim, *goal.facts.statements)}
    return next(name for k in count() for letter in letters if (name := f"{letter}_{k}" if k else letter) not in used)


def _sides(polynomial: Polynomial) -> tuple[Quotient, Quotient]:
    above = p.RING.from_dict({powers: multiple for powers, multiple in polynomial.terms() if multiple > 0})
    return Quotient(above), Quotient(above - polynomial)


def _typed_unwrapping(relation: Tree) -> Compare | None:
    for left, right in (relation.args, relation.args[::-1]):
        if left.op == right.op in (*_INVERSE, "asin"):
            return Compare(relation, left.op, left.args[0], right.args[0])
        if left.op in _INVERSE and t.names(left) and not t.names(right):
            return Compare(relation, left.op, left.args[0], t.node(_INVERSE[left.op], right))
    return None


def unwrappings(facts: Facts, relation: Tree) -> Iterator[Compare]:
    """Compare arguments in place of the values of Phi, exp or log."""
    if typed := _typed_unwrapping(relation):
        yield typed
    polynomial = core(facts, relation)
    used = p.atoms_in(polynomial)
    kinds = {
        kind: [at for at in used if facts.atoms[at].op == kind and t.names(facts.atoms[at].tree)] for kind in _FUNCTIONS
    }
    linear = polynomial.total_degree() == 1
    for kind in ("Phi", "PhiInv"):
        if not linear or not kinds[kind] or len(used) > 2:
            continue
        at = kinds[kind][0]
        rest, slope = p.coefficients(polynomial, at)
        other = written(facts, Quotient.of(-rest, slope))
        level = facts.value(t.node("PhiInv" if kind == "Phi" else "Phi", other))
        if all(
            facts.atoms[each].op != "term" or facts.atoms[each].tree.op == "name" for each in p.atoms_in(level.top)
        ) and (len(used) == 1 or len(kinds[kind]) == 2 or kind == "Phi"):
            yield Compare(relation, kind, written(facts, facts.atoms[at].arguments[0]), written(facts, level))
    left, right = _sides(polynomial)
    if kinds["log"] and linear and all(facts.atoms[at].op == "log" for at in used):
        yield Compare(relation, "exp", written(facts, left), written(facts, right), outward=True)
    roots_of_exp = any(facts.atoms[at].op == "sqrt" and facts.atoms[at].tree.args[0].op == "exp" for at in used)
    if (kinds["exp"] or roots_of_exp) and len(polynomial) == 2:
        others = [at for at in used if at not in kinds["exp"] and t.names(facts.atoms[at].tree)]
        if not others or roots_of_exp or relation.op == "==":
            yield Compare(relation, "log", written(facts, left), written(facts, right), outward=True)


def solved(facts: Facts, relation: Tree) -> Iterator[tuple[str, Tree, Tree]]:
    """Each name in which the relation is linear, with a slope that is not 0: the name, its root and the difference."""
    for side, other in (relation.args, relation.args[::-1]):
        if side.op == "name" and side.value not in t.names(other):
            yield side.value, other, t.minus(side, other)
    polynomial = core(facts, relation)
    used = p.atoms_in(polynomial)
    found = []
    for at in used:
        name, parts = facts.atoms[at].tree, p.coefficients(polynomial, at)
        inside = name.value in t.names(*(facts.atoms[other].tree for other in used if other != at))
        if (
            name.op == "name"
            and len(parts) == 2
            and not inside
            and 0 not in facts.signs_of(Quotient(parts[1]))
            and name not in relation.args
        ):
            root = written(facts, Quotient.of(-parts[0], parts[1]))
            found.append((len(parts[1]), facts.range_of(at) != p.Range(), name.value, root))
    for *_, name, root in sorted(found, key=lambda each: each[:3]):
        yield name, root, t.minus(t.name(name), root)


def eliminations(goal: Goal) -> Iterator[Substitute]:
    """Use an equation, or a pair of bounds that meet."""
    facts = goal.facts
    for fact in relevant(goal):
        if (fact.op == "==" and not facts.value(t.minus(*fact.args)).top.is_zero()) or (
            is_bound(fact) and facts.sign(t.minus(*fact.args)) == p.ZERO
        ):
            yield from (Substitute(name, root) for name, root, _ in solved(facts, fact))


def slacks(goal: Goal, taken: Collection[str]) -> Iterator[Substitute]:
    """Name the amount by which an inequality holds.

    Names that the claim uses, and that are otherwise free, come first.
    """
    facts, new = goal.facts, fresh(goal, "s", taken)
    found: list[tuple[bool, int, int, Substitute]] = []
    wanted, statements = t.names(goal.claim), relevant(goal)
    for fact in statements:
        if fact.op in ("<", "<=", ">", ">=") and not is_bound(fact):
            for name, root, difference in solved(facts, fact):
                if name not in taken and name.startswith("s"):  # which would only undo an earlier one
                    continue
                others = sum(name in t.names(each) for each in statements if each != fact)
                above = -1 not in facts.sign(difference)
                value = t.node("+", root, t.name(new)) if above else t.minus(root, t.name(new))
                rule = Substitute(name, value, new, difference if above else t.node("neg", difference))
                found.append((name not in wanted, others, len(found), rule))
    return (rule for *_, rule in sorted(found, key=lambda each: each[:3]))


def has_guards_first(claim: Tree) -> bool:
    return claim.op == "and" and claim.args[0] in guards(claim.args[-1])


def branchings(goal: Goal) -> Iterator[Tree]:
    """The first open condition of each choice, in the claim or in a fact."""
    facts = goal.facts

    def inside(tree: Tree) -> Iterator[Tree]:
        if tree.op not in ("cases", "Min", "Max", "Abs"):
            yield from (each for part in tree.args for each in inside(part))
            return
        for value, when in t.branches(t.as_cases(tree)):
            if (taken := facts.truth(when, suppose=False)) is None:
                yield from inside(when)
                yield from islice((each for each in relations_in(when) if facts.truth(each) is None), 1)
            if taken is not False:
                yield from inside(value)
            if taken:
                return

    return (each for statement in (goal.claim, *live(goal)) for each in inside(statement))


def open_option(goal: Goal) -> Tree | None:
    """A relation that would settle a fact with several options."""
    for fact in relevant(goal):
        options = fact.args if fact.op == "or" else (negation(fact.args[0]), fact.args[1]) if fact.op == "=>" else ()
        values = [goal.facts.truth(each, suppose=False) for each in options]
        if fact.op == "<=>" or (True not in values and values.count(None) > 1):
            return next((each for each in relations_in(fact) if goal.facts.truth(each) is None), None)
    return None


def around_roots(facts: Facts, relation: Tree) -> Iterator[tuple[Quotient, Quotient]]:
    """The relation's difference as A + B, where B is all that has one of its outermost roots."""
    polynomial = core(facts, relation)
    roots = [at for at in p.atoms_in(polynomial) if facts.atoms[at].op == "sqrt" and t.names(facts.atoms[at].tree)]
    for at in sorted(roots, key=lambda at: -t.size(facts.atoms[at].tree))[:3]:
        if len(parts := p.coefficients(polynomial, at)) == 2 and not parts[0].is_zero():
            yield Quotient(parts[0]), Quotient(parts[1] * GENERATORS[at])
    if len(roots) > 1:  # or the terms that are plainly positive against the rest
        terms = (
            [Quotient(p.RING.term(multiple, powers)) for powers, multiple in polynomial.terms()]
            if len(polynomial) < 9
            else []
        )
        above = sum((term for term in terms if -1 not in facts.signs_of(term)), p.constant(0))
        if not above.top.is_zero():
            yield above, Quotient(polynomial) - above


def _settling(statement: Tree, guesses: Guesses) -> list[Lemma | Cases]:
    """Prove it first if it seems to hold, or else take both cases."""
    seen = guesses.truths(statement)
    return [] if seen == {False} else [Lemma(statement), Cases(statement)] if seen == {True} else [Cases(statement)]


def doubtful_factor(facts: Facts, relation: Tree, guesses: Guesses) -> Lemma | None:
    """Of several factors, the shortest that seems to have one sign."""
    doubtful = [each for each, power in doubtful_factors(facts, relation) for _ in range(power)]
    for factor in sorted(doubtful, key=lambda each: len(each.polynomial)) if len(doubtful) > 1 else ():
        tree = written(facts, Quotient(factor.polynomial))
        for op in (">", "<") if len(facts.signs_of_factor(factor) - {0}) == 2 else ():
            if guesses.truths(statement := t.node(op, tree, t.ZERO)) == {True}:
                return Lemma(restated(facts, statement))
    return None


def squarings(facts: Facts, relation: Tree, guesses: Guesses) -> Iterator[Compare | Lemma | Cases]:
    """Compare the squares of two sides, once neither is negative."""
    for rest, rooted in around_roots(facts, relation):
        if relation.op == "==" and relation in facts.statements:
            yield Compare(relation, "square", written(facts, rest), written(facts, -rooted), outward=True)
            continue
        signs = facts.signs_of(rest), facts.signs_of(rooted)
        for way in (1, -1):
            sides = written(facts, rest * p.constant(way)), written(facts, rooted * p.constant(-way))
            wrong = list(zip(sides, signs, (-way, way), strict=True))
            doubtful = [side for side, sign, bad in wrong if bad in sign]
            if not doubtful:
                yield Compare(relation, "square", *sides, outward=True)
            elif all(sign - {0} != {bad} for _, sign, bad in wrong):
                yield from _settling(restated(facts, t.node(">=", doubtful[0], t.ZERO)), guesses)


def weakenings(goal: Goal, guesses: Guesses) -> Iterator[list[Rule]]:
    """Leave out all the terms in one atom, if they can only help."""
    facts, claim = goal
    if claim.op not in ("<", "<=", ">", ">=") or not (value := facts.value(t.minus(*claim.args))).bottom.is_one():
        return
    for at in reversed(p.atoms_in(value.top)):
        rest = Quotient(value.top.subs({at: 0}))
        helps = facts.signs_of(value - rest) <= ALLOWED[claim.op] | p.ZERO
        if helps and rest.top and guesses.truths(lemma := t.node(claim.op, written(facts, rest), t.ZERO)) == {True}:
            whole = t.node(claim.op, t.node("+", lemma.args[0], written(facts, value - rest)), t.ZERO)
            if facts.truth(t.node(claim.op, written(facts, value - rest), t.ZERO)):
                lemma = t.node(claim.op[0] + "=", *lemma.args)
            yield [Lemma(lemma), Restate(((claim, whole),)), Plain()]


def towards_an_identity(goal: Goal, guesses: Guesses) -> Iterator[Rule]:
    """The steps that leave z3 only signs to show, since it is weak at equations with roots."""
    facts, claim = goal
    for at in p.atoms_in(facts.value(t.minus(*claim.args)).top) if claim.op in ALLOWED else ():
        for factor, power in facts.atoms[at].arguments[0].factors[1] if facts.atoms[at].op == "sqrt" else ():
            if power % 2 == 0 and facts.signs_of_factor(factor) >= {1, -1}:
                options = [
                    restated(facts, t.node(op, written(facts, Quotient(factor.polynomial)), t.ZERO)) for op in "><"
                ]
                yield next(
                    (Lemma(each) for each in options if claim.op in ("==", "!=") and guesses.truths(each) == {True}),
                    Cases(options[0]),
                )
    for rest, rooted in around_roots(facts, claim) if claim.op == "==" else ():
        if facts.equal(rest * rest, rooted * rooted):
            way = p.constant(1 if 1 in facts.signs_of(-rooted) else -1)
            sides = written(facts, way * rest), written(facts, -way * rooted)
            yield Compare(claim, "square", *sides, outward=True)
            yield Lemma(t.node(">=", sides[0] if -1 not in facts.sign(sides[1]) else t.node("*", *sides), t.ZERO))


def _slopes(goal: Goal, taken: Collection[str]) -> Iterator[Slope]:
    """From a bound on a name, from 0, or from infinity."""
    facts, new = goal.facts, fresh(goal, "t", taken)
    inside = t.names(*(part for part in t.walk(goal.claim) if part.op in (*_FUNCTIONS, "asin", "^")))
    for name in inside:
        x = t.name(name)
        ends = [each.args[each.args[0] == x] for each in facts.statements if each.op in ALLOWED and x in each.args]
        for anchor in dict.fromkeys(each for each in (*ends, t.ZERO, t.ONE) if name not in t.names(each)):
            side = facts.sign(t.minus(x, anchor))
            for upward in (True, False):
                if (1 if upward else -1) in side:
                    yield Slope(name, anchor, upward, new)
        yield Slope(name, calculus.INFINITY, False, new)
        yield Slope(name, t.node("neg", calculus.INFINITY), True, new)


def namings(goal: Goal, taken: Collection[str]) -> Iterator[Substitute]:
    """Give a name to Phi of a name that stands nowhere else in the claim."""
    for part in dict.fromkeys(part for part in t.walk(goal.claim) if part.op == "Phi"):
        turned = part.args[0].op == "neg"
        x = part.args[0].args[0] if turned else part.args[0]
        if x.op == "name" and x.value not in t.names(t.swap(goal.claim, part, t.ONE)):
            quantile = t.node("PhiInv", t.name(new := fresh(goal, "p", taken)))
            yield Substitute(x.value, t.node("neg", quantile) if turned else quantile, new, part)


def quantile_names(goal: Goal, taken: Collection[str]) -> Iterator[Lemma | Name]:
    """A quantile whose level stands nowhere else is any number, of a sign that the level's bounds may give."""
    facts, claim = goal
    statements = [claim, *live(goal)]
    for term in dict.fromkeys(part for each in statements for part in t.walk(each) if part.op == "PhiInv"):
        level = t.names(term)
        elsewhere = t.names(*(t.swap(x, term, t.ONE) for x in statements if t.names(x) != level or term in t.walk(x)))
        ends = {t.constant(side) for x in facts.statements if t.names(x) == level and is_bound(x) for side in x.args}
        if len(level) == 1 and level[0] not in elsewhere and ends <= {None, 0, 1, Fraction(1, 2)} and term.size < 7:
            sign = t.node(RELATION.get(facts.sign(term), "=="), term, t.ZERO)
            yield (
                Lemma(sign) if sign.op != "==" and sign not in facts.statements else Name(term, fresh(goal, "z", taken))
            )


def is_transcendental(facts: Facts, relation: Tree) -> bool:
    atoms = (facts.atoms[at] for at in p.atoms_in(core(facts, relation)))
    return any(part.op in (*_FUNCTIONS, "asin") and t.names(part) for atom in atoms for part in t.walk(atom.tree))


def isolations(goal: Goal, taken: Collection[str]) -> Iterator[Sequence[Rule]]:
    """Set a lone Phi or log apart from its coefficient, so that the derivative is rid of it."""
    facts, claim = goal
    polynomial = core(facts, claim)
    for at in p.atoms_in(polynomial):
        atom, parts = facts.atoms[at], p.coefficients(polynomial, at)
        if atom.op in ("Phi", "log", "asin") and len(parts) == 2 and not parts[1].is_constant():
            terms = [Quotient.of(p.RING.term(-multiple, powers), parts[1]) for powers, multiple in parts[0].terms()]
            alone = written(facts, Quotient(GENERATORS[at])), t.joined("+", [written(facts, each) for each in terms])
            options = (t.node(op, *alone) for op in ("<", "<=", ">", ">="))
            if new := next((each for each in options if facts.truth(t.node("<=>", claim, each))), None):
                yield from ([rule] for rule in turning_points(Goal(facts, new)))
                yield from ([Restate(((claim, new),)), rule] for rule in slopes(Goal(facts, new), taken))


def turning_points(goal: Goal) -> Iterator[Cases]:
    """Where the difference of the sides turns, if its derivative is linear in the one name."""
    if len(names := t.names(goal.claim)) == 1:
        with suppress(InputError):
            slope = calculus.derivative(t.minus(*goal.claim.args), t.name(names[0]))
            for name, root, difference in islice(solved(goal.facts, t.node(">", slope, t.ZERO)), 1):
                yield from [Cases(t.node(">=", t.name(name), root))] if goal.facts.sign(difference) >= {1, -1} else ()


def slopes(goal: Goal, taken: Collection[str]) -> Iterator[Slope | Cases]:
    """The mean value theorem, once it is known on which side of its anchor the name is."""
    for rule in _slopes(goal, taken):
        if _may_start(goal, rule):
            side = t.node(">=", t.name(rule.name), rule.anchor)
            known = "oo" in t.names(rule.anchor) or len(goal.facts.sign(t.minus(*side.args)) - {0}) == 1
            yield rule if known else Cases(side)


def _may_start(goal: Goal, rule: Slope) -> bool:
    """Whether the two sides meet at the anchor, or are plainly in order there, or may do so at infinity."""
    difference = t.minus(*goal.claim.args)
    with suppress(InputError, p.TooLarge):
        if "oo" in t.names(rule.anchor):
            return bool(
                goal.facts.value(calculus.limit(difference, t.name(rule.name), rule.anchor, False)).top.is_zero()
            )
        there = t.replace(difference, {rule.name: rule.anchor})
        ahead = not t.names(there) and goal.facts.truth(t.node(goal.claim.op, there, t.ZERO))
        return bool(ahead or goal.facts.value(there).top.is_zero())
    return False
