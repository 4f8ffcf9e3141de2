"""One quantity's formula as a result, in any of the formats."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import sympy as sp

from noninf.output.appendices import derivation_latex, derivation_text, lettered, searched_for
from noninf.output.results import Result
from noninf.symbolic.active_control.vocabulary import ARGUMENT_ORDER, DEFAULTS
from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.algebra.functions import Name, variable
from noninf.symbolic.algebra.numerical import Maximiser
from noninf.symbolic.algebra.rewrites import substitute
from noninf.symbolic.declared.likelihoods import exposition
from noninf.symbolic.declared.tests import Declared
from noninf.symbolic.derivations.derivation import Derivation
from noninf.symbolic.derivations.formulas import fitted, formula_latex, formula_text, with_range
from noninf.symbolic.errors import InputError, one_of
from noninf.symbolic.quantities.subject import Numerical, Subject
from noninf.symbolic.scalars.ranges import LEVELS
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import requiring
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.notation import Notation
from noninf.symbolic.writing.text import to_text, to_words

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


class Typeset(NamedTuple):
    """A declared test's formula in its parameters; the same in names, and what those that are not the file's mean.

    With `is_short`, a terminal shows the one in names.
    """

    whole: Tree
    named: Tree
    meanings: dict[str, Tree]
    notation: Notation
    is_short: bool = False

    @property
    def text(self) -> str:
        """An estimate that is found numerically keeps its name, by which `check` and `prove` read it."""
        return to_text(t.rebuild(self.whole, lambda x: t.name(str(x.value)) if x.op == "maximiser" else x))

    @property
    def latex(self) -> str:
        return fitted(self.named, self.meanings, self.notation)

    @property
    def short(self) -> str:
        """In names, without the equations of estimates that are found numerically: the model has given those."""
        value, conditions = with_range(self.named)
        known = {*self.meanings, *t.names(self.whole)}
        return to_words(requiring(value, [x for x in conditions if known >= {*t.names(x)}])).replace(" == ", " = ")

    def at(self, values: Mapping[str, float]) -> "Typeset":
        """With numbers in place of some names, and simplified."""

        def valued(tree: Tree) -> Tree:
            if values.keys().isdisjoint(t.names(tree)):
                return tree
            if any(part.op == "latex" for part in t.walk(tree)):  # which SymPy cannot hold
                return t.replace(tree, {name: from_sympy(_exact(each)) for name, each in values.items()})
            found = with_values(to_sympy(tree), values)
            return tree if found.has(sp.nan, sp.zoo) else from_sympy(found, notation=self.notation)

        meanings = {name: valued(each) for name, each in self.meanings.items()}
        return self._replace(whole=valued(self.whole), named=valued(self.named), meanings=meanings)


def _exact(value: float) -> sp.Rational:
    return sp.Rational(f"{value:.15g}")


def with_values(expr: sp.Basic, values: Mapping[str, float], symbol: Callable[[str], sp.Symbol] = variable) -> sp.Basic:
    return substitute(expr, {symbol(name): _exact(each) for name, each in values.items()})


def for_sympy(expr: sp.Basic) -> sp.Basic:
    """In SymPy's own plain symbols, and with a way to evaluate whatever is found numerically."""
    from noninf.numeric.compiled.routines import array_function

    for each in expr.atoms(Maximiser):
        function = array_function(each.coordinate.of.solution()[str(each.coordinate)])
        type(each)._imp_ = staticmethod(lambda *values, own=function: own(*(np.asarray(x, float)[()] for x in values)))
    return substitute(expr, {each: sp.Symbol(each.name) for each in expr.atoms(Name)})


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
    _typeset: Typeset | None = field(default=None, compare=False)  # of a declared test

    @property
    def expression(self) -> sp.Expr | None:
        """The formula in SymPy."""
        try:
            found = self._subject.derivation(self.name).result
        except Numerical:
            return None
        return for_sympy(found) if self._typeset else found

    def __str__(self) -> str:
        text = self._typeset.short if self._typeset and self._typeset.is_short else self.text
        return self.code or self.steps or (text if self._to == "text" else self.latex) or self.note or ""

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


def _with_level(formula: Tree) -> Tree:
    return t.swap(formula, t.node("Phi", t.node("neg", t.name("z_alpha"))), t.name("alpha"))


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
    if not isinstance(subject, Declared):
        latex = formula_latex(found.result, lettered(found.context, notation))
        return Formula(name, formula_text(found.result, found.context), latex, note, told, None, subject, to)
    whole = from_sympy(found.result, notation=found.context.notation)
    if form := subject.forms.get(name):
        whole = requiring(subject.context.written_out(form), with_range(whole)[1])
    named, meanings = exposition(subject, steps).formula(name)
    own = Typeset(_with_level(whole), _with_level(named), meanings, notation)
    return Formula(name, own.text, own.latex, note, told, None, subject, to, own)
