"""`noninf derive`: every quantity of a statistic, or of a declared test."""

import math
import re
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import sympy as sp

from noninf.commands.quantities import Formula, checked_format, code, written
from noninf.commands.subjects import by_parameter, from_file, from_keys, numbers
from noninf.files import PathLike
from noninf.numeric.compiled.compiler import remember, sources
from noninf.numeric.compiled.declared import Program, program
from noninf.numeric.compiled.kernels import Source
from noninf.numeric.trials.inputs import time_limit
from noninf.output.appendices import notation_for, whole_latex
from noninf.output.models import borrowed_letters, model_sentences
from noninf.output.results import Result
from noninf.output.views import commented, point, wrapped
from noninf.proofs.prover import can_hold
from noninf.proofs.search.examples import Undecided
from noninf.proofs.stating.scope import Scope
from noninf.readers.methods import is_method_file
from noninf.symbolic.active_control.catalogue import paper
from noninf.symbolic.active_control.methods import Method
from noninf.symbolic.active_control.quantities import QUANTITIES
from noninf.symbolic.active_control.statistic import method_from
from noninf.symbolic.active_control.subjects import VOCABULARY, Paper
from noninf.symbolic.active_control.translation import as_method
from noninf.symbolic.active_control.vocabulary import FROM_THE_DESIGN
from noninf.symbolic.algebra import chi_square
from noninf.symbolic.declared.declaring import declared
from noninf.symbolic.declared.tests import Declared
from noninf.symbolic.errors import InputError
from noninf.symbolic.quantities.subject import Subject
from noninf.symbolic.reading.expressions import as_typed, several
from noninf.symbolic.reading.formulas import Symbols, read_notation, read_together, unlabelled
from noninf.symbolic.reading.renaming import Renames
from noninf.symbolic.reading.spelling import BARE
from noninf.symbolic.scalars.ranges import LEVELS
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import TRIGONOMETRIC
from noninf.symbolic.writing.text import to_words
from noninf.worker import LimitReached, limited


@dataclass(frozen=True, repr=False, eq=False)
class _Derived(Result, Mapping[str, Formula]):
    """Every quantity of a test, by key or as an attribute. `model` says what the formulas assume."""

    model: tuple[str, ...]
    _formulas: Mapping[str, Formula]
    _to: str
    _steps: bool
    _code: str | None
    _latex: str
    _rename: Renames

    def __getitem__(self, name: str) -> Formula:
        return self._formulas[name]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._formulas:
            raise AttributeError(f"This test has no attribute or quantity {name!r}.")
        return self[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._formulas)

    def __len__(self) -> int:
        return len(self._formulas)

    def _data(self) -> Any:
        return {name: each._data() for name, each in self.items()}

    def _beside_json(self) -> Sequence[str]:
        return self.model

    def _heading(self) -> list[str]:
        return []

    def _title(self, name: str) -> str:
        return f"{name}:"

    def __str__(self) -> str:
        if self._code:
            return f"{commented(self.model, '// ' if self._to == 'c' else '# ')}\n\n{self._code}"
        if self._to == "text":
            blocks = (
                "\n".join(filter(None, [self._title(name), each.text and each.note, str(each)]))
                for name, each in self.items()
            )
            return "\n\n".join(["\n".join(map(wrapped, self.model)), *self._heading(), *blocks])
        return self._latex

    def _repr_latex_(self) -> str:
        return re.sub(r"\\subsubsection\*\{(.*)\}", r"$\\textbf{\1}$", re.sub("(?m)^% ", "", self._latex))


class _Form(NamedTuple):
    """How the quantities are to be written."""

    to: str
    steps: bool
    rename: Renames


def _parts(subject: Subject, names: Sequence[str], form: _Form, values: Mapping[str, float]) -> tuple[Any, ...]:
    """The fields of `_Derived`."""
    notation, (to, steps, rename) = notation_for(subject, names, form.rename), form
    formulas, source = {name: written(name, subject, to, steps, notation) for name in names}, None
    if to not in ("latex", "text"):
        formulas = {name: replace(each, code=code([name], subject, to, values)) for name, each in formulas.items()}
        source = code(names, subject, to, values)
    parts = commented(borrowed_letters(subject), "% "), whole_latex(subject, names, notation, steps)
    return model_sentences(subject), formulas, to, steps, source, "\n".join(filter(None, parts)), rename


