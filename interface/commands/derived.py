"""What `derive` gives: every quantity of a statistic, or of a declared test."""

import math
import re
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

from noninf.commands.quantities import Formula, code, written
from noninf.commands.simulating import CHANCES, Simulated, Simulator, TrialsWanted, differs, share
from noninf.commands.subjects import numbers
from noninf.commands.valued import Chance, Named, Quantity, Size, Symbols, constants_of, moments_of, named
from noninf.numeric.compiled.compiler import sources
from noninf.numeric.compiled.declared import Program, program
from noninf.numeric.compiled.kernels import QUANTILES, Source
from noninf.output.appendices import notation_for, title, whole_latex
from noninf.output.models import borrowed_letters, model_sentences
from noninf.output.results import Result
from noninf.output.views import commented, point, wrapped
from noninf.proofs.prover import can_hold
from noninf.proofs.search.examples import Undecided
from noninf.proofs.stating.scope import Scope
from noninf.symbolic.active_control.catalogue import paper
from noninf.symbolic.active_control.methods import Method
from noninf.symbolic.active_control.quantities import QUANTITIES
from noninf.symbolic.active_control.statistic import method_from
from noninf.symbolic.active_control.subjects import VOCABULARY, Paper
from noninf.symbolic.active_control.translation import as_method
from noninf.symbolic.active_control.vocabulary import FROM_THE_DESIGN
from noninf.symbolic.algebra import chi_square
from noninf.symbolic.algebra.functions import E, Var
from noninf.symbolic.declared.declaring import declared
from noninf.symbolic.declared.tests import Declared
from noninf.symbolic.declared.trials import Trial, trial_of
from noninf.symbolic.errors import InputError
from noninf.symbolic.quantities.subject import Subject
from noninf.symbolic.reading.renaming import Renames
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import TRIGONOMETRIC
from noninf.symbolic.writing.text import to_words
from noninf.worker import LimitReached, limited

_SECONDS = 60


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

    def _opening(self) -> list[str]:
        """What must be said before all else."""
        return []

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
            return "\n\n".join(
                [*map(wrapped, self._opening()), "\n".join(map(wrapped, self.model)), *self._heading(), *blocks]
            )
        return self._latex

    def _repr_latex_(self) -> str:
        return re.sub(r"\\subsubsection\*\{(.*)\}", r"$\\textbf{\1}$", re.sub("(?m)^% ", "", self._latex))


class Form(NamedTuple):
    """How the quantities are to be written."""

    to: str
    steps: bool
    rename: Renames


def _parts(subject: Subject, names: Sequence[str], form: Form, values: Mapping[str, float]) -> tuple[Any, ...]:
    """The fields of `_Derived`."""
    notation, (to, steps, rename) = notation_for(subject, names, form.rename), form
    formulas, source = {name: written(name, subject, to, steps, notation) for name in names}, None
    if to not in ("latex", "text"):
        formulas = {name: replace(each, code=code([name], subject, to, values)) for name, each in formulas.items()}
        source = code(names, subject, to, values)
    if isinstance(subject, Declared) and subject.likelihood:
        short = {name: x._typeset and x._typeset._replace(is_short=True) for name, x in formulas.items()}
        formulas = {name: replace(each, _typeset=short[name]) for name, each in formulas.items()}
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
        return _of_method(self.method.at(**numbers), Form(self._to, self._steps, self._rename))

    def _heading(self) -> list[str]:
        return [f"Free parameters: {', '.join(self.parameters)}"] if self.parameters else []

    def _warnings(self) -> Sequence[str]:
        required = " and ".join(map(to_words, paper(self.method).requires))
        return [f"These formulas hold where {required}."] if required and {*self.parameters} - VOCABULARY.words else []


def _of_method(method: Method, form: Form) -> DerivedStatistic:
    return DerivedStatistic(*_parts(paper(method), list(QUANTITIES), form, {}), method=method)  # type: ignore[misc]


def derive_statistic(trees: Sequence[t.Tree], form: Form) -> tuple[DerivedStatistic, dict[str, Source]]:
    method = method_from(trees[0], trees[1:])
    refuse_contradiction(paper(method), "The assumptions")
    return _of_method(method, form), sources(paper(method))


