"""`noninf derive`: every quantity of a statistic, or of a declared test."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from noninf.commands.derived import DerivedStatistic, Form, derive_declared, derive_statistic
from noninf.commands.quantities import checked_format
from noninf.commands.simulating import TrialsWanted
from noninf.commands.subjects import from_file, from_keys, numbers
from noninf.files import PathLike
from noninf.numeric.compiled.compiler import remember
from noninf.numeric.trials.inputs import time_limit
from noninf.readers.methods import SEVERAL, is_method_file
from noninf.symbolic.active_control.catalogue import paper
from noninf.symbolic.active_control.subjects import VOCABULARY
from noninf.symbolic.errors import InputError
from noninf.symbolic.reading.expressions import as_typed, several
from noninf.symbolic.reading.formulas import Symbols, read_notation, read_together, unlabelled
from noninf.symbolic.reading.renaming import Renames
from noninf.symbolic.reading.spelling import BARE
from noninf.symbolic.scalars.ranges import LEVELS
from noninf.symbolic.tree import nodes as t
from noninf.worker import LimitReached, limited


def assignments(at: Any) -> dict[str, Any]:
    if at is None or isinstance(at, Mapping):
        return dict(at or {})
    pairs = [str(each).rpartition("=") for each in ([at] if isinstance(at, str) else at)]
    if not all(name for name, _, _ in pairs):
        raise InputError("Write each value as NAME=VALUE, such as `at` n=100.")
    found: dict[str, str] = {}
    for name, _, value in pairs:
        if found.setdefault(name.strip(), value.strip()) != value.strip():
            raise InputError(f"`at` gives {name.strip()} two values, {found[name.strip()]} and {value.strip()}.")
    return found


def _as_text(keys: Mapping[str, Any]) -> dict[str, Any]:
    """A declaration with any SymPy objects as text, and their symbols' assumptions under `given`."""
    lists = {key: list(value) if isinstance(value, list | tuple) else [value] for key, value in keys.items()}
    texts, carried, _ = as_typed([each for items in lists.values() for each in items], replace(BARE, declares=True))
    found = iter(texts)
    lists = {key: [*(next(found) for _ in items), *(carried if key == "given" else ())] for key, items in lists.items()}
    return {key: items if key in SEVERAL or len(items) != 1 else items[0] for key, items in lists.items()}


def derive(
    statistic: str | sp.Basic | PathLike | None = None,
    *,
    assume: str | sp.Basic | Sequence[str | sp.Basic] | None = None,
    symbol: Symbols = None,
    given: Sequence[str | sp.Basic] | None = None,
    reject: str | sp.Basic | None = None,
    null: str | sp.Basic | None = None,
    historical: str | Sequence[str] | None = None,
    size: str | None = None,
    bias: str | None = None,
    values: Mapping[str, float] | None = None,
    at: Mapping[str, float] | Sequence[str] | None = None,
    to: str | None = None,
    steps: bool = False,
    timeout: float = 30,
    rename: Renames = None,
    solve: str | None = None,
    optimise: str | Sequence[str] | None = None,
    estimate: str | Sequence[str] | None = None,
    alternative: str | sp.Basic | None = None,
    test: str | None = None,
    censor: Mapping[str, str | Sequence[str]] | None = None,
    prior: str | Sequence[str] | None = None,
    forms: Mapping[str, str] | None = None,
    simulate: int | None = None,
    seed: int | None = None,
) -> Any:
    """Derive every quantity of a test: a statistic, a method file, or one declared by `given`, `reject` and `null`.

    Parameters
    ----------
    statistic : a method file; or a statistic, linear in gamma_xc_hat and gamma_cph_hat, that rejects below -z_alpha.
    assume : facts about a statistic's own parameters.
    symbol : another notation for a statistic, in terms of ours.
    given : a declared test's distributions, covariances, definitions and bounds.
    reject : its rejection event.
    null : its null's boundary, as "effect = value"; several are joined by "and".
    historical, size, bias : its historical estimators, the parameter that the size sets, and that for non-constancy.
    values, at : numbers for its parameters; `at` overrides.
    to : how the result prints: "text" (the default), "latex", "python", "r" or "c".
    steps : give each derivation.
    timeout : seconds of the processor's time.
    rename : your own letters in LaTeX.
    solve : the constant in `reject` that is chosen to make the type I error alpha.
    optimise : the names that are chosen to make the size least.
    estimate, alternative : in place of `reject` and `null`: the parameters to estimate, and an inequality in them.
    test : "wald" (the default) or "score", which takes the standard error at the estimates restricted to the null.
    censor : for each family of times, what ends its follow-up, as {"T": "C"}.
    prior : laws for parameters, which give `assurance`.
    forms : for some quantities, the formula as you want it printed. Each must be proved equal to the derived one.
    simulate, seed : the number of trials to simulate, and their seed. By default an approximate test is; 0 is none.

    Returns
    -------
    Each quantity, by key or as an attribute. A declared test's are also compiled functions. It serves as `method=`.

    Examples
    --------
    >>> derive("(gamma_xc_hat + k*gamma_cph_hat)/sqrt(v_xc)").margin.text
    '-k*gamma_cph_hat'
    >>> test = derive(given=["x ~ N(m, 1/n)", "n > 0"], reject="x*sqrt(n) > z_alpha", null="m = 0", size="n")
    >>> test.required_size(m=[0.5, 1]).round(1)
    array([42. , 10.5])
    """
    form, seconds = Form(checked_format(to, steps, "text"), steps, rename), time_limit(timeout)
    typed = {"given": given, "reject": reject, "null": null, "historical": historical, "size": size, "bias": bias}
    typed |= {"solve": solve, "optimise": optimise, "estimate": estimate, "alternative": alternative, "prior": prior}
    keys = {key: value for key, value in typed.items() if value is not None}
    others = {
        key: value for key, value in {"test": test, "censor": censor, "forms": forms}.items() if value is not None
    }
    request = TrialsWanted.of(simulate, seed)
    assumed, at = several(assume), assignments(values) | assignments(at)
    if (statistic is None) == (not keys and not others):
        raise InputError("Give a statistic or a method file; or else given, reject and null.")
    try:
        if statistic is not None and not is_method_file(statistic):
            if simulate or seed is not None:
                raise InputError("`simulate` is for a declared test. For a design, `exact` gives the real rates.")
            found = _from_statistic(statistic, assumed, symbol, form, seconds)
            return found.at(**at) if at else found
        if assumed or symbol:
            raise InputError("`assume` and `symbol` go with a statistic. A declared test has its facts under given.")
        if statistic is None:
            known = numbers(subject := from_keys(_as_text(keys) | others, "declared", at, seconds), at)
        else:
            subject, known = from_file(statistic, at, seconds)
        return limited(seconds, derive_declared, subject, form, LEVELS | known, request)._valued(LEVELS | known)
    except LimitReached:
        raise InputError(
            f"The test is too complex to derive in {seconds:g} s. Simplify it, or raise `timeout`."
        ) from None


def _from_statistic(
    statistic: Any, assumed: list[Any], symbol: Symbols, form: Form, seconds: float
) -> DerivedStatistic:
    notation = read_notation(symbol, VOCABULARY)
    (text, *assumed), carried, _ = as_typed([statistic, *assumed], VOCABULARY.union(notation))
    trees = read_together([unlabelled(text), *assumed, *carried], VOCABULARY.union(notation))
    found, compiled = limited(seconds, derive_statistic, [t.replace(each, notation) for each in trees], form)
    remember(paper(replace(found.method, name="")), compiled)
    return found
