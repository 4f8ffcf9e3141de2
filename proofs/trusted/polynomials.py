"""Exact quotients of polynomials, and the signs that a polynomial plainly has on a box."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property, lru_cache, reduce
from itertools import product
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly_ctx

MOST_ATOMS, _MOST_TERMS = 48, 5000
RING: Any = fmpq_mpoly_ctx.get([f"x{at}" for at in range(MOST_ATOMS)], "lex")
GENERATORS, ONE = RING.gens(), RING.constant(1)
Polynomial = Any
#: The signs, among -1, 0 and 1, that something may have.
Signs = frozenset[int]
ANY, POSITIVE, NEGATIVE, ZERO = frozenset({-1, 0, 1}), frozenset({1}), frozenset({-1}), frozenset({0})


class TooLarge(Exception):
    """The algebra has outgrown its limits."""


@cache
def times(*signs: Signs) -> Signs:
    return reduce(lambda a, b: frozenset(x * y for x in a for y in b), signs, POSITIVE)


@cache
def plus(*signs: Signs) -> Signs:
    return reduce(
        lambda a, b: frozenset(z for x in a for y in b for z in (ANY if x * y < 0 else {x or y})), signs, ZERO
    )


def exact(value: Fraction) -> Any:
    return fmpq(value.numerator, value.denominator)


def number_in(polynomial: Polynomial) -> Fraction:
    """The leading coefficient, which for a constant is its value."""
    lead = polynomial.leading_coefficient()
    return Fraction(int(lead.p), int(lead.q))


def atoms_in(polynomial: Polynomial) -> list[int]:
    return [] if polynomial.is_zero() else [at for at, degree in enumerate(polynomial.degrees()) if degree]


def coefficients(polynomial: Polynomial, atom: int) -> list[Polynomial]:
    """Of each power of one atom, lowest first."""
    found = []
    while not polynomial.is_zero():
        polynomial, rest = divmod(polynomial, GENERATORS[atom])
        found.append(rest)
    return found


class Keyed:
    """A polynomial that can key a table. Its text would do, but python-flint leaks memory each time it prints one."""

    def __init__(self, polynomial: Polynomial) -> None:
        self.polynomial, self.atoms = polynomial, atoms_in(polynomial)
        self._hash = hash((*self.atoms, len(polynomial), polynomial.total_degree(), *polynomial.coeffs()[-2:]))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Keyed) and bool(self.polynomial == other.polynomial)


@lru_cache(maxsize=8192)
def _factors(whole: Keyed) -> tuple[Fraction, list[tuple[Keyed, int]]]:
    if len(whole.polynomial) <= 1:  # the commonest case, and flint takes as long over it as over any
        powers = whole.polynomial.degrees()
        return number_in(whole.polynomial), [(Keyed(GENERATORS[at]), int(powers[at])) for at in whole.atoms]
    own = fmpq_mpoly_ctx.get([f"x{at}" for at in whole.atoms], "lex")  # each unused variable would slow it
    number, found = whole.polynomial.project_to_context(own).factor()
    factors = [(Keyed(each.project_to_context(RING)), int(power)) for each, power in found]
    return Fraction(int(number.p), int(number.q)), factors


@dataclass(frozen=True, eq=False)
class Quotient:
    """In lowest terms. Whoever divides must know that the divisor is not zero."""

    top: Polynomial
    bottom: Polynomial = field(default_factory=lambda: ONE)

    @staticmethod
    def of(top: Polynomial, bottom: Polynomial) -> "Quotient":
        if len(top) + len(bottom) > _MOST_TERMS:
            raise TooLarge
        if bottom.is_one():
            return Quotient(top)
        shared = (top.gcd(bottom) if not bottom.is_constant() else ONE) * bottom.leading_coefficient()
        return Quotient(top / shared, bottom / shared)

    def __add__(self, other: "Quotient") -> "Quotient":
        if self.bottom == other.bottom:
            return Quotient.of(self.top + other.top, self.bottom)
        return Quotient.of(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __neg__(self) -> "Quotient":
        return Quotient(-self.top, self.bottom)

    def __sub__(self, other: "Quotient") -> "Quotient":
        return self + -other

    def __mul__(self, other: "Quotient") -> "Quotient":
        if len(self.top) * len(other.top) > 50 * _MOST_TERMS:
            raise TooLarge
        return Quotient.of(self.top * other.top, self.bottom * other.bottom)

    def __pow__(self, power: int) -> "Quotient":
        base = self if power >= 0 else Quotient.of(self.bottom, self.top)
        return reduce(Quotient.__mul__, [base] * abs(power), Quotient(ONE))

    @cached_property
    def factors(self) -> tuple[Fraction, list[tuple[Keyed, int]]]:
        """A number, and irreducible factors with their powers. Each factor comes in one form only."""
        number, above = _factors(Keyed(self.top))
        if self.bottom.is_one():
            return number, above
        divisor, below = _factors(Keyed(self.bottom))
        return number / divisor, [*above, *((factor, -power) for factor, power in below)]

    def number(self) -> Fraction | None:
        return number_in(self.top) if self.top.is_constant() and self.bottom.is_constant() else None


def constant(value: Fraction | int) -> Quotient:
    return Quotient(RING.constant(exact(Fraction(value))))


class Range(NamedTuple):
    """None is no bound. An end that is `open` is not reached."""

    low: Fraction | None = None
    high: Fraction | None = None
    low_open: bool = True
    high_open: bool = True

    def within(self, end: Fraction, signs: Signs) -> "Range":
        """Narrowed by the signs that x - end may have."""
        low, high, low_open, high_open = self
        if -1 not in signs and (low is None or (end, 0 not in signs) > (low, low_open)):
            low, low_open = end, 0 not in signs
        if 1 not in signs and (high is None or (-end, 0 not in signs) > (-high, high_open)):
            high, high_open = end, 0 not in signs
        return Range(low, high, low_open, high_open)


@lru_cache(maxsize=8192)
def signs_on(factor: Keyed, box: tuple[Range, ...]) -> Signs:
    """Each bounded atom is written in one that is not negative.

    If every coefficient then has one sign, so has the whole.
    """
    polynomial = mapped = factor.polynomial
    faces = []
    for atom, (low, high, low_open, high_open) in zip(factor.atoms, box, strict=True):
        x, parts = GENERATORS[atom], coefficients(mapped, atom)
        if low is None and high is None:
            if any(not part.is_zero() for part in parts[1::2]):
                return ANY
            faces.append([(atom, Fraction(0))])
            continue
        if low is None or high is None:
            above, below = (exact(low) + x if high is None else exact(high) - x), ONE  # type: ignore[arg-type]
        else:
            above, below = exact(low) + exact(high) * x, 1 + x
        mapped = sum(part * above**power * below ** (len(parts) - 1 - power) for power, part in enumerate(parts))
        if not mapped or len(mapped) > _MOST_TERMS:
            return ANY
        faces.append(
            [(atom, end) for end, is_open in ((low, low_open), (high, high_open)) if end is not None and not is_open]
        )
    signs = frozenset(1 if coefficient > 0 else -1 for coefficient in mapped.coeffs())
    if len(signs) != 1:
        return ANY if signs else ZERO
    # With no term of the other sign, it can vanish only on a whole face of the box.
    corners = product(*filter(None, faces))
    vanishes = any(polynomial.subs({atom: exact(end) for atom, end in corner}).is_zero() for corner in corners)
    return signs | ZERO if vanishes else signs
