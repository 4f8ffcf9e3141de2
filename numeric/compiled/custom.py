"""Any expression as a function like the built-in ones."""

import inspect
import keyword
from collections.abc import Callable
from typing import Any

from noninf.numeric.compiled.evaluation import Ranges, computed
from noninf.numeric.compiled.kernels import PAPER_QUANTILES, Compiled, Source, loaded, unbound_names
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.scalars.ranges import LEVELS

_INTERVALS = {"positive": "(0, inf)", "negative": "(-inf, 0)", "nonnegative": "[0, inf)", "nonpositive": "(-inf, 0]"}


class _Function:
    """It pickles, and equals another of the same formula."""

    def __init__(self, source: Source, intervals: dict[str, str], formula: str) -> None:
        self._made = (source, intervals, formula)
        self._ranges = Ranges(intervals | dict.fromkeys(PAPER_QUANTILES.values(), "(0, 1)"))
        self._names = {name + "_" * keyword.iskeyword(name): name for name in source.arguments}
        self._levels = {z: level for z, level in PAPER_QUANTILES.items() if z in self._names}
        self._records: dict[tuple[str, ...], Compiled] = {}
        defaults = dict.fromkeys(self._levels) | {
            x: LEVELS.get(x) for x in self._levels.values() if x not in self._names
        }
        named = (name for name in {**self._names, **defaults} if name.isidentifier())
        self.__signature__ = inspect.Signature(
            [
                inspect.Parameter(x, inspect.Parameter.KEYWORD_ONLY, default=defaults.get(x, inspect.Parameter.empty))
                for x in named
            ]
        )
        self.__doc__ = f"{formula}\n\nIts arguments broadcast, and scalars give a float."

    def __reduce__(self) -> tuple[Any, ...]:
        return _Function, self._made

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Function) and self._made == other._made

    def __hash__(self) -> int:
        return hash(self._made[0])

    def __repr__(self) -> str:
        return f"<compiled {self.__signature__}: {self._made[2]}>"

    def __call__(self, **values: Any) -> Any:
        allowed = [*self._names, *self._names.values(), *self._levels.values()]
        for name in values.keys() - {*allowed}:
            raise TypeError(f"This function takes no argument {name!r}.{suggestion(name, allowed)}")
        given = {self._names.get(name, name): value for name, value in values.items()}
        by_level = {z: level for z, level in self._levels.items() if z not in given}
        for z, level in self._levels.items():
            if z in given and level in given and level not in self._names:
                raise InputError(f"Give {z} or {level}, not both.")
        given = {level: LEVELS[level] for level in by_level.values() if level in LEVELS} | given
        if missing := [x for name in self._names.values() if (x := by_level.get(name, name)) not in given]:
            raise TypeError(f"This function needs a value for {', '.join(missing)}.")
        if (key := tuple(by_level)) not in self._records:
            self._records[key] = Compiled.build("", loaded({"value": self._made[0]}), dict, {}, by_level)
        return computed("value", self._records[key], given, self._ranges)


def compile(expression: Any) -> Callable[..., Any]:
    """A keyword-only, broadcasting function for any formula, rewritten so that it rounds as well as the built-in ones.

    Parameters
    ----------
    expression : a SymPy expression, or text. A symbol's assumptions, such as being positive, are checked at each call.

    Returns
    -------
    A function of the formula's names. It takes `alpha` for `z_alpha`, `power` for `z_beta`, and `lambda_` for `lambda`.

    Examples
    --------
    >>> tail = compile("1 - Phi(x)")
    >>> float(f"{tail(x=30):.3e}")
    4.907e-198
    """
    import sympy as sp

    from noninf.numeric.compiled.compiler import accurate_source, expression_of

    formula = expression_of(expression)
    source = accurate_source(formula)
    if unknown := unbound_names(loaded({"": source})[""][0]):
        raise InputError(f"{unknown[0]} is not a function that NumPy or scipy.special has.")
    signs = {
        x.name: next((y for kind, y in _INTERVALS.items() if getattr(x, f"is_{kind}")), None)
        for x in formula.free_symbols
    }
    return _Function(source, {name: each for name, each in signs.items() if each}, sp.sstr(formula))
