"""Where in a formula a term stands, and which fact gives a name its meaning there."""

from abc import ABC, abstractmethod
from fractions import Fraction
from functools import lru_cache
from typing import Any, Self

import numpy as np

from noninf.proofs.instances import values as v
from noninf.proofs.instances.draws import Draws
from noninf.proofs.instances.setting import Key, Met, matched
from noninf.proofs.instances.values import UndefinedHere, Unsupported
from noninf.proofs.instances.worlds import Resorted, World
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Fact
from noninf.symbolic.manuscript.terms import Op, Symbol, Term


@lru_cache(maxsize=2**12)
def _fixed_key(name: Term) -> Key | None:
    """That of a name with no index, as most are."""
    if any(each.op not in (Op.LABEL, Op.NUMBER) for each in name.args):
        return None
    return name.value, tuple(each.value if each.op is Op.LABEL else int(each.value) for each in name.args)


class Frame(ABC):
    """Where in a formula a term stands: the values of the indices around it, and of the names that are being varied.

    An index is seen only by the terms inside its sum. A name that a function, an integral or a derivative varies is
    `fixed` in the definitions that they use too, since authors leave such dependence unwritten. But random
    variables keep the values that they have in `data`, the frame outside: a likelihood varies, and its data do not.
    """

    def __init__(self, world: World) -> None:
        self.world, self.depth, self.tags, self.weight = world, 0, tuple[Term, ...](), np.float64(1)
        self.indices: dict[Term, Any] = {}
        self.fixed: dict[Key, Any] = {}
        self.draws: Draws | None = None
        #: For the delta method: how many standard deviations each variable is from its mean. It gains those it lacks.
        self.scores: dict[Key, float] | None = None
        self.data: Self | None = None
        self.guesses_random = self.has_events = False
        self._outside: Self | None = None
        self._terms: dict[Term, Any] = {}
        self._inner: dict[tuple[Any, ...], Self] = {}
        self._names: dict[Any, Any] = {}
        self._open: set[Any] = set()  # what is being evaluated, so that a circle of definitions ends

    @property
    def unconditional(self) -> Self:
        """The frame outside every expectation."""
        return self._outside or self

    def _copy(self, keeps_names: bool = False) -> Self:
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__)
        other._terms, other._inner, other._names = {}, {}, self._names if keeps_names else {}
        return other

    def binding(self, indices: dict[Term, Any], alone: bool = False) -> Self:
        if not indices and not (alone and self.indices):
            return self
        if (other := self._inner.get(key := (alone, *indices.items()))) is None:
            other = self._inner[key] = self._copy(keeps_names=True)
            other.indices = indices if alone else self.indices | indices
            if self.draws:
                other._outside = self.unconditional.binding(indices, alone)
        return other

    def fixing(self, name: Term, value: Any, depth: int = 0) -> Self:
        """With a value for a name, or for the square of one."""
        root = m.root_of_power(name)
        if root.op is not Op.NAME:
            raise Unsupported("What it varies is not a name.")
        other = self._copy()
        other.fixed = self.fixed | {self.key(root): value if root is name else v.raised(value, 0.5)}
        other.indices = {index: each for index, each in self.indices.items() if index is not root}
        other.depth, other.data = max(depth, self.depth), self.data or self
        if self.draws:
            other._outside = self.unconditional.fixing(name, value, other.depth)
        return other

    def drawing(self, draws: Draws, depth: int) -> Self:
        other = self._copy()
        other.draws, other.depth, other._outside, other.data = draws, depth, self.unconditional, None
        return other

    def at_scores(self, scores: dict[Key, float] | None) -> Self:
        other = self._copy()
        other.scores, other.data = scores, None
        return other

    def under(self, tags: tuple[Term, ...]) -> Self:
        """Under a hypothesis that is only named. Moments that are not known differ from one to another."""
        other = self._copy()
        other.tags = tuple(map(repr, tags))  # type: ignore[arg-type]
        self.world.note(Met.HYPOTHESIS, Symbol("H"))
        return other

    def guessing_random(self) -> Self:
        other = self._copy()
        other.guesses_random = True
        return other

    def may_be_random(self, symbol: Symbol) -> bool:
        return symbol in self.world.setting.sorts.maybe_random and symbol not in self.world.setting.whole

    def number(self, term: Term) -> Any:
        return v.number_of(self.value(term))

    def whole(self, term: Term, kind: str = "size") -> Any:
        """The value of what must be a whole number. Any name in it that was not drawn as one is one from now on."""
        value = self.value(term)
        if v.is_whole(value):
            known = self.world.setting.whole
            if kind == "size" and term.op is Op.NAME and term not in self.indices and known.get(term.value) == "index":
                known[term.value] = kind
                raise Resorted
            return value
        names = (x for name in term.free for x in (name, *self._added_up_in(name)) if x not in self.indices)
        new = {x.value: kind for x in names if x.value not in self.world.setting.whole}
        if not new:
            raise UndefinedHere
        self.world.setting.whole.update(new)
        raise Resorted

    def _added_up_in(self, name: Term) -> list[Term]:
        """The parts of a total, as the m_j are of M_k = m_1 + ... + m_k."""
        totals = (x.body for x in self.world.setting.meanings.get(name.value, ()) if x.body.op in (Op.SUM, Op.ADD))
        parts = (x for total in totals for x in (total.args[:1] if total.op is Op.SUM else total.args))
        return [each for each in parts if each.op is Op.NAME and each.value not in self.world.setting.random]

    def key(self, name: Term) -> Key:
        return _fixed_key(name) or (
            name.value,
            tuple([each.value if each.op is Op.LABEL else self._subscript(each) for each in name.args]),
        )

    def _subscript(self, term: Term) -> int | str:
        if isinstance(value := term.value if term.op is Op.NUMBER else self.indices.get(term), (str, float, Fraction)):
            return value if isinstance(value, str) else int(value)
        value = self.whole(
            term, "size" if term.op is Op.NAME and term.value in self.world.setting.sorts.integers else "index"
        )
        if np.ndim(value) or not (isinstance(value, str) or np.isfinite(value)):
            raise Unsupported("An index in it is random, or is integrated over.")
        return value if isinstance(value, str) else int(value)

    def fits(self, pattern: Term, key: Key, fact: Fact) -> dict[Term, Any] | None:
        if own := _fixed_key(pattern):
            return {} if own == key else None
        found = matched(pattern, key, (*fact.body.free, *fact.when.free), self.world.setting.sorts)
        if not found:
            return found
        for part, value in zip(pattern.args, key[1], strict=True):
            if found.get(part, 0) is None and found.pop(part, 0) is None and self._subscript(part) != value:
                return None
        return {index: each if isinstance(each, str) else np.float64(each) for index, each in found.items()}

    def is_within(self, fact: Fact, indices: dict[Term, Any]) -> bool:
        """Whether these indices are among those for which the fact holds."""
        if fact.when is m.TRUE or any(isinstance(each, str) for each in indices.values()):
            return True
        inner = self.unconditional.binding(indices, alone=True)
        for condition in m.conjuncts(fact.when):
            for end in condition.args[1].args if condition.op is Op.IN else ():
                inner.whole(end)
        return bool(np.all(inner.truth(fact.when)))

    def meaning(self, key: Key, arguments: int | None = None) -> tuple[Fact, dict[Term, Any]] | None:
        """The definition or the law of a name, or the definition of a function of so many arguments."""
        if not (facts := self.world.setting.meanings.get(key[0])):
            return None
        is_beyond = False
        for fact in facts:
            assert fact.subject
            is_function = fact.head.op is Op.CALL
            if arguments is not None and (not is_function or len(fact.head.args) - 1 != arguments or fact.head.value):
                continue
            if (found := self.fits(fact.subject, key, fact)) is not None:
                if self.is_within(fact, found):
                    return fact, found
                is_beyond = True
        if is_beyond:
            self.world.note(Met.BEYOND, key[0])
        return None

    @abstractmethod
    def value(self, term: Term) -> Any: ...

    @abstractmethod
    def truth(self, term: Term) -> Any: ...

    @abstractmethod
    def correlation(self, first: Key, second: Key) -> float: ...
