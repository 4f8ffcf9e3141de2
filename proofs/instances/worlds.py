"""One world: a value for each name that the facts leave free, drawn when it is first asked for."""

import math
from collections.abc import Callable, Hashable, Iterable
from functools import lru_cache
from hashlib import blake2b
from typing import Any

import numpy as np

from noninf.proofs.instances.setting import Guess, Key, Met, Setting
from noninf.proofs.instances.values import Effort, UndefinedHere
from noninf.symbolic.manuscript.facts import Fact
from noninf.symbolic.manuscript.terms import Symbol, Term

#: Where a world puts a positive name that has no range, by its style: below 1, either side of 1, above it, anywhere,
#: about a threshold of the claim's, or so near 0 that several add up to less than 1.
SMALL, MIXED, LARGE, WIDE, SCALED, SHARES = range(6)
#: Sizes differ from one another, and any two come in both orders.
_SIZES = ((6, 3, 4, 7, 2, 5), (3, 4, 5, 6, 7, 8), (5, 4, 3, 2, 7, 6))


@lru_cache(maxsize=2**13)
def _uniform(seed: int, about: Hashable) -> float:
    digest = blake2b(repr((seed, about)).encode(), digest_size=6).digest()
    return (int.from_bytes(digest) + 0.5) / 2**48


class Resorted(Exception):
    """A name has turned out to be a whole number, so the worlds must be drawn again."""


