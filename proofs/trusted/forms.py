"""Terms as quotients of polynomials in atoms: names, roots, and values of functions.

Every operation is taken to have some value everywhere. A law is applied only where the signs at hand show that it
holds; any other term is an atom of which nothing is known.
"""

from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from flint import fmpz

from noninf.proofs.trusted import polynomials as p
from noninf.proofs.trusted.polynomials import GENERATORS, NEGATIVE, ONE, POSITIVE, Keyed, Polynomial, Quotient, Signs
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

_HALF, _MOST_POWER = Fraction(1, 2), 64
#: asin, as a share of pi, where both are rational.
_ARCS: dict[Fraction | None, Fraction] = {
    Fraction(x, 2): Fraction(y, 6) for x, y in ((-2, -3), (-1, -1), (0, 0), (1, 1), (2, 3))
}


class Atom(NamedTuple):
    """A function of `arguments`, where `log` takes its argument's size. With none, it is the term itself."""

    op: str
    arguments: tuple[Quotient, ...]
    tree: Tree


class Forms:
    """A subclass says what is known of signs. `lasting` are the values that no further fact could improve."""

    def __init__(self) -> None:
        self.atoms: list[Atom] = []
        self.values: dict[Tree, Quotient] = {}
        self.lasting: dict[Tree, Quotient] = {}
        self.doubts = 0  # how often a value was used that a further fact might improve

    def sign(self, tree: Tree) -> Signs:
        raise NotImplementedError

    def signs_of(self, value: Quotient) -> Signs:
        raise NotImplementedError

    def signs_of_factor(self, factor: Keyed) -> Signs:
        raise NotImplementedError

    def truth(self, statement: Tree, suppose: bool) -> bool | None:
        raise NotImplementedError

    def tree(self, value: Quotient) -> Tree:
        """A value as a term again."""

        def written(polynomial: Polynomial) -> Tree:
            terms, used = [], p.atoms_in(polynomial)
            for powers, multiple in polynomial.terms():
                parts = [
                    self.atoms[at].tree
                    if powers[at] == 1
                    else t.node("^", self.atoms[at].tree, t.number(int(powers[at])))
                    for at in used
                    if powers[at]
                ]
                size = abs(Fraction(int(multiple.p), int(multiple.q)))
                term = t.joined("*", parts if size == 1 else [t.number(size), *parts])
                terms.append(t.node("neg", term) if multiple < 0 else term)
            return t.joined("+", sorted(terms, key=lambda term: term.op == "neg"))

        return written(value.top) if value.bottom.is_one() else t.node("/", written(value.top), written(value.bottom))

    def find(self, op: str, *arguments: Quotient) -> Quotient | None:
        for at, atom in enumerate(self.atoms):
            if (atom.op, len(atom.arguments)) == (op, len(arguments)) and all(
                map(self.equal, atom.arguments, arguments)
            ):
                return Quotient(GENERATORS[at])
        return None

    def atom(self, op: str, arguments: tuple[Quotient, ...], tree: Tree | None = None) -> Quotient:
        same = (Quotient(GENERATORS[at]) for at, atom in enumerate(self.atoms) if atom.tree == tree and atom.op == op)
        if found := self.find(op, *arguments) if arguments else next(same, None):
            return found
        if len(self.atoms) == p.MOST_ATOMS:
            raise p.TooLarge
        self.atoms.append(Atom(op, arguments, tree or t.node(op, *map(self.tree, arguments))))
        return Quotient(GENERATORS[len(self.atoms) - 1])

    def as_atom(self, polynomial: Polynomial) -> Atom | None:
        used = p.atoms_in(polynomial) if len(polynomial) == 1 else []
        return self.atoms[used[0]] if used and polynomial == GENERATORS[used[0]] else None

    def equal(self, first: Quotient, second: Quotient) -> bool:
        return bool(self.reduced(Quotient(first.top * second.bottom - second.top * first.bottom)).top.is_zero())

    def reduced(self, value: Quotient) -> Quotient:
        """With no root squared on top. A root is an atom only where its radicand is known not to be negative."""
        for at in reversed([at for at, atom in enumerate(self.atoms) if atom.op == "sqrt"]):
            if value.top.derivative(at).derivative(at):
                root, square = Quotient(GENERATORS[at]), self.atoms[at].arguments[0]
                parts = enumerate(p.coefficients(value.top, at))
                top = sum((Quotient(part) * square ** (k // 2) * root ** (k % 2) for k, part in parts), p.constant(0))
                value = top * Quotient(ONE, value.bottom)
        return value

    def value(self, tree: Tree) -> Quotient:
        if found := self.lasting.get(tree):
            return found
        if found := self.values.get(tree):
            self.doubts += 1
            return found
        before, found = self.doubts, self._value(tree)
        self.doubts += found is None and bool(tree.args)
        found = found or self.atom("term", (), tree)
        (self.lasting if self.doubts == before else self.values)[tree] = found
        return found

    def _value(self, tree: Tree) -> Quotient | None:
        op, args = tree.op, tree.args
        if op == "number":
            return p.constant(tree.value)
        if op == "+":
            terms = [value for value in map(self.value, args) if value.top] or [p.constant(0)]
            return self.reduced(reduce(Quotient.__add__, terms)) if terms[1:] else terms[0]
        if op == "*":
            return reduce(Quotient.__mul__, map(self.value, args))
        if op == "neg":
            return -self.value(args[0])
        if op == "/":
            return self.value(args[0]) * self.value(args[1]) ** -1 if self._is_nonzero(args[1]) else None
        if op in ("sqrt", "^"):
            return self._power(args[0], p.constant(_HALF) if op == "sqrt" else self.value(args[1]))
        if op == "exp":
            return self._exp(self.value(args[0]))
        if op == "log":
            return (
                self._log(self.value(args[0])) if self.sign(args[0]) == POSITIVE and self._is_nonzero(args[0]) else None
            )
        if op == "Abs":
            signs, inside = self.sign(args[0]), self.value(args[0])
            return inside if -1 not in signs else -inside if 1 not in signs else self._root(inside * inside)
        if op in ("cases", "Min", "Max"):
            for value, when in t.branches(t.as_cases(tree)):
                if (taken := self.truth(when, suppose=False)) is not False:
                    return self.value(value) if taken else None
        inside_unit = op == "PhiInv" and self.sign(args[0]) == self.sign(t.minus(t.ONE, args[0])) == POSITIVE
        if op == "Phi" or inside_unit:
            return self._normal(op, self.value(args[0]))
        if op == "asin" and (share := _ARCS.get(self.value(args[0]).number())) is not None:
            return p.constant(share) * self.value(Tree("pi"))
        return self.atom(op, tuple(map(self.value, args)), tree) if op in (*t.JOINTS, "asin") else None

    def _is_nonzero(self, tree: Tree) -> bool:
        return 0 not in self.sign(tree) and not self.value(tree).top.is_zero()

    def _power(self, base: Tree, exponent: Quotient) -> Quotient | None:
        power, value = exponent.number(), self.value(base)
        if power is None or power.denominator > 2 or abs(power) > 100:
            positive = self.sign(base) == POSITIVE and self._is_nonzero(base)
            return self._exp(exponent * self._log(value)) if positive else None
        if (power < 0 and not self._is_nonzero(base)) or (power.denominator == 2 and -1 in self.sign(base)):
            return None
        return (value if power.denominator == 1 else self._root(value)) ** power.numerator

    def _factors(self, value: Quotient) -> tuple[Fraction, list[tuple[Quotient, int, Signs]]]:
        """Each factor with its power and its signs, turned if it is known not to be positive."""
        (number, factors), found = value.factors, []
        for factor, power in factors:
            signs = self.signs_of_factor(factor) - ({0} if power < 0 else set())
            way = 1 if 1 in signs else -1
            number *= way ** abs(power)
            found.append((Quotient(way * factor.polynomial), power, signs if way > 0 else p.times(signs, NEGATIVE)))
        return number, found

    def _root(self, radicand: Quotient) -> Quotient:
        """Of something not negative. A factor comes out if it is positive, or if no factor's sign is in doubt."""
        if radicand.top.is_zero():
            return radicand
        number, found = self._factors(radicand)
        plain = number > 0 and all(-1 not in signs or power % 2 == 0 for _, power, signs in found)
        outside, inside = p.constant(1), p.constant(1 if number > 0 else -1)
        for prime, power in _primes(abs(number)):
            found.append((p.constant(prime), power, POSITIVE))
        for factor, power, signs in found:
            if signs == POSITIVE or (plain and -1 not in signs):
                outside *= factor ** (power // 2) * (self.atom("sqrt", (factor,)) if power % 2 else p.constant(1))
            else:
                inside *= factor**power
                self.doubts += 1
        return outside if inside.number() == 1 else outside * self.atom("sqrt", (inside,))

    def _log(self, value: Quotient) -> Quotient:
        """Of something positive, as a sum of the logs of its factors' sizes."""
        number, found = self._factors(value)
        total = p.constant(0)
        self.doubts += any(signs != POSITIVE for _, _, signs in found)
        for factor, power in (
            *((p.constant(prime), power) for prime, power in _primes(abs(number))),
            *(each[:2] for each in found),
        ):
            atom = self.as_atom(factor.top)
            if atom and atom.op in ("exp", "sqrt"):
                part = atom.arguments[0] if atom.op == "exp" else self._log(atom.arguments[0]) * p.constant(_HALF)
            else:
                size = self.tree(factor) if self.signs_of(factor) == POSITIVE else t.node("Abs", self.tree(factor))
                part = self.find("log", -factor) or self.atom("log", (factor,), t.node("log", size))
            total += part * p.constant(power)
        return total

    def _exp(self, exponent: Quotient) -> Quotient:
        """As a product over the exponent's terms."""
        result, logged = p.constant(1), p.constant(1)
        exponent = self.reduced(exponent)
        whole, rest = divmod(exponent.top, exponent.bottom)
        for top, bottom in ((whole, ONE), (rest, exponent.bottom)):
            for powers, coefficient in top.terms():
                term, multiple = (
                    Quotient.of(p.RING.term(1, powers), bottom),
                    Fraction(int(coefficient.p), int(coefficient.q)),
                )
                atom = self.as_atom(term.top) if term.bottom.is_one() else None
                usable = atom and atom.op == "log" and (2 * multiple).denominator == 1 and abs(multiple) <= _MOST_POWER
                if atom and usable and 0 not in self.signs_of(atom.arguments[0]):
                    logged *= atom.arguments[0] ** int(2 * multiple)
                else:
                    result *= self._exp_of_term(term, multiple)
        signs = self.signs_of(logged)
        return result * self._root(
            logged if signs == POSITIVE else -logged if signs == NEGATIVE else self._root(logged * logged)
        )

    def _exp_of_term(self, term: Quotient, multiple: Fraction) -> Quotient:
        for at, atom in enumerate(self.atoms):
            ratio = (term * p.constant(multiple) * atom.arguments[0] ** -1).number() if atom.op == "exp" else None
            if ratio and ratio.denominator <= 2 and abs(ratio) <= _MOST_POWER:
                base = Quotient(GENERATORS[at])
                return (base if ratio.denominator == 1 else self._root(base)) ** ratio.numerator
        return self.atom("exp", (term * p.constant(abs(multiple)),)) ** (1 if multiple > 0 else -1)

    def _normal(self, op: str, x: Quotient) -> Quotient:
        """Phi(-x) is 1 - Phi(x), and PhiInv undoes it."""
        half, other = p.constant(_HALF), "PhiInv" if op == "Phi" else "Phi"
        centre, level = (p.constant(0), half) if op == "Phi" else (half, p.constant(0))
        offset = x - centre
        if offset.top.is_zero():
            return level
        for way in (p.constant(1), p.constant(-1)):
            argument = centre + way * offset
            atom = self.as_atom(argument.top) if argument.bottom.is_one() else None
            if found := atom.arguments[0] if atom and atom.op == other else self.find(op, argument):
                return level + way * (found - level)
        return self.atom(op, (x,))


def _primes(number: Fraction) -> list[tuple[int, int]]:
    """Its factors with their powers. A large one is left whole."""
    parts = ((number.numerator, 1), (number.denominator, -1))
    return [
        (int(prime), way * int(power))
        for whole, way in parts
        for prime, power in (fmpz(whole).factor() if whole < 10**18 else [(whole, 1)])
    ]
