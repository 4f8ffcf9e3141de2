"""Write values and relations as a person would: factored, and with factors of known sign left out."""

import math
from fractions import Fraction

from noninf.proofs.trusted import polynomials as p
from noninf.proofs.trusted.checker import Goal, Restate
from noninf.proofs.trusted.facts import ALLOWED, RELATION, Facts, facts_of
from noninf.proofs.trusted.polynomials import GENERATORS, NEGATIVE, POSITIVE, Polynomial, Quotient
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

Factors = list[tuple[p.Keyed, int]]


def _signed(tree: Tree, negative: bool) -> Tree:
    return t.node("neg", tree) if negative else tree


def _atom(facts: Facts, at: int) -> Tree:
    atom = facts.atoms[at]
    if not atom.arguments:
        return atom.tree
    arguments = [written(facts, each) for each in atom.arguments]
    if atom.op == "log" and atom.tree.args[0].op == "Abs":
        arguments = [t.node("Abs", *arguments)]
    return t.node(atom.op, *arguments)


def _terms(facts: Facts, polynomial: Polynomial) -> list[Tree]:
    """Of a polynomial that has no factors: gathered by the atom that makes them shortest."""

    def gathered(at: int) -> list[Quotient]:
        parts = enumerate(p.coefficients(polynomial, at))
        return [Quotient(part * GENERATORS[at] ** power) for power, part in parts if not part.is_zero()]

    def length(groups: list[Quotient]) -> int:
        return sum(len(factor.polynomial) for each in groups for factor, _ in each.factors[1])

    if len(polynomial) == 1:
        return [written(facts, Quotient(polynomial))]
    groups = min(map(gathered, p.atoms_in(polynomial)[: 12 if len(polynomial) < 200 else 1]), key=length)
    found = [written(facts, each) for each in reversed(groups)]
    spread = [
        [_signed(part, True) for part in each.args[0].args]
        if each.op == "neg" and each.args[0].op == "+"
        else each.args
        if each.op == "+"
        else [each]
        for each in found
    ]
    return [
        part.args[0].args[0] if part.op == "neg" and part.args[0].op == "neg" else part
        for each in spread
        for part in each
    ]


def _factor(facts: Facts, factor: p.Keyed) -> tuple[Tree, bool]:
    """A factor, and whether it was turned so as not to be negative."""
    if len(factor.polynomial) == 1:
        return _atom(facts, factor.atoms[0]), False
    turned = 1 not in facts.signs_of_factor(factor)
    terms = _terms(facts, -factor.polynomial if turned else factor.polynomial)
    return t.joined(
        "+", sorted(terms, key=lambda term: (term.op == "neg", term.op != "number", t.size(term) > 8))
    ), turned


def _roots_cancelled(facts: Facts, number: Fraction, factors: Factors) -> tuple[Fraction, Factors]:
    """x/sqrt(x) as sqrt(x), and the like."""
    powers = dict(factors)
    for factor, power in factors:
        atom = facts.as_atom(factor.polynomial)
        if atom and atom.op == "sqrt" and abs(power) == 1 and 0 not in facts.signs_of_factor(factor):
            scale, inside = atom.arguments[0].factors
            whole = inside[0][0] if len(inside) == 1 and inside[0][1] == 1 else None
            if (
                powers.get(whole, 0) * power < 0
                if whole
                else not inside and (number * scale**power).denominator < number.denominator
            ):
                number, powers[factor] = number * scale**power, -power
                powers.update({whole: powers[whole] + power} if whole else {})
    return number, [(factor, power) for factor, power in powers.items() if power]


def written(facts: Facts, value: Quotient) -> Tree:
    if (number := value.number()) is not None:
        return t.number(number)
    number, factors = _roots_cancelled(facts, *value.factors)
    above, below = ([] if whole == 1 else [t.number(whole)] for whole in (abs(number.numerator), number.denominator))
    negative = number < 0
    for factor, power in sorted(
        factors,
        key=lambda each: (
            len(each[0].polynomial) > 1,
            any(facts.atoms[at].arguments for at in each[0].atoms),
            each[0].atoms,
        ),
    ):
        tree, turned = _factor(facts, factor)
        negative ^= turned and power % 2 == 1
        (above if power > 0 else below).append(tree if abs(power) == 1 else t.node("^", tree, t.number(abs(power))))
    product = t.joined("*", above)
    return _signed(t.node("/", product, t.joined("*", below)) if below else product, negative)


