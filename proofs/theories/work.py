"""What the rules of calculus share: their side conditions, their reasons, and the proposals that they check."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import Enum
from typing import Any, NamedTuple, Protocol

from noninf.proofs.stating import calculus
from noninf.proofs.theories.atoms import Atoms
from noninf.proofs.trusted.checker import Rejected
from noninf.proofs.trusted.facts import facts_of
from noninf.symbolic.manuscript.facts import Need
from noninf.symbolic.manuscript.terms import Term
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import guards
from noninf.symbolic.tree.nodes import Tree


class Reason(Enum):
    """Each rule, in the words of a proof."""

    TERMWISE = "a sum is taken term by term, with constants outside"
    DIAGONAL = "a double sum splits into the terms with equal indices and the rest"
    ENDS = "an index can be shifted, and end terms set apart"
    ORDER = "two sums can be taken in either order"
    TELESCOPE = "each term is a difference of the next partial sum and the last"
    FACTORWISE = "a product is taken factor by factor"
    LOGS = "the logarithm of a product is the sum of the logarithms"
    LINEAR = "means are linear, and covariances are linear in each variable"
    MODEL = "the model gives each variable's moments"
    INDEPENDENT = "the mean of a product of independent variables is the product of their means"
    TOWER = "a mean is the mean of a conditional mean, from which known factors come out"
    NORMAL = "linear combinations of normal variables are normal"
    REGRESSION = "given one normal variable, another has its linear regression as mean, and the residual's variance"
    EVENTS = "the chance of an event is the mean of its indicator, and a conditional chance is a ratio"
    MATRICES = "matrices multiply out in order, and cancel against their inverses"
    RANK_ONE = "the inverse and the determinant of a multiple of I plus a matrix of rank one are known"
    TRACE = "a trace is linear, and a cyclic change of factors keeps it"
    ANTIDERIVATIVE = "the integrand is the derivative of a function that is smooth between the bounds"
    KERNEL = "it is a multiple of a density or a mass function, whose moments are known"


class Kernel(NamedTuple):
    """A term or an integrand is `constant` times the variable to `power` times the kernel of a law."""

    family: str
    parameters: tuple[Tree, ...]
    power: int
    constant: Tree


class Multiple(NamedTuple):
    """`weight` times `before` (P P^-1 - I) `after`, which is zero. With `is_turned` it has P^-1 P."""

    weight: Tree
    before: tuple[Term, ...]
    inverse: Term
    is_turned: bool
    after: tuple[Term, ...]


class Proposals(Protocol):
    """Answers a question by a rule's name, with None if it has no answer. The rule checks whatever it is given."""

    def __call__(self, question: str, *about: Any) -> Any: ...


class Replay:
    """The answers of a certificate, in the order in which they are asked for."""

    def __init__(self, answers: Sequence[Any]) -> None:
        self._answers = list(answers)[::-1]

    def __call__(self, question: str, *about: Any) -> Any:
        if not self._answers:
            raise Rejected
        return self._answers.pop()


class Work:
    """`conditions` must be proved. `domain` says that the terms have values, and `granted` what else was taken."""

    def __init__(self, proposals: Proposals) -> None:
        self.ask, self.atoms = proposals, Atoms()
        self.conditions, self.domain, self.premises = dict[Tree, None](), dict[Tree, None](), dict[Tree, None]()
        self.granted, self.reasons, self.sizes = dict[Need, None](), dict[Reason, None](), dict[Tree, None]()
        #: The first and last values of each index, and of each variable of integration.
        self.ranges: dict[Tree, tuple[Tree, Tree]] = {}
        self._within: list[Tree] = []

    def used(self, reason: Reason) -> None:
        self.reasons[reason] = None

    def variable(self, first: Tree, last: Tree) -> Tree:
        self.ranges[name := t.name(f"index__{len(self.ranges) + 1}")] = first, last
        return name

    def is_bound(self, tree: Tree) -> bool:
        """Whether it depends on an index or a variable of integration."""
        return any(name.startswith("index__") for name in t.names(tree))

    def require_size(self, bound: Tree) -> None:
        """Take it that a range is long enough. `sizes` has these premises, since they must be owned up to."""
        if bound not in self.premises:
            self.premises[bound] = self.sizes[bound] = None

    def is_at_most(self, first: Tree, second: Tree) -> bool:
        flat = self.atoms.flat
        bounds = (flat(each) for each in self.premises if each.size < 12)
        return first is second or bool(facts_of(bounds).truth(flat(t.node("<=", first, second))))

    def is_between(self, member: Tree, first: Tree, last: Tree) -> bool:
        """Whether an index is in a range. A text that names X_2 has at least two."""
        if first is t.ONE and last.op != "+" and not self.is_bound(last) and (t.constant(member) or 0) >= 1:
            self.require_size(t.node(">=", last, member))
            return True
        own = self.ranges.get(member)
        if own and self.is_at_most(first, own[0]) and self.is_at_most(own[1], last):
            return True
        return member is last and first is t.ONE and last.op == "name"

    @contextmanager
    def within(self, statement: Tree) -> Iterator[None]:
        """A condition from here need hold only where the statement does."""
        self._within.append(statement)
        try:
            yield
        finally:
            self._within.pop()

    def require(self, *conditions: Tree) -> None:
        for each in conditions:
            is_local = self._within and self.is_bound(each)
            self.conditions[t.node("=>", t.joined("and", self._within[:]), each) if is_local else each] = None

    def hoisted(self, body: Tree, is_term: bool) -> Tree:
        """With the conditions in it taken out, since a binder would hide them. A sum's terms must all have values."""

        def bare(part: Tree) -> Tree:
            if part.op != "cases" or part.args[2:]:
                return part
            if is_term and part.args[1] not in calculus.rule_conditions(part):
                self.domain[part.args[1]] = None
            else:
                self.require(part.args[1])
            return part.args[0]

        body = t.rebuild(body, bare)
        self.domain.update((each, None) for each in guards(body) if is_term or not self.is_bound(each))
        return body

    def is_opaque(self, tree: Tree, variable: Tree) -> bool:
        """Whether the variable stands inside a term that algebra cannot see into."""
        own = self.atoms.meanings.get(variable.value)
        atoms = (each for each in t.walk(tree) if each.op == "atom")
        return any(variable.value in t.names(each) or own in each.value.free for each in atoms)

    def proposed(self, question: str, *about: Tree) -> Tree | None:
        """A formula for a number, in the names of those asked about."""
        found = self.ask(question, *(flat := [self.atoms.flat(each) for each in about]))
        return None if found is None else self.accepted(found, flat)

    def accepted(self, proposal: Tree, about: Sequence[Tree]) -> Tree:
        if t.sort_of(proposal) != "number" or not {*t.names(proposal)} <= {*t.names(*about)}:
            raise Rejected
        return self.atoms.unflattened(proposal)
