"""Assumed equations tie names together, so varying one name moves others."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.text import to_words


class Equation(NamedTuple):
    """An assumed equation, written out and as typed. One that `picks_a_point`, such as power == 0.9, moves nothing."""

    sides: tuple[Tree, ...]
    typed: Tree
    picks_a_point: bool

    @property
    def names(self) -> set[str]:
        return set(t.names(*self.sides))


class Ties:
    """`y == f(x)` makes y follow x, and `x == value` says where x is. Any other link between the two is refused."""

    def __init__(self, equations: Iterable[Equation] = (), notes: list[str] | None = None) -> None:
        self.equations = list(equations)
        self.notes = [] if notes is None else notes

    def including(self, equations: Iterable[Equation]) -> "Ties":
        return Ties([*self.equations, *equations], self.notes)

    def followers(self, varied: Collection[str], present: Collection[str]) -> tuple[dict[str, Tree], list[Equation]]:
        """Each name that follows the varied ones, in terms of them; and the equations that define no such name."""
        found: dict[str, Tree] = {}
        rest = list(self.equations)
        while definition := next(filter(None, (_defining(each, varied, found, present) for each in rest)), None):
            equation, name, meaning = definition
            rest.remove(equation)
            step = {name: t.replace(meaning, found)}
            found = {key: t.replace(value, step) for key, value in found.items()} | step
        return found, rest

    def through(self, formula: Tree, varied: Collection[str], at_a_point: bool = True) -> Tree:
        """The formula with every name that follows the varied ones written in terms of them.

        A limit is not taken `at_a_point`, so no equation can say where its variable is.
        """
        found, rest = self.followers(varied, t.names(formula))
        moved = [name for name in t.names(formula) if name in found]
        self.notes += [f"{name} follows {', '.join(varied)}, as {to_words(found[name])}." for name in moved]
        formula = t.replace(formula, found)
        present = set(t.names(formula))
        for equation in rest:
            if not equation.names & {*varied, *found} or not (held := self._linked(equation) & present - {*varied}):
                continue
            places = at_a_point and any(side.op == "name" and side.value in varied for side in equation.sides)
            if not (present & {*varied} and (places or equation.picks_a_point)):
                raise InputError(
                    f"{to_words(equation.typed)} ties {min(held)} to {', '.join(varied)}, and it is not clear how."
                    f" Write it as {min(held)} == ..., or to hold {min(held)} fixed, use subs(...) in its place."
                )
            self.notes.append(f"{to_words(equation.typed)} says where {', '.join(varied)} is; the rest is held fixed.")
        return formula

    def _linked(self, equation: Equation) -> set[str]:
        names = equation.names
        for _ in self.equations:
            names = names.union(*(each.names for each in self.equations if each.names & names))
        return names


def _defining(
    equation: Equation, varied: Collection[str], found: Collection[str], present: Collection[str]
) -> tuple[Equation, str, Tree] | None:
    """The name that an equation gives in terms of what moves, if it gives one."""
    left, right = equation.sides
    if left.op == "name" and left.value in varied and left.value in present:
        return None
    moving = {*varied, *found}
    for name, meaning in ((left, right), (right, left)):
        used = set(t.names(meaning))
        if name.op == "name" and name.value not in moving | used and used & moving:
            return equation, name.value, meaning
    return None