def doubtful_factors(facts: Facts, relation: Tree) -> list[tuple[p.Keyed, int]]:
    """Those of the difference of its sides whose sign is not certain, or is so only because the relation is a fact."""
    value = facts.value(t.minus(*relation.args))
    signs = facts.on_box if relation in facts.statements and not is_bound(relation) else facts.signs_of_factor
    factors = [
        each for each in (value.factors[1] if value.top else ()) if each[1] > 0 or relation.op not in ("==", "!=")
    ]
    found = [(factor, abs(power)) for factor, power in factors if signs(factor) not in (POSITIVE, NEGATIVE)]
    if signs == facts.on_box and not found:  # the fact is a bound on one atom
        return [
            (factor, 1) for factor, power in factors if power == 1 and len(factor.atoms) == 1 < len(factor.polynomial)
        ]
    return found


def core(facts: Facts, relation: Tree) -> Polynomial:
    """The difference of the two sides, less every factor of certain sign."""
    return math.prod((factor.polynomial**power for factor, power in doubtful_factors(facts, relation)), start=p.ONE)


def restated(facts: Facts, relation: Tree) -> Tree:
    """An equivalent relation, with no denominator, and no factor of certain sign."""
    form = written(facts, Quotient(core(facts, relation)))
    form = form.args[0] if form.op == "neg" else form
    ratio = facts.ratio(t.minus(*relation.args), form)
    if 0 in ratio or (len(ratio) != 1 and relation.op not in ("==", "!=")):
        return t.node(relation.op, *(written(facts, facts.value(side)) for side in relation.args))
    terms = form.args if form.op == "+" else (form,)
    left, right = [each for each in terms if each.op != "neg"], [each.args[0] for each in terms if each.op == "neg"]
    return t.node(RELATION[p.times(ratio, ALLOWED[relation.op])], t.joined("+", left), t.joined("+", right))


def is_bound(fact: Tree) -> bool:
    sides = (side.op == "name" or t.constant(side) is not None for side in fact.args)
    return fact.op in ALLOWED and all(sides) and len(t.names(fact)) == 1


def relations_in(statement: Tree) -> list[Tree]:
    """Those that the statement is built from, and not those inside a term."""
    if statement.op in ALLOWED:
        return [statement]
    return [each for part in statement.args for each in relations_in(part)]


def relevant(goal: Goal) -> list[Tree]:
    """The facts that share names with the claim, directly or through one another."""
    reached, found = set(t.names(goal.claim)), set[Tree]()
    names = {each: t.names(each) for each in goal.facts.statements if each not in goal.facts.plain}
    while more := [each for each in names if each not in found and (not reached or reached.intersection(names[each]))]:
        found.update(more)
        reached.update(*(names[each] for each in more))
    return [each for each in names if each in found]


def live(goal: Goal) -> list[Tree]:
    """The relevant facts that say more than the bounds on single names."""
    return [each for each in relevant(goal) if not is_bound(each) and each not in goal.facts.plain]


def tidying(goal: Goal) -> Restate:
    """Drop the facts that add nothing, and restate the other relations where that shortens them."""
    pairs: dict[Tree, Tree] = {}
    bounds = [each for each in goal.facts.statements if is_bound(each) and each not in goal.facts.plain]
    earlier = facts_of(bounds)  # a fact is restated from those before it, or it would say nothing

    def shortened(statement: Tree) -> Tree:
        for relation in relations_in(statement):
            if relation not in pairs and (relation == statement or relation not in goal.facts.statements):
                truth = earlier.truth(relation)
                new = restated(earlier, relation) if truth is None else t.TRUE if truth else t.FALSE
                if _length(new) < _length(relation) and goal.facts.truth(t.node("<=>", relation, new)):
                    pairs[relation] = new
        return t.swapped(statement, pairs)

    for fact in sorted(goal.facts.statements, key=t.size):
        if fact in goal.facts.plain and earlier.truth(fact):
            pairs[fact] = t.TRUE
        elif fact.op == "=>" and earlier.truth(fact.args[0]):
            pairs[fact] = shortened(fact.args[1])
            earlier = earlier.including(pairs[fact])
        elif fact.op in ALLOWED and fact.args[0].op == "name" and not t.names(fact.args[1]):  # it is as short as can be
            earlier = earlier.including(fact)
        elif fact not in bounds:
            earlier = earlier.including(shortened(fact))
    shortened(goal.claim)
    return Restate(tuple(pairs.items()))


def _length(relation: Tree) -> tuple[int, int]:
    return len(t.names(relation)), t.size(relation)
