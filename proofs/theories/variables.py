"""What the facts say of each variable: its meaning, its law, its moments, and what it is independent of."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from noninf.proofs.theories.atoms import HOLE, is_atom
from noninf.proofs.theories.integrals import Lower
from noninf.proofs.theories.special import in_usual_parameters, raw_moment
from noninf.proofs.theories.work import Work
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Fact, Form
from noninf.symbolic.manuscript.laws import LAWS
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

_PARAMETERS = m.name("@a"), m.name("@b")


class Model(NamedTuple):
    """With `all_independent`, variables are independent unless a fact relates them."""

    facts: Sequence[Fact]
    sorts: Sorts
    is_random: Callable[[Term], bool]
    all_independent: bool


class StatedLaw(NamedTuple):
    family: str
    parameters: tuple[Tree, ...]


class Variables:
    """A variable is a name, or an atom for one member of a family."""

    def __init__(self, model: Model, work: Work, lower: Lower) -> None:
        self.model, self.work, self._lower, self.facts = model, work, lower, model.facts[::-1]
        #: The names that were taken out of a moment.
        self.constants = dict[Term, None]()

    def name_of(self, tree: Tree) -> Term | None:
        if is_atom(tree, Op.NAME):
            name: Term = tree.value
            return name
        return self.work.atoms.meanings.get(tree.value) if tree.op == "name" else None

    def names_in(self, tree: Tree) -> list[Tree]:
        """A moment is a number, whatever it is of, but for the variables that it is given."""
        if self.name_of(tree):
            return [tree]
        if is_atom(tree, Op.MOMENT) and tree.args:
            given = tree.args[len(tree.value.args) - 1 :]
            return [x for each in given for x in self.names_in(each.args[1] if each.op == "==" else each)]
        own = [self.work.atoms.name(each) for each in tree.value.free] if tree.op == "atom" else []
        return own + [x for each in tree.args for x in self.names_in(each)]

    def random_in(self, *trees: Tree) -> list[Tree]:
        found = dict.fromkeys(x for tree in trees for x in self.names_in(tree))
        return [each for each in found if (name := self.name_of(each)) and self.model.is_random(name)]

    def match(self, pattern: Term, variable: Tree, fact: Fact) -> dict[Term, Tree] | None:
        """The values of the pattern's indices that make it this variable."""
        name = self.name_of(variable)
        if not name or pattern.op is not Op.NAME or (pattern.value, len(pattern.args)) != (name.value, len(name.args)):
            return None
        found, indices = dict[Term, Tree](), iter(variable.args)
        for part, own in zip(pattern.args, name.args, strict=True):
            value = next(indices) if own is HOLE else None
            if value and self._is_general(part, fact):
                if found.setdefault(part, value) is not value:
                    return None
            elif (self._lower(part, {}) is not value) if value and part.op is not Op.LABEL else part is not own:
                return None
        return found if all(self._meets(each, found) for each in m.conjuncts(fact.when)) else None

    def _is_general(self, subscript: Term, fact: Fact) -> bool:
        if subscript.op is not Op.NAME:
            return False
        is_free = fact.form is Form.PROPERTY or subscript in (*fact.body.free, *fact.when.free)
        return is_free or subscript.value in self.model.sorts.indices

    def _meets(self, condition: Term, indices: dict[Term, Tree]) -> bool:
        """Whether an index is in the range for which a fact holds. If that cannot be told, there is no proof."""
        if condition.op is Op.IN and condition.args[0] not in indices:  # it is the range of another variable
            return True
        if condition.op is Op.IN:
            member, (first, last) = indices[condition.args[0]], (self._lower(x, {}) for x in condition.args[1].args)
            low, value, high = map(t.constant, (first, member, last))
            if low is not None and value is not None and (high is not None or value < low):
                return low <= value and high is not None and value <= high
            is_unbound = member.op == "name" and member not in self.work.ranges  # it is any one of the family
            if (is_unbound and first is t.ONE) or self.work.is_between(member, first, last):
                return True
        raise InputError("It may have a member of a family that is outside the range of a fact.")

    def about(self, variable: Tree, form: Form) -> Iterator[tuple[Fact, dict[Term, Tree]]]:
        for fact in (each for each in self.facts if each.form is form):
            if fact.subject and (found := self.match(fact.subject, variable, fact)) is not None:
                yield fact, found

    def law(self, variable: Tree) -> StatedLaw | None:
        """Given the variables in its parameters."""
        for fact, indices in self.about(variable, Form.LAW):
            if fact.body.op is not Op.LAW or not fact.body.args:
                raise InputError("A law in it is not known.")
            return StatedLaw(
                fact.body.value.family, tuple(self._lower(x, indices) for x in in_usual_parameters(fact.body).args)
            )
        return None

    def of_law(self, law: StatedLaw, formula: Callable[..., Term | None]) -> Tree | None:
        """A formula in the law's parameters."""
        found = None if LAWS[law.family].is_heavy_tailed else formula(*_PARAMETERS[: len(law.parameters)])
        return self._lower(found, dict(zip(_PARAMETERS, law.parameters, strict=False))) if found else None

    def raw_moment(self, law: StatedLaw, order: int) -> Tree | None:
        return self.of_law(law, lambda *parameters: raw_moment(law.family, order, *parameters))

    def variance(self, law: StatedLaw) -> Tree | None:
        return self.of_law(law, LAWS[law.family].variance)

    def ancestors(self, variable: Tree, depth: int = 0) -> list[Tree]:
        if depth > 8:
            raise InputError("Its laws depend on each other in a circle.")
        parents = self.random_in(*law.parameters) if (law := self.law(variable)) else []
        return [*parents, *(x for each in parents for x in self.ancestors(each, depth + 1))]

    def stated(self, *kinds: str, of: Sequence[Tree]) -> tuple[str, Tree] | None:
        """The moment of one of these kinds that a fact gives."""
        facts = (
            x for x in self.facts if x.form is Form.MOMENT and x.head.value in kinds and len(x.head.args) > len(of)
        )
        for fact in facts:
            for order in (of, of[::-1]):
                matches = [
                    self.match(pattern, each, fact) for pattern, each in zip(fact.head.args, order, strict=False)
                ]
                indices = {k: v for each in matches for k, v in (each or {}).items()}
                if all(each is not None and each.items() <= indices.items() for each in matches):
                    return fact.head.value, self._lower(fact.statement.args[1], indices)
        return None

    def relations(self, first: Tree, second: Tree) -> list[Term]:
        """The covariances and correlations that the facts give between their families."""
        symbols = {name.value for each in (first, second) if (name := self.name_of(each))}
        heads = (x.head for x in self.facts if x.form is Form.MOMENT and x.head.value in ("Cov", "Corr"))
        return [each for each in heads if {x.value for x in each.args[:2]} == symbols]

    def are_independent(self, first: Tree, second: Tree, in_other_rows: bool) -> bool:
        """Of two different variables, given their parents. `in_other_rows`: their first indices differ."""
        is_said = self.model.all_independent or any(self._says_independent(x, first, second) for x in self.facts)
        relations = self.relations(first, second)
        within_rows = all(x.args[0].args and x.args[0].args[:1] == x.args[1].args[:1] for x in relations)
        return is_said and (not relations or (in_other_rows and within_rows))

    def _says_independent(self, fact: Fact, first: Tree, second: Tree) -> bool:
        def has(group: Term, variable: Tree) -> bool:
            return any(self.match(name, variable, fact) is not None for name in group.args)

        if fact.statement.op is not Op.INDEPENDENT:
            return False
        groups = fact.statement.args if fact.statement.args[0].op is Op.TUPLE else (fact.statement,) * 2
        return any(has(one, first) and has(other, second) for one, other in (groups, groups[::-1]))
