"""`noninf formula`."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from noninf.commands.subjects import subject_for
from noninf.output.results import Result
from noninf.symbolic.active_control.vocabulary import ARGUMENT_ORDER, DEFAULTS
from noninf.symbolic.declaring import Declared
from noninf.symbolic.errors import InputError, one_of
from noninf.symbolic.ranges import LEVELS
from noninf.symbolic.steps import Derivation
from noninf.symbolic.subject import Numerical, Subject
from noninf.symbolic.tree.functions import Folded
from noninf.symbolic.writing.derivations import formula_latex, formula_text

FORMATS = ("latex", "text", "python", "r", "c")


def checked_format(to: str | None, steps: bool, default: str) -> str:
    to = one_of("format", default if to is None else str(to).lower(), FORMATS)
    if steps and to not in ("latex", "text"):
        raise InputError("--steps goes with --to latex or --to text.")
    return to


def code(names: Collection[str], subject: Subject, language: str, values: Mapping[str, float] | None = None) -> str:
    from noninf.numeric.compiled.export import source

    if isinstance(subject, Declared):
        return source(names, subject, language, {**LEVELS, **(values or {})}, [*subject.parameters, *LEVELS])
    return source(names, subject, language, DEFAULTS, ARGUMENT_ORDER)


@dataclass(frozen=True, repr=False)
class Formula(Result):
    """A quantity under one method. `steps` and `code` are there when they were asked for.

    Where there is no closed form, `note` says so. `text` and `latex` are then None, or for a declared test the equation
    that is solved. `str` gives what the command line prints.
    """

    name: str
    text: str | None
    latex: str | None
    note: str | None
    steps: str | None
    code: str | None
    _subject: Subject = field(compare=False)
    _to: str = "latex"

    @property
    def expression(self) -> sp.Expr | None:
        """The formula in SymPy."""
        try:
            return self._subject.derivation(self.name).result
        except Numerical:
            return None

    def __str__(self) -> str:
        return self.code or self.steps or (self.text if self._to == "text" else self.latex) or self.note or ""

    def _warnings(self) -> Sequence[str]:
        return (
            [self.note]
            if self.note and self.text and (self._to == "text" or isinstance(self._subject, Declared))
            else []
        )

    def _repr_latex_(self) -> str | None:
        if self.code or not self.latex or (self.steps and self._to == "text"):
            return None
        return self.steps or rf"$\displaystyle {self.latex}$"


def written(name: str, subject: Subject, to: str, steps: bool) -> Formula:
    """The formula in every form but code."""
    try:
        found, note = subject.derivation(name), None
    except Numerical as reason:
        search = subject.search(subject.quantities[name])
        if search is None or not isinstance(subject, Declared):
            return Formula(name, None, None, str(reason), None, None, subject, to)
        how = f"This is solved for {search.unknown} by bracketing its root" if search.is_root else "This is evaluated"
        found, note = Derivation.start(search.line, how, subject.context), f"{name} has no closed form. {how}."
    context = found.context
    numbers = [term for term in found.result.atoms(Folded) if not term.free_symbols and term.is_own]
    note = note or next((f"Here {term.name} is {formula_text(term.body, context)}." for term in numbers), None)
    shown = None if not steps else found.text() if to == "text" else found.latex()
    return Formula(
        name, formula_text(found.result, context), formula_latex(found.result, context), note, shown, None, subject, to
    )


def formula(
    name: str,
    *,
    method: Any = None,
    criterion: str | None = None,
    target: str = "unconditional",
    to: str | None = None,
    steps: bool = False,
) -> Formula:
    """A quantity's formula: as LaTeX in the paper's notation (the default), as text, or as Python, R or C.

    `steps` gives its derivation. `target` says which power `required_variance` is for.

    >>> print(formula("margin", method="0-95", to="text"))
    delta0 - (1 - f)*gamma_cph_hat
    """
    subject, to = subject_for(method, criterion), checked_format(to, steps, "latex")
    result = written(subject.quantity_named(name, target), subject, to, steps)
    return result if to in ("latex", "text") else replace(result, code=code([result.name], subject, to))
