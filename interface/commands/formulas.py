"""`noninf formula` and `noninf derive`."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from noninf.numeric.trials.inputs import time_limit
from noninf.output.results import Result
from noninf.output.views import commented, latex_text, wrapped
from noninf.symbolic.active_control.catalogue import Numerical, derivation
from noninf.symbolic.active_control.methods import Method, get_criterion, get_method
from noninf.symbolic.active_control.quantities import EFFECTS, MEANS, NULL_BOUNDARY, VARIANCES
from noninf.symbolic.active_control.vocabulary import QUANTITIES, SYMBOLS, borrowed_letters, formula_name
from noninf.symbolic.errors import InputError, one_of
from noninf.symbolic.reading.grammar import VOCABULARY, Notation, read_formula, read_notation
from noninf.symbolic.steps import Derivation
from noninf.symbolic.tree import conversion
from noninf.symbolic.tree.functions import Folded
from noninf.symbolic.writing.text import to_words

FORMATS = ("latex", "text", "python", "r", "c")


def _checked_format(to: str | None, steps: bool, default: str) -> str:
    to = one_of("format", default if to is None else str(to).lower(), FORMATS)
    if steps and to not in ("latex", "text"):
        raise InputError("--steps goes with --to latex or --to text.")
    return to


def _code(names: Collection[str], method: Method, criterion: str | None, language: str) -> str:
    from noninf.numeric.compiled.export import source

    return source(names, method, criterion, language)


@dataclass(frozen=True, repr=False)
class Formula(Result):
    """A quantity under one method. Where there is no closed form, `text` and `latex` are None and `note` says so.

    `steps` and `code` are there when they were asked for. `str` gives what the command line prints.
    """

    name: str
    text: str | None
    latex: str | None
    note: str | None = None
    steps: str | None = None
    code: str | None = None
    _derivation: Derivation | None = None
    _to: str = "latex"

    @property
    def expression(self) -> sp.Expr | None:
        """The formula in SymPy."""
        return self._derivation and self._derivation.result

    def __str__(self) -> str:
        return self.code or self.steps or (self.text if self._to == "text" else self.latex) or self.note or ""

    def _warnings(self) -> Sequence[str]:
        return [self.note] if self.note and self.text and self._to == "text" else []

    def _repr_latex_(self) -> str | None:
        if self.code or not self.latex or (self.steps and self._to == "text"):
            return None
        return self.steps or rf"$\displaystyle {self.latex}$"


def _formula(name: str, method: Method, criterion: str | None, to: str, steps: bool) -> Formula:
    try:
        found = derivation(name, method, criterion)
    except Numerical as reason:
        return Formula(name, None, None, str(reason), _to=to)
    fixed = [
        f"Here z_theta is {conversion.text(term.body)}."
        for term in found.result.atoms(Folded)
        if term.name == "z_theta"
    ]
    shown = None if not steps else found.text() if to == "text" else found.latex()
    return Formula(
        name,
        conversion.text(found.result),
        conversion.latex(found.result),
        next(iter(fixed), None),
        shown,
        None,
        found,
        to,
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
    name, method, to = formula_name(name, target), get_method(method), _checked_format(to, steps, "latex")
    criterion = None if criterion is None else get_criterion(criterion).name
    result = _formula(name, method, criterion, to, steps)
    return result if to in ("latex", "text") else replace(result, code=_code([name], method, criterion, to))


@dataclass(frozen=True, repr=False, eq=False)
class Derived(Result, Mapping[str, Formula]):
    """Every quantity of a user's statistic, by key or as an attribute. Pass it as `method=` anywhere."""

    method: Method
    _to: str
    _steps: bool
    _formulas: dict[str, Formula] = field(init=False)

    def __post_init__(self) -> None:
        formulas = {name: _formula(name, self.method, None, self._to, self._steps) for name in QUANTITIES}
        object.__setattr__(self, "_formulas", formulas)

    @property
    def parameters(self) -> list[str]:
        """The statistic's own symbols that have no number yet."""
        symbols = (self.method.numerator / self.method.denominator).free_symbols - dict(self.method.values).keys()
        given = ("gamma_xc_hat", "gamma_cph_hat", "v_xc", "v_cph", "f", "delta0", "z_alpha")
        return sorted(symbol.name for symbol in symbols if symbol.name not in given)

    @property
    def model(self) -> list[str]:
        """What the formulas assume, in sentences."""
        laws = " and ".join(f"{each} ~ N({mean}, {VARIANCES[each]})" for each, mean in MEANS.items())
        effects = ", ".join(f"{name} = {conversion.text(meaning)}" for name, meaning in EFFECTS.items())
        null = conversion.text(NULL_BOUNDARY)
        return [
            f"Model: {laws}, independent, with {effects}. Every other name is a known constant.",
            f"The test rejects when the statistic is below -z_alpha. Its null boundary is gamma_xp = {null}.",
            *borrowed_letters(
                sorted(each.name for each in (self.method.numerator / self.method.denominator).free_symbols)
            ),
        ]

    def at(self, **numbers: float) -> "Derived":
        """The same method with numbers for its parameters, as `design` and `analyse` need."""
        return Derived(self.method.at(**numbers), self._to, self._steps)

    def __getitem__(self, name: str) -> Formula:
        return self._formulas[name]

    def __getattr__(self, name: str) -> Formula:
        if name not in QUANTITIES:
            raise AttributeError(f"A derived method has no attribute {name!r}.")
        return self[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._formulas)

    def __len__(self) -> int:
        return len(self._formulas)

    def _data(self) -> Any:
        code = self._to not in ("latex", "text")
        return {
            name: each._data() | ({"code": _code([name], self.method, None, self._to)} if code else {})
            for name, each in self.items()
        }

    def _warnings(self) -> Sequence[str]:
        own = [name for name in self.parameters if name not in SYMBOLS]
        required = " and ".join(to_words(conversion.from_sympy(each)) for each in self.method.requires)
        return [f"These formulas hold where {required}, so that the denominator is positive."] * bool(required and own)

    def _beside_json(self) -> Sequence[str]:
        return self.model

    def __str__(self) -> str:
        if self._to not in ("latex", "text"):
            comments = commented(self.model, "// " if self._to == "c" else "# ")
            return f"{comments}\n\n{_code(list(self), self.method, None, self._to)}"
        if self._to == "text":
            heading = [f"Free parameters: {', '.join(self.parameters)}"] * bool(self.parameters)
            return "\n\n".join(
                ["\n".join(map(wrapped, self.model)), *heading, *(f"{name}:\n{each}" for name, each in self.items())]
            )
        blocks = [
            (name, each.steps or (each.latex and f"\\[ {each.latex} \\]") or latex_text(str(each)))
            for name, each in self.items()
        ]
        return "\n\n".join([*map(latex_text, self.model), *(f"% {name}\n{block}" for name, block in blocks)])

    def _repr_latex_(self) -> str:
        rows = [rf"&\text{{{name.replace('_', ' ')}: }} " for name in self]
        shown = [each.latex or r"\text{no closed form: solved numerically}" for each in self.values()]
        return (
            "\\begin{align*}\n"
            + " \\\\\n".join(row + each for row, each in zip(rows, shown, strict=True))
            + "\n\\end{align*}"
        )


def derive(
    statistic: str,
    *,
    symbol: Notation = None,
    to: str | None = None,
    steps: bool = False,
    timeout: float = 30,
) -> Derived:
    """Derive every quantity for a statistic that is linear in gamma_xc_hat and gamma_cph_hat.

    The test rejects when the statistic is below -z_alpha. Any new name is a free parameter. `symbol` maps another
    notation onto ours, as in {"b": "gamma_cph_hat"}.

    >>> mine = derive("(gamma_xc_hat + k*gamma_cph_hat)/sqrt(v_xc)")
    >>> mine.margin.text
    '-k*gamma_cph_hat'
    """
    from noninf.jobs import derivable

    to, notation = _checked_format(to, steps, "text"), read_notation(symbol)
    tree = read_formula(statistic, VOCABULARY.union(notation))
    return Derived(derivable(tree, notation, time_limit(timeout)), to, steps)
