"""The high-precision twin of each function: the derived formula, with no rounding rules, in mpmath."""

import inspect
import math
from collections.abc import Callable
from functools import wraps
from typing import Any

from noninf.numeric.compiled.evaluation import kernel_for
from noninf.numeric.compiled.kernels import UNKNOWN, Compiled, bound_to
from noninf.numeric.compiled.methods import compiled, with_method
from noninf.symbolic.active_control.vocabulary import targeted
from noninf.symbolic.errors import InputError

#: The edges at which a formula is a limit, and the side to come from.
_EDGES = {"f": (1, -1), "w": (1, -1), "v_cph": (0, 1), "lambda1": (-1, 1)}


def precise(function: Callable[..., Any], digits: int = 50) -> Callable[..., Any]:
    """The high-precision twin of a function of `noninf.numeric`.

    Parameters
    ----------
    function : one of the built-in quantities.
    digits : how many must be right.

    Returns
    -------
    A function of the same arguments, as scalars, that returns an mpmath `mpf`.

    Examples
    --------
    >>> from noninf import numeric
    >>> twin = numeric.precise(numeric.unconditional_type1_error)
    >>> float(twin(gamma_cph=-2.63, v_xc=0.2, v_cph=0.37))
    0.025
    """
    import mpmath

    signature = inspect.signature(function)

    @wraps(function)
    def twin(**keywords: Any) -> Any:
        rough = function(**{k: v if k in ("method", "target") else float(v) for k, v in keywords.items()})
        call = signature.bind(**keywords)
        call.apply_defaults()
        given = dict(call.arguments)
        record, parameters = compiled(given.pop("method")), given.pop("parameters")
        quantity = targeted(function.__name__, given.pop("target", "unconditional"))
        given = with_method(quantity, record, given, parameters)
        if any(math.isnan(value) for value in given.values()):
            return mpmath.nan
        with mpmath.workdps(3 * digits + 40):
            return _value(quantity, record, given, rough, digits)

    return twin


def _value(quantity: str, record: Compiled, given: dict[str, Any], rough: float, digits: int) -> Any:
    import mpmath

    from noninf.symbolic.scalars.quantile import normal_cdf, normal_quantile

    values = {name: mpmath.mpf(value) for name, value in {**given, **record.values}.items()}
    for symbol, probability in record.quantiles.items():
        if probability in values:
            values[symbol] = normal_quantile(values[probability]) * (1 if symbol == "z_beta" else -1)
    names = {name: getattr(mpmath, name) for name in ("sqrt", "exp", "log", "sin", "cos", "asin", "pi", "nan", "mpf")}
    names |= {"ndtr": normal_cdf, "ndtri": normal_quantile, "fmax": max, "fmin": min}
    functions = record.twins()

    def at(name: str, **changes: Any) -> Any:
        function, arguments = functions[name]
        return bound_to(function, names)(*((values | changes)[argument] for argument in arguments))

    if excess := kernel_for(quantity, record, {name: float(value) for name, value in given.items()}).searches:
        if "largest_root" not in excess:
            raise InputError(f"{quantity} is found by a numerical search here, and has no high-precision twin.")
        if not math.isfinite(rough):
            return mpmath.mpf(rough)
        start = mpmath.log(rough)
        return mpmath.exp(mpmath.findroot(lambda x: at(excess, **{UNKNOWN: mpmath.exp(x)}), (start, start + 1e-9)))
    try:
        return mpmath.mpf(at(quantity))
    except ZeroDivisionError:
        step = mpmath.mpf(10) ** (-2 * digits)
        return at(
            quantity, **{name: edge + side * step for name, (edge, side) in _EDGES.items() if values.get(name) == edge}
        )
