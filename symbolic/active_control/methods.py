"""The test statistic, typed once, and each method as what it does to the historical estimate."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import sympy as sp

from noninf.symbolic.active_control.model import (
    f,
    gamma_cph_hat,
    lambda1,
    u,
    v,
    v_cph,
    v_xc,
    w,
    z_theta,
)
from noninf.symbolic.active_control.notation import NOTATION
from noninf.symbolic.active_control.ratios import Case, Ratio, numerator_of
from noninf.symbolic.active_control.subjects import at_zero, subject_of
from noninf.symbolic.active_control.vocabulary import CRITERIA, RANGES, check_range, method_parts
from noninf.symbolic.algebra.conversion import from_sympy
from noninf.symbolic.algebra.functions import OwnLetter, PhiInv, variable
from noninf.symbolic.algebra.rewrites import substitute
from noninf.symbolic.errors import InputError, one_of
from noninf.symbolic.writing.text import to_text


@dataclass(frozen=True)
class Method(Ratio):
    """A test of the paper's two estimators, which gives the formula of any quantity."""

    def specialise(self, quantity: str, criterion: "str | Criterion | None" = None) -> sp.Expr:
        """The formula of a quantity, such as 'margin', under this method."""
        subject = subject_of(self, None if criterion is None else get_criterion(criterion).name)
        return subject.derivation(subject.quantity_named(quantity)).result

    def statistic_text(self) -> str:
        """The statistic with its numbers, as `derive` reads it."""
        return f"({to_text(from_sympy(self.specialise('statistic'), notation=NOTATION))})"

    def at(self, **numbers: float) -> "Method":
        """This method with numbers for some of its own symbols."""
        known = sorted(symbol.name for symbol in (self.numerator / self.denominator).free_symbols)
        values = [(variable(one_of("parameter", key, known)), _exact(key, value)) for key, value in numbers.items()]
        for symbol, value in values:
            if symbol.name in RANGES:
                check_range(self.name, symbol.name, value)
        for condition in self.requires:
            if substitute(condition, dict(values)) == sp.false:
                raise InputError(f"The statistic's formulas hold only if {condition}.")
        name = f"{self.name} ({', '.join(f'{key}={float(value):g}' for key, value in numbers.items())})"
        return replace(self, name=name, values=tuple((dict(self.values) | dict(values)).items()))


@dataclass(frozen=True)
class Criterion:
    """A criterion of success: the framework with one of `f` and `delta0` at zero."""

    name: str

    @property
    def values(self) -> dict[sp.Symbol, sp.Expr]:
        return at_zero(self.name)

    def specialise(self, quantity: str, method: "str | Method | None" = None) -> sp.Expr:
        """The formula of a quantity, such as 'margin', under this criterion."""
        return get_method(method).specialise(quantity, self)


def _exact(name: str, value: object) -> sp.Expr:
    try:
        return sp.Rational(*Fraction(str(value)).as_integer_ratio())
    except ValueError:
        raise InputError(f"{name} must be a finite number; got {value!r}.") from None


def _method(name: str, *, scale: Any = 1, shift: Any = 0, variance: Any = 0, held: Any = None, **rest: Any) -> Method:
    """The statistic: the historical estimate is scaled and shifted, and the test assumes `variance` for its term."""
    adjusted = scale * gamma_cph_hat + shift
    case = None if held is None else Case(held, adjusted)
    return Method(name, numerator_of(adjusted), sp.sqrt(v_xc + variance), exception=case, **rest)


_SCALED = (1 - f) ** 2 * (1 + lambda1) ** 2 * v_cph
_LIMIT = z_theta * sp.sqrt(v_cph)
_WEIGHT = (1 - f) * (1 - w)
_FAMILIES = [
    _method(
        "general",
        scale=1 + lambda1,
        variance=u**2 * _SCALED,
        held=u,
    ),
    _method("synthesis", variance=(1 - f) ** 2 * v_cph, mapping={u: sp.S.One, lambda1: sp.S.Zero}),
    _method("bias-adjusted", scale=1 + lambda1, variance=_SCALED, mapping={u: sp.S.One}),
    _method("odem-davis", scale=1 + lambda1, variance=(1 - f) ** 2 * v_cph, mapping={u: 1 / (1 + lambda1)}),
    _method("fixed-margin", shift=_LIMIT, mapping={u: sp.S.Zero, lambda1: _LIMIT / gamma_cph_hat}),
    _method("discounted-margin", scale=1 + lambda1, mapping={u: sp.S.Zero}),
    _method(
        "snapinn",
        scale=1 - w,
        variance=_WEIGHT**2 * v_cph + 2 * v * _WEIGHT * sp.sqrt(v_xc * v_cph),
        mapping={u: sp.sqrt(1 + 2 * v * sp.sqrt(v_xc) / (_WEIGHT * sp.sqrt(v_cph))), lambda1: -w},
    ),
]
METHODS = {method.name: method for method in _FAMILIES}


def get_method(method: Any = None) -> Method:
    """A method, as SymPy expressions.

    Parameters
    ----------
    method : a name such as "odem-davis:-0.23", or a result of `derive`. The default is the general method.

    Returns
    -------
    A `Method`, with its `numerator` and `denominator`, whose `specialise` gives any quantity.

    Examples
    --------
    >>> get_method("0-95").denominator
    sqrt(v_xc)
    """
    method = getattr(method, "method", "general" if method is None else method)
    if isinstance(method, Method):
        return method
    if not isinstance(method, str):
        raise InputError(f"method must be a method's name or the result of derive; got {method!r}.")
    family, numbers = method_parts(method)
    values = {variable(key): _exact(key, number) for key, number in numbers.items()}
    if theta := values.pop(variable("theta"), None):
        values[z_theta] = OwnLetter("z_theta", PhiInv(1 - theta))
    return replace(METHODS[family], name=method, values=tuple(values.items()))


def get_criterion(criterion: str | Criterion) -> Criterion:
    """A criterion of success.

    Parameters
    ----------
    criterion : "preservation" or "inferred".

    Returns
    -------
    A `Criterion`, with the `values` that it fixes.

    Examples
    --------
    >>> get_criterion("inferred").values
    {f: 0}
    """
    return criterion if isinstance(criterion, Criterion) else Criterion(one_of("criterion", criterion, CRITERIA))
