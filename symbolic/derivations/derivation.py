"""A derivation is a list of steps. A rule computes each from the one before."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import sympy as sp

from noninf.symbolic.algebra import rewrites as algebra
from noninf.symbolic.algebra.context import Context
from noninf.symbolic.algebra.conversion import from_sympy
from noninf.symbolic.algebra.functions import variable
from noninf.symbolic.derivations.appendix import Appendix
from noninf.symbolic.derivations.formulas import formula_text
from noninf.symbolic.derivations.steps import DerivedStep, is_statement

Rule = Callable[[sp.Basic], sp.Basic]


@dataclass(frozen=True)
class Derivation:
    """Steps under a context, which end in a formula. `for_computing` is an equal formula that rounds better."""

    steps: tuple[DerivedStep, ...]
    for_computing: sp.Basic | None = None
    context: Context = field(default_factory=Context, compare=False)

    @classmethod
    def start(cls, result: sp.Basic, because: str, context: Context | None = None) -> "Derivation":
        return cls((DerivedStep(result, because),), None, context or Context())

    @property
    def result(self) -> sp.Basic:
        return self.steps[-1].result

    def then(self, rule: Rule, because: str, relation: str = "", given: tuple[sp.Basic, ...] = ()) -> "Derivation":
        """The next line. By default it is equal to the last, or equivalent. What is `given` stays so."""
        result, last = rule(self.result), self.steps[-1]
        if result == self.result:
            return self
        relation = relation or ("<=>" if is_statement(result) else "==")
        return self._with(DerivedStep(result, because, relation, self.result, (*last.given, *given)))

    def afresh(self, line: sp.Basic, because: str) -> "Derivation":
        """A new chain."""
        return self._with(DerivedStep(line, because))

    def named(self, name: str, because: str, rule: Rule = lambda statement: statement.rhs) -> "Derivation":
        """Read a quantity off the last line."""
        return self._with(DerivedStep(rule(self.result), because, ":=", variable(name), self.steps[-1].given))

    def _with(self, step: DerivedStep) -> "Derivation":
        return Derivation((*self.steps, step), None, self.context)

    def deduce(self, result: sp.Basic, because: str) -> "Derivation":
        if is_statement(result) != is_statement(self.result):
            return self.afresh(result, because)
        return self.then(lambda _: result, because)

    def substitute(self, values: Mapping[sp.Basic, sp.Basic], because: str) -> "Derivation":
        given = tuple(sp.Eq(symbol, value, evaluate=False) for symbol, value in values.items())
        return self.then(lambda line: algebra.substitute(line, values), because, given=given)

    def rewrite(self, rule: Rule, because: str) -> "Derivation":
        return self.then(rule, because)

    def specialised(self, values: Mapping[sp.Basic, sp.Basic]) -> "Derivation":
        """The same steps with some symbols given values, less any step that then changes nothing."""

        def at(line: sp.Basic) -> sp.Basic:
            return algebra.substitute(line, values)

        steps = [
            replace(
                step,
                result=at(step.result),
                left=step.left if step.left is None or step.relation == ":=" else at(step.left),
                given=tuple(each for each in map(at, step.given) if each != sp.true),
            )
            for step in self.steps
        ]
        context = self.context.defining({symbol.name: from_sympy(value) for symbol, value in values.items()})
        return Derivation(tuple(step for step in steps if step.left != step.result), None, context)

    def latex(self) -> str:
        """The model and the steps, for the body of a document."""
        appendix = Appendix(self.context.notation)
        appendix.derivation(self.steps, self.context)
        return str(appendix)

    def text(self) -> str:
        return "\n".join(f"{step.because}:\n    {formula_text(step.result, self.context)}" for step in self.steps)

    def _repr_latex_(self) -> str:
        return self.latex()