@dataclass(frozen=True, repr=False, eq=False)
class DerivedTest(_Derived):
    """The quantities of a declared test. Each is a formula with a `value`, and also a compiled function."""

    _declared: Declared
    _program: Program
    _values: Mapping[str, float]
    _general: Mapping[str, Formula]  # with no numbers written into them
    _trial: Trial
    _request: TrialsWanted
    _simulated: Simulated = field(default_factory=Simulated)
    _fixed: Mapping[str, float] = field(default_factory=dict)  # the numbers that `at` has written into the formulas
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

    @property
    def symbols(self) -> Symbols:
        """Those that its expressions use."""
        return Symbols([*self._declared.parameters, "alpha", *QUANTILES])

    def _named(self, trees: Mapping[str, t.Tree], label: str = "{}") -> dict[str, Named]:
        return {x: named(label.format(x), tree, self.unconditional_power, self._fixed) for x, tree in trees.items()}

    @cached_property
    def named(self) -> dict[str, Named]:
        """The constants that it defines, and those that its likelihood introduces. Each is an attribute too."""
        return self._named(constants_of(self._declared))

    @cached_property
    def means(self) -> dict[str, Named]:
        """Of each estimator, and of each function of them that it names."""
        return self._named(dict(moments_of(self._declared, E)), "E({})")

    @cached_property
    def variances(self) -> dict[str, Named]:
        """Of the same."""
        return self._named(dict(moments_of(self._declared, Var)), "Var({})")

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name not in self._formulas and name in self._declared.context.definitions:
            with suppress(KeyError):
                return self.named[name]
        return super().__getattr__(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self, *constants_of(self._declared)]

    def to_latex(self, steps: bool | None = None) -> str:
        """Its appendix, for the body of a document. By default it has every step if `derive` was asked for them."""
        if steps is None or steps == self._steps:
            return self._latex
        subject, names = self._declared, list(self)
        try:
            return limited(_SECONDS, whole_latex, subject, names, notation_for(subject, names, self._rename), steps)
        except LimitReached:
            raise InputError("The appendix takes too long. Give derive `steps`, and a longer `timeout`.") from None

    def at(self, **values: float) -> "DerivedTest":
        """The same test with more numbers, or other ones. They are written into its formulas, which are simplified."""
        subject, new = self._declared, numbers(self._declared, values)
        test, known = self, {**self._values, **new}
        if subject.chosen.keys() & known.keys() != subject.overridden:
            subject = declared(replace(subject.declaration, valued=(*subject.declaration.valued, *known)))
            test = derive_declared(subject, Form(self._to, self._steps, self._rename), known, self._request)
        return replace(test, _fixed={**self._fixed, **new})._valued(known)

    def _written(self, name: str) -> dict[str, Any]:
        """A formula's fields, with the numbers from `at` but for those that it solves for or averages over."""
        formula, varied = self._general[name], self._declared.varied_by(name)
        found = {key.name: getattr(formula, key.name) for key in fields(Formula)}
        if formula._typeset and (fixed := {x: value for x, value in self._fixed.items() if x not in varied}):
            own = formula._typeset.at(fixed)
            found |= {"text": own.text, "latex": own.latex, "_typeset": own, "_fixed": fixed}
        return found

    def _valued(self, values: Mapping[str, float]) -> "DerivedTest":
        run = self._program
        run.check(values, values)
        best, formulas = run.with_optimum(values), {}
        numbers = {name: None if run.missing(name, best) else run(name, best) for name in self}
        numbers = {name: x if x is not None and math.isfinite(x) else None for name, x in numbers.items()}
        simulated = self._simulator(numbers, best, self._request)
        for name in self:
            plain: dict[str, Any] = self._written(name) | {
                "value": (value := numbers[name]),
                "_program": run,
                "_values": values,
            }
            if name == "required_size" and run.grows and value:
                whole = {**best, str(run.size): math.ceil(value * (1 - 1e-12))}
                with suppress(InputError):  # since it may be past a bound
                    plain |= {"whole_power": run("unconditional_power", whole), "whole": whole[str(run.size)]}
            if rate := simulated.rates.get(name):
                plain |= dict(zip(("simulated", "simulated_se"), share(rate), strict=True))
                plain |= {"trials": rate.trials, "undefined": rate.undefined}
            formulas[name] = (Size if name == "required_size" else Chance if name in CHANCES else Quantity)(**plain)
        return replace(self, _formulas=formulas, _values=values, _best=best, _simulated=simulated)

    @property
    def _simulator(self) -> Simulator:
        return Simulator(self._declared, self._program, self._trial)

    def _opening(self) -> list[str]:
        rates, gaps = self._simulated.rates, list[str]()
        for name in sorted(rates, key=lambda each: not CHANCES[each].on_null):
            if differs(rates[name], value := self.__getattr__(name).value):
                what = title(name, self._declared)
                gaps.append(f"the {what[0].lower()}{what[1:]} is {_with_error(*share(rates[name]))}, not {value:.4g}")
        return [f"By simulation, {'; '.join(gaps)}. The formulas are approximations."] if gaps else []

    def _beside_json(self) -> Sequence[str]:
        return [*self._opening() * (self._to == "text"), *self.model, *self._simulated.notes]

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
            *(self._opening() if self._to != "text" else ()),
            *(f"The type I error depends on {x}, which the null leaves free. {advice}" for x in self._free),
            *(
                f"There is no type I error, since on the null's boundary the values would {words.removeprefix('do ')}."
                for words in list(self._program.beyond_bounds(self._best))[:1]
            ),
            *self._peak(),
        ]

    def _heading(self) -> list[str]:
        return ["\n".join(map(wrapped, [f"At: {point(dict(self._values))}", *self._simulated.notes]))]

    def _title(self, name: str) -> str:
        quantity = self[name]
        assert isinstance(quantity, Quantity)
        if isinstance(quantity, Size) and quantity.whole:
            return (
                f"{name} = {quantity.value:.6g}; in whole units {quantity.whole}, with power {quantity.whole_power:.4g}"
            )
        if name in self._simulated.rates:
            return f"{name} = {quantity.value:.6g}; simulated {_with_error(*share(self._simulated.rates[name]))}"
        if quantity.value is not None:
            return f"{name} = {quantity.value:.6g}"
        missing = quantity._needs(self._values)
        return f"{name}: " + (f"needs {', '.join(missing)}" if missing else "no solution at these values")


def _with_error(rate: float, error: float) -> str:
    places = 1 - math.floor(math.log10(error)) if error else 0
    return f"{rate:.{places}f} (SE {error:.{places}f})"


def refuse_contradiction(subject: Subject, what: str) -> None:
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


def derive_declared(subject: Declared, form: Form, values: Mapping[str, float], request: TrialsWanted) -> DerivedTest:
    refuse_contradiction(subject, "In given, these bounds")
    parts = _parts(subject, list(subject.quantities), form, values)
    return DerivedTest(
        *parts,
        _declared=subject,
        _program=program(subject),
        _values=values,
        _general=parts[1],
        _trial=trial_of(subject),
        _request=request,
        _free=subject.free_effects(),
    )  # type: ignore[misc]
