"""A claim as a report shows it, with its proofs."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from noninf.proofs.explaining.arguments import Argument
from noninf.proofs.explaining.lines import Explanation
from noninf.proofs.stating.scope import Scope
from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.notation import PLAIN, Notation


@dataclass(frozen=True)
class Case:
    """With no `claim`, it is stated in words. `meanings` are the formulas of the quantities and shorthand in it."""

    title: str = ""
    claim: Tree | None = None
    repair: Tree | None = None
    given: tuple[Tree, ...] = ()
    method: str | None = None
    meanings: Mapping[str, Tree] = field(default_factory=dict)
    notation: Notation = PLAIN
    arguments: tuple[Argument, ...] = ()
    explanations: tuple[Explanation, ...] = ()


def case_of(
    scope: Scope, claim: Tree, given: Sequence[Tree], repair: Tree | None = None, inline: Sequence[str] = ()
) -> Case:
    """The shorthand in `inline` is written out, and the rest keeps its name."""
    subject = scope.subject

    def written(tree: Tree) -> Tree:
        return t.replace(tree, {name: written(scope.shorthand[name]) for name in t.names(tree) if name in inline})

    trees = [*map(written, (claim, *given, *filter(None, [repair])))]
    meanings, names = {}, t.names(*trees)
    for name in names:
        with suppress(InputError):
            if name in scope.shorthand or name in subject.quantities:
                meanings[name] = scope.shorthand.get(name) or subject.formula(name)
                names += [each for each in t.names(meanings[name]) if each not in names]
    own = subject.context.notation
    letters = {name: each.latex for name, each in subject.quantities.items() if name not in own.letters}
    notation = own.including(letters | {"eps": r"\varepsilon", "eps_tilde": r"\tilde\varepsilon"})
    method = subject.name if subject.name != "general" else None
    return Case("", trees[0], repair and trees[-1], tuple(trees[1 : 1 + len(given)]), method, meanings, notation)
