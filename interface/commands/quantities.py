"""One quantity's formula as a result, in any of the formats."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp

from noninf.output.appendices import derivation_latex, derivation_text, lettered, searched_for
from noninf.output.results import Result
from noninf.symbolic.active_control.vocabulary import ARGUMENT_ORDER, DEFAULTS
from noninf.symbolic.declared.likelihoods import exposition
from noninf.symbolic.declared.tests import Declared
from noninf.symbolic.derivations.derivation import Derivation
from noninf.symbolic.derivations.formulas import fitted, formula_latex, formula_text
from noninf.symbolic.errors import InputError, one_of
from noninf.symbolic.quantities.subject import Numerical, Subject
from noninf.symbolic.scalars.ranges import LEVELS
from noninf.symbolic.writing.notation import Notation

FORMATS = ("latex", "text", "python", "r", "c")


def checked_format(to: str | None, steps: bool, default: str) -> str:
    to = one_of("format", default if to is None else str(to).lower(), FORMATS)
    if steps and to not in ("latex", "text"):
        raise InputError("`steps` goes with `to` latex or `to` text.")
    return to


def code(names: Collection[str], subject: Subject, language: str, values: Mapping[str, float] | None = None) -> str:
    from noninf.numeric.compiled.export import source

    if isinstance(subject, Declared):
        return source(names, subject, language, {**LEVELS, **(values or {})}, [*subject.parameters, *LEVELS])
    return source(names, subject, language, DEFAULTS, ARGUMENT_ORDER)


@dataclass(frozen=True, repr=False)
class Formula(Result):
    """A quantity under one method. `steps` and `code` are there when they were asked for.

    Where no closed form is found, `note` says so. `text` and `latex` are then None, or for a declared test the
    equation that is solved. `str` gives what the command line prints.
    """

    name: str
    text: str | None
    latex: str | None
    note: str | None
    steps: str | None
    code: str | None
    _subject: Subject = field(compare=False)
    _to: str = "latex"
    _short: str | None = None  # what is printed in place of `text`, in the names that a likelihood introduces

    @property
    def expression(self) -> sp.Expr | None:
        """The formula in SymPy."""
        try:
            return self._subject.derivation(self.name).result
        except Numerical:
            return None

    def __str__(self) -> str:
        return (
            self.code
            or self.steps
            or (self._short or self.text if self._to == "text" else self.latex)
            or self.note
            or ""
        )

    def _warnings(self) -> Sequence[str]:
        return (
            [self.note]
            if self.note and self.text and (self._to == "text" or isinstance(self._subject, Declared))
            else []
        )

    def _repr_latex_(self) -> str | None:
        if self.code or not (self.latex or self.steps) or (self.steps and self._to == "text"):
            return None
        return self.steps or rf"$\displaystyle {self.latex}$"


def written(name: str, subject: Subject, to: str, steps: bool, notation: Notation) -> Formula:
    """The formula in every form but code."""
    found: Derivation | None
    try:
        found, note = subject.derivation(name), None
    except Numerical as reason:
        found, note = searched_for(subject, name), str(reason)
    told = None
    if steps and found and to == "text":
        told = derivation_text(subject, name) if isinstance(subject, Declared) else found.text()
    elif steps and found:
        told = derivation_latex(subject, name, notation)
    if found is None or (note and not isinstance(subject, Declared)):
        return Formula(name, None, None, note, told, None, subject, to)
    if note:
        how = found.steps[0].because.removesuffix(" the equation").removesuffix(" of")
        note = f"For {name}, no closed form was found. {how}."
    if isinstance(subject, Declared):
        latex = fitted(*exposition(subject, steps).formula(name), notation)
    else:
        latex = formula_latex(found.result, lettered(found.context, notation))
    return Formula(name, formula_text(found.result, found.context), latex, note, told, None, subject, to)