@dataclass(frozen=True, repr=False, eq=False)
class DerivedStatistic(_Derived):
    """The quantities of a statistic in the paper's two estimators. Pass it as `method=` anywhere."""

    method: Method

    @property
    def parameters(self) -> list[str]:
        """The statistic's own symbols that have no number yet."""
        symbols = (self.method.numerator / self.method.denominator).free_symbols - dict(self.method.values).keys()
        return sorted(symbol.name for symbol in symbols if symbol.name not in FROM_THE_DESIGN)

    def at(self, **numbers: float) -> "DerivedStatistic":
        """The same method with numbers for its parameters, as `design` and `analyse` need."""
        return _of_method(self.method.at(**numbers), _Form(self._to, self._steps, self._rename))

    def _heading(self) -> list[str]:
        return [f"Free parameters: {', '.join(self.parameters)}"] if self.parameters else []

    def _warnings(self) -> Sequence[str]:
        required = " and ".join(map(to_words, paper(self.method).requires))
        return [f"These formulas hold where {required}."] if required and {*self.parameters} - VOCABULARY.words else []


def _of_method(method: Method, form: _Form) -> DerivedStatistic:
    return DerivedStatistic(*_parts(paper(method), list(QUANTITIES), form, {}), method=method)  # type: ignore[misc]


def _derive_statistic(trees: Sequence[t.Tree], form: _Form) -> tuple[DerivedStatistic, dict[str, Source]]:
    method = method_from(trees[0], trees[1:])
    _refuse_contradiction(paper(method), "The assumptions")
    return _of_method(method, form), sources(paper(method))


@dataclass(frozen=True, repr=False)
class Quantity(Formula):
    """A declared test's quantity: its formula, its `value` at the test's numbers, and a function of any others."""

    value: float | None = None
    _program: Program | None = field(default=None, compare=False)
    _values: Mapping[str, float] = field(default_factory=dict)

    def __call__(self, **values: Any) -> Any:
        """Arguments broadcast, and scalars give a float. NaN means that there is no solution."""
        assert self._program and isinstance(self._subject, Declared)
        return self._program(self.name, {**self._values, **by_parameter(self._subject, values)})

    @property
    def _missing(self) -> list[str]:
        assert self._program
        return self._program.missing(self.name, self._values)

    def _warnings(self) -> Sequence[str]:
        return ()


@dataclass(frozen=True, repr=False)
class Size(Quantity):
    """`whole` is the size rounded up, and `whole_power` the power that it has."""

    whole: int | None = None
    whole_power: float | None = None


@dataclass(frozen=True, repr=False, eq=False)
class DerivedTest(_Derived):
    """The quantities of a declared test. Each is a formula with a `value`, and also a compiled function."""

    _declared: Declared
    _program: Program
    _values: Mapping[str, float]
    _free: Sequence[str] = ()  # the effects that its null should set
    _best: Mapping[str, float] = field(default_factory=dict)  # the values, with the optimal ones

    @property
    def parameters(self) -> list[str]:
        """The names that have no number yet."""
        return [name for name in self._declared.parameters if name not in {**self._values, **self._declared.chosen}]

    @property
    def method(self) -> Method:
        """The test as one of the paper's two estimators, for `design` and `analyse`."""
        return as_method(self._declared, self._values)

    def at(self, **values: float) -> "DerivedTest":
        """The same test with more numbers, or other ones."""
        subject, known = self._declared, {**self._values, **numbers(self._declared, values)}
        if subject.chosen.keys() & known.keys() == subject.overridden:
            return self._valued(known)
        subject = declared(replace(subject.declaration, valued=(*subject.declaration.valued, *known)))
        return _derive_declared(subject, _Form(self._to, self._steps, self._rename), known)._valued(known)

    def _valued(self, values: Mapping[str, float]) -> "DerivedTest":
        run = self._program
        run.check(values, values)
        best, formulas = run.with_optimum(values), {}
        for name, each in self.items():
            plain = {key.name: getattr(each, key.name) for key in fields(Formula)}
            value = math.nan if run.missing(name, best) else run(name, best)
            plain |= {"value": value if math.isfinite(value) else None, "_program": run, "_values": values}
            if name == "required_size" and run.grows and plain["value"]:
                whole = {**best, str(run.size): math.ceil(value * (1 - 1e-12))}
                with suppress(InputError):  # since it may be past a bound
                    plain |= {"whole_power": run("unconditional_power", whole), "whole": whole[str(run.size)]}
            formulas[name] = (Size if name == "required_size" else Quantity)(**plain)
        return replace(self, _formulas=formulas, _values=values, _best=best)

    def _peak(self) -> Iterator[str]:
        limit, run = getattr(self.get("max_power_bound"), "value", None), self._program
        if limit is None or limit > 1 - 1e-4 or run.missing("peak_size", self._best):
            return
        size = run("peak_size", self._best)
        highest = run("unconditional_power", {**self._best, str(run.size): size}) if size > 0 else 0
        if highest > max(limit, self._values["alpha"]) + 1e-4:
            yield f"The power peaks at {highest:.4g} where {run.size} = {size:.4g}, and then falls to max_power_bound."

    def _warnings(self) -> Sequence[str]:
        advice = "Add an equation for it to null, joined by 'and'."
        return [
            *(f"The type I error depends on {x}, which the null leaves free. {advice}" for x in self._free),
            *(
                f"There is no type I error, since on the null's boundary the values would {words}."
                for words in list(self._program.beyond_bounds(self._best))[:1]
            ),
            *self._peak(),
        ]

    def _heading(self) -> list[str]:
        return [wrapped(f"At: {point(dict(self._values))}")]

    def _title(self, name: str) -> str:
        quantity = self[name]
        assert isinstance(quantity, Quantity)
        if isinstance(quantity, Size) and quantity.whole:
            return (
                f"{name} = {quantity.value:.6g}; in whole units {quantity.whole}, with power {quantity.whole_power:.4g}"
            )
        if quantity.value is not None:
            return f"{name} = {quantity.value:.6g}"
        return f"{name}: " + (
            f"needs {', '.join(quantity._missing)}" if quantity._missing else "no solution at these values"
        )