class World:
    """`leaves` are the free values so far. Those that are no name of the author's have a word for their symbol.

    Its `twin` has the same leaves, and takes every approximation in another way. So the two differ by about the error.
    """

    def __init__(self, setting: Setting, seed: int, style: int, guess: Guess, effort: Effort) -> None:
        self.setting, self.seed, self.style, self.guess, self.effort = setting, seed, style, guess, effort
        self.leaves: dict[Key, Any] = {}
        self.limits: dict[Key, tuple[float, float]] = {}  # of the leaves that may be moved
        self.drawing = set[Key]()
        self.labels: list[str] = []  # of the cases that are in words
        self.is_twin, self.sign = False, 1 - 2 * (seed % 2)
        self.scale = setting.scales[seed // 2 % len(setting.scales)] if style == SCALED else 1.0
        self.held: frozenset[Term] = frozenset()  # variables that a chance is conditional on
        self.outside: frozenset[Term] = frozenset()  # names that are free in a side that also integrates over them
        self.remainder = 0.0  # what an O or an o stands for, as a multiple of its order
        self.nudged: dict[Term, float] = {}  # decimals, moved within their rounding
        # What evaluation has come across:
        self.used: dict[Fact, None] = {}
        self.reached = set[Symbol]()
        self.pairs = dict[tuple[Key, Key], bool]()  # of variables in one mean, and whether a fact relates them
        self.read = dict[Key, None]()
        self.met: dict[Met, dict[Symbol, None]] = {}
        self.is_rough = self.has_events = self.has_words = False
        self.obstacles: list[str] = []  # why each opaque term is so
        self.frame: Any = None
        self._twin: World | None = None
        self._nearby: dict[tuple[tuple[Key, Any], ...], World] = {}

    def changed(self, leaves: dict[Key, Any]) -> "World":
        other = object.__new__(World)
        other.__dict__.update(self.__dict__)
        other.leaves, other.frame, other._twin = self.leaves | leaves, None, None
        other._nearby = {}
        return other

    def nearby(self, leaves: dict[Key, Any]) -> "World":
        """A changed world that is kept, with its values, for the next claim that is tried in it."""
        if (key := tuple(leaves.items())) not in self._nearby:
            self._nearby[key] = self.changed(leaves)
        return self._nearby[key]

    @property
    def twin(self) -> "World":
        if self._twin is None:
            self._twin = self.changed({})
            self._twin.leaves, self._twin.is_twin = self.leaves, True
        return self._twin

    def approximate(self, value: Any, error: Any = 0.0) -> Any:
        """A value that may be out by `error`, besides whatever the twin does differently."""
        self.is_rough = True
        return value + error if self.is_twin else value

    def reach(self, symbol: Symbol) -> None:
        self.reached.add(symbol)
        self.setting.reached.add(symbol)

    def note(self, what: Met, symbol: Symbol) -> None:
        self.met.setdefault(what, {})[symbol] = None

    def uniform(self, *about: Hashable) -> float:
        return _uniform(self.seed, about)

    def hidden(self, word: str, about: tuple[Any, ...], low: float, high: float, floor: float = -math.inf) -> Any:
        """A free value that is no name of the author's, such as a variance that the text does not give."""
        key: Key = (Symbol(word, ("hidden",)), about)
        self.read[key] = None
        if key not in self.leaves:
            self.leaves[key] = np.float64(low + (high - low) * self.uniform(key))
            self.limits[key] = (floor, math.inf) if floor > -math.inf or low < 0 < high > 1 else (low, high)
        return self.leaves[key]

    def size(self, key: Key) -> int:
        if key[1] and all(isinstance(each, int) for each in key[1]):
            self.note(Met.SIZES, key[0])
            families = [*dict.fromkeys([*(symbol for symbol, below in self.leaves if below), key[0]])]
            turn = families.index(key[0]) * (1 + self.seed % 2)
            if Guess.GROWING in self.guess:
                return turn + 1 + sum(each for each in key[1] if isinstance(each, int))
            own = (self.seed + turn + sum(each for each in key[1] if isinstance(each, int))) % 3
            return 2 + own + self.setting.extra_size
        taken = sum(self.setting.whole.get(symbol) == "size" or symbol.marks == ("size",) for symbol, _ in self.leaves)
        taken = taken % len(_SIZES[0]) * (Guess.EQUAL_SIZES not in self.guess)
        return _SIZES[self.seed % 3][taken] + (self.seed % 6 == 4 and taken == 1) * 3 + self.setting.extra_size

    def _index(self, key: Key) -> int:
        if key[0] in self.setting.sorts.indices:
            self.note(Met.INDEX, key[0])
        indices = self.setting.sorts.indices | {x for x, kind in self.setting.whole.items() if kind == "index"}
        taken = sum(symbol in indices for symbol, _ in self.leaves)
        is_apart = Guess.EQUAL_INDICES not in self.guess or key[0] not in self.setting.sorts.indices
        return 1 + (taken * is_apart + self.seed) % 3

    def _whole(self, key: Key, kind: str, low: float, high: float) -> int:
        """One world in three has a size at the least value that a fact allows it."""
        wanted = self._index(key) if kind == "index" else self.size(key)
        if kind == "size" and self.style == WIDE and self.setting.counts_nothing:  # so that a large one costs no more
            wanted = int(wanted * 10 ** self.uniform(key, "wide"))
        if low > high:
            raise UndefinedHere
        if kind == "size" and 0 <= low < wanted and not key[1] and not self.seed % 3:
            return int(low)
        if wanted > high:
            low = max(low, min(high - 1, 2), high - 2)
            return int(low + (high - low + 1) * self.uniform(key))
        return int(max(wanted, low + int(2 * self.uniform(key)) * (high > low > wanted)) if low > -math.inf else wanted)

    def _real(self, key: Key, low: float, high: float) -> float:
        symbol, share = key[0], self.uniform(key)
        is_negative = Guess.SIGNED in self.guess and self.uniform(key, "sign") < 0.5
        is_proportion = symbol in self.setting.sorts.proportions and not (
            Guess.SIGNED in self.guess and self.style == LARGE
        )
        if is_proportion and low < 1 and high > 0 and not is_negative:
            low, high = max(low, 0), min(high, 1)
            if symbol in self.setting.sorts.levels and (low, high) == (0, 1) and Guess.SIGNED not in self.guess:
                low, high = 0.01, 0.3
        if low >= high:
            raise UndefinedHere
        if self.style == SHARES and low <= 0 and high >= 1:
            return 0.04 + 0.2 * share
        if high - low < math.inf and (low >= 0 or high <= 0 or Guess.SIGNED in self.guess or is_negative or high > 0):
            margin = 0.01 if self.style == WIDE else 0.12
            return low + (high - low) * (margin + (1 - 2 * margin) * share)
        is_large = self.style == LARGE or (self.style == MIXED and self.uniform(key, "large") < 0.5)
        reach = 1.2 + 1.8 * share if is_large else 0.2 + 0.65 * share
        reach = {WIDE: math.exp(7 * share - 3.5), SCALED: self.scale * (0.3 + share)}.get(self.style, reach)
        if high < math.inf:
            return high - reach if high <= 0 else -reach if is_negative else high * (0.12 + 0.76 * share)
        if low < 0 and is_negative:
            return -reach if low == -math.inf else low * (0.12 + 0.76 * share)
        return max(low, 0) + reach

    def leaf(self, key: Key, bounds: Callable[[], Iterable[tuple[str, Any]]]) -> Any:
        """`bounds` gives each relation that it must stand in, with the other side's value."""
        self.read[key] = None
        if key in self.leaves:
            return self.leaves[key]
        symbol, sorts = key[0], self.setting.sorts
        kind = self.setting.whole.get(symbol) or ("size" if symbol in sorts.integers else "")
        low, high, choices = -math.inf, math.inf, [0, 1] if symbol in sorts.binary else []
        whole_low, whole_high = -math.inf, math.inf
        for sign, value in bounds():
            if sign == "among":
                choices = list(value)
            elif sign == "whole":
                kind = kind or "index"
            elif ">" in sign:
                low = max(low, value)
                whole_low = max(whole_low, math.ceil(value) if "=" in sign else math.floor(value) + 1)
            else:
                high = min(high, value)
                whole_high = min(whole_high, math.floor(value) if "=" in sign else math.ceil(value) - 1)
        found: Any
        if choices:
            found = choices[int(len(choices) * self.uniform(key))]
        elif kind and (whole_low <= whole_high or symbol in self.setting.whole):
            found = self._whole(key, kind, whole_low, whole_high)
        else:
            found = float(f"{self._real(key, low, high):.3g}")
            if not low < found < high:
                raise UndefinedHere
        if not choices and symbol not in self.setting.whole and kind != "index":
            is_small = symbol in sorts.levels and symbol in sorts.proportions and 0 < found < 0.3 and high >= 0.5
            self.limits[key] = (
                (max(low, 0), 0.5) if is_small and not self.setting.sorts.families & {symbol} else (low, high)
            )
        self.leaves[key] = found if isinstance(found, str) else np.float64(found)
        return self.leaves[key]

    @property
    def is_numeric(self) -> bool:
        """Whether all that was evaluated is numbers, and names that the facts give numbers."""
        return not self.leaves
