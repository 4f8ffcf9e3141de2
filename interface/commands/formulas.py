"""`noninf formula`."""

from dataclasses import replace
from typing import Any

from noninf.commands.choosing import subject_for
from noninf.commands.quantities import Formula, checked_format, code, written
from noninf.output.appendices import notation_for
from noninf.symbolic.reading.renaming import Renames


def formula(
    name: str,
    *,
    method: Any = None,
    criterion: str | None = None,
    target: str = "unconditional",
    to: str | None = None,
    steps: bool = False,
    rename: Renames = None,
) -> Formula:
    r"""A quantity's formula, its derivation, or its code.

    Parameters
    ----------
    name : a quantity, such as "unconditional_power".
    method, criterion : the test: a name such as "95-95", a statistic, a method file, or a result of `derive`.
    target : the power that `required_variance` is for: "unconditional" or "conditional".
    to : "latex" (the default), "text", "python", "r" or "c".
    steps : give the derivation, from the model on.
    rename : your own letters in LaTeX, as {"f": r"\pi"}.

    Returns
    -------
    A `Formula`, with its `text`, `latex` and SymPy `expression`. `str` gives the form that was asked for.

    Examples
    --------
    >>> print(formula("margin", method="0-95", to="text"))
    delta0 - (1 - f)*gamma_cph_hat
    """
    subject, to = subject_for(method, criterion), checked_format(to, steps, "latex")
    name = subject.quantity_named(name, target)
    result = written(name, subject, to, steps, notation_for(subject, [name], rename))
    return result if to in ("latex", "text") else replace(result, code=code([result.name], subject, to))