def _refuse_contradiction(subject: Subject, what: str) -> None:
    bounds = subject.requires if isinstance(subject, Paper) else subject.context.bounds
    unknown = {*TRIGONOMETRIC, *chi_square.OPERATIONS}  # to the prover
    bounds = tuple(x for x in bounds if unknown.isdisjoint(y.op for y in t.walk(subject.context.written_out(x))))
    if not bounds:
        return

    def clash(facts: Sequence[t.Tree]) -> bool:
        scope = Scope(
            subject if isinstance(subject, Paper) else replace(subject, context=replace(subject.context, bounds=()))
        )
        with suppress(Undecided):
            return not can_hold(scope.problem(t.TRUE, facts), time.process_time() + 2)
        return False

    if clash(needed := list(bounds)):
        for bound in bounds:
            rest = [each for each in needed if each != bound]
            needed = rest if rest and clash(rest) else needed
        raise InputError(f"{what} contradict each other: {', '.join(map(to_words, needed))}.")


def _derive_declared(subject: Declared, form: _Form, values: Mapping[str, float]) -> DerivedTest:
    _refuse_contradiction(subject, "In given, these bounds")
    parts = _parts(subject, list(subject.quantities), form, values)
    return DerivedTest(
        *parts, _declared=subject, _program=program(subject), _values=values, _free=subject.free_effects()
    )  # type: ignore[misc]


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
    return {
        key: items if key in ("given", "historical", "optimise") or len(items) != 1 else items[0]
        for key, items in lists.items()
    }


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
    form, seconds = _Form(checked_format(to, steps, "text"), steps, rename), time_limit(timeout)
    typed = {"given": given, "reject": reject, "null": null, "historical": historical, "size": size, "bias": bias}
    typed |= {"solve": solve, "optimise": optimise}
    keys = {key: value for key, value in typed.items() if value is not None}
    assumed, at = several(assume), assignments(values) | assignments(at)
    if (statistic is None) == (not keys):
        raise InputError("Give a statistic or a method file; or else given, reject and null.")
    try:
        if statistic is not None and not is_method_file(statistic):
            found = _from_statistic(statistic, assumed, symbol, form, seconds)
            return found.at(**at) if at else found
        if assumed or symbol:
            raise InputError("`assume` and `symbol` go with a statistic. A declared test has its facts under given.")
        if statistic is None:
            known = numbers(subject := from_keys(_as_text(keys), "declared", at), at)
        else:
            subject, known = from_file(statistic, at)
        return limited(seconds, _derive_declared, subject, form, LEVELS | known)._valued(LEVELS | known)
    except LimitReached:
        raise InputError(
            f"The test is too complex to derive in {seconds:g} s. Simplify it, or raise `timeout`."
        ) from None


def _from_statistic(
    statistic: Any, assumed: list[Any], symbol: Symbols, form: _Form, seconds: float
) -> DerivedStatistic:
    notation = read_notation(symbol, VOCABULARY)
    (text, *assumed), carried, _ = as_typed([statistic, *assumed], VOCABULARY.union(notation))
    trees = read_together([unlabelled(text), *assumed, *carried], VOCABULARY.union(notation))
    found, compiled = limited(seconds, _derive_statistic, [t.replace(each, notation) for each in trees], form)
    remember(paper(replace(found.method, name="")), compiled)
    return found
