"""Derivations as an appendix has them: the model, and then the steps with their reasons.

Each letter is defined before it is used, so `review` can check the result.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from graphlib import TopologicalSorter
from itertools import combinations

from noninf.symbolic.algebra.context import Context
from noninf.symbolic.algebra.conversion import to_sympy
from noninf.symbolic.algebra.functions import variable
from noninf.symbolic.algebra.rewrites import substitute
from noninf.symbolic.derivations.formulas import shorthand, shown, with_range
from noninf.symbolic.derivations.paragraphs import Facts, Heading, Item, Lines, Writer, say
from noninf.symbolic.derivations.steps import DerivedStep, is_statement
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.notation import Notation


def definitions(meanings: Mapping[str, Tree]) -> list[Tree]:
    """As equations, each after those that it uses."""
    order = TopologicalSorter({name: t.names(tree) for name, tree in meanings.items()}).static_order()
    return [t.node("==", t.name(name), meanings[name]) for name in order if name in meanings]


def normal_laws(context: Context, names: Sequence[str]) -> tuple[str, list[Tree]]:
    """A sentence that says how these estimators are related, and their laws with any covariances."""
    facts = [t.node("~", t.name(name), t.node("N", *context.normals[name])) for name in names]
    stated = {pair: context.covariances.get(frozenset(pair)) for pair in combinations(names, 2)}
    if not any(stated.values()):
        return "The estimates are independent and normal" if stated else "The estimate is normal", facts
    facts += [t.node("==", t.node("Cov", *map(t.name, pair)), value or t.ZERO) for pair, value in stated.items()]
    return "The estimates are jointly normal", facts


def _chain(steps: Sequence[DerivedStep], context: Context, name: str) -> Lines:
    values, ranges = zip(*(with_range(shown(step.result, context)) for step in steps), strict=True)
    links = [(step.relation, value) for step, value in zip(steps[1:], values[1:], strict=True)]
    is_named = name and not is_statement(steps[0].result)
    links[:0] = [("", t.name(name)), ("==", values[0])] if is_named else [("", values[0])]
    conditions = [*(x for each in steps[-1].given for x in t.conjuncts(shown(each, context))), *ranges[-1]]
    reasons = [step.because[0].lower() + step.because[1:] for step in steps[1:]]
    return Lines(links, ".", reasons, list(dict.fromkeys(conditions)))


class Appendix(Writer):
    """Its parts are added in order. A fact that is in force already is not said again."""

    def __init__(self, notation: Notation) -> None:
        super().__init__(notation)
        self.said: dict[object, Tree] = {}
        self.lasting: set[object] | None = None  # the bounds that came before the first heading

    def heading(self, latex: str) -> None:
        self.lasting = set(self.said) if self.lasting is None else self.lasting
        self.said = {key: fact for key, fact in self.said.items() if not isinstance(key, Tree) or key in self.lasting}
        self.write([Heading(latex)])

    def _unsaid(self, lead: str, facts: Mapping[object, Tree]) -> list[Item]:
        new = {key: fact for key, fact in facts.items() if self.said.get(key) != fact}
        self.said |= new
        return [say(lead), Facts(list(new.values()))] if new else []

    def model(
        self, context: Context, lines: Sequence[Tree], held: Collection[str] = (), own: Mapping[str, Tree] = {}
    ) -> Iterator[Item]:
        """What these lines rest on. The definitions in `held` condition on the history, and `own` outrank the rest."""
        numbers = {
            variable(name): to_sympy(value)
            for name, value in context.definitions.items()
            if not t.names(value) and name not in t.names(*lines)
        }

        def valued(tree: Tree) -> Tree:
            if tree.op in ("~", "N"):
                return t.node(tree.op, *map(valued, tree.args))
            has_a_number = numbers.keys() & map(variable, t.names(tree))
            return shown(substitute(to_sympy(tree), numbers), context) if has_a_number else tree

        meanings = {name: valued(tree) for name, tree in context.definitions.items()} | dict(own)
        reached = t.names(*lines)
        for name in reached:
            related = [value for pair, value in context.covariances.items() if name in pair]
            more = t.names(*filter(None, [meanings.get(name)]), *map(valued, context.normals.get(name, ())), *related)
            reached += [each for each in more if each not in reached]
        bounds = [valued(each) for each in context.bounds_on(reached) if not {*t.names(each)} & own.keys()]
        reached += t.names(*bounds)
        yield from self._unsaid("Suppose that", {x: x for x in bounds if t.names(x)})
        lead, laws = normal_laws(context, random := [name for name in context.normals if name in reached])
        if self._unsaid(lead, {("law", x.args[0]): valued(x) for x in laws}):
            yield from (say(f"{lead}:"), Facts([valued(x) for x in laws]))
            yield from (say("Here ", t.name(x), f" is {context.notes[x]}.") for x in random if x in context.notes)
        defined = definitions({name: tree for name, tree in meanings.items() if name in reached and name not in held})
        yield from self._unsaid("Define", {x.args[0].value: x for x in defined})
        conditions = definitions({name: meanings[name] for name in held if name in reached})
        yield from self._unsaid("Condition on the history:", {x: x for x in conditions})

    def derivation(
        self, steps: Sequence[DerivedStep], context: Context, name: str = "", held: Collection[str] = ()
    ) -> None:
        """`name` is what its result is called."""
        expressions = [each for step in steps for each in (step.result, *step.given)]
        meanings = shorthand(expressions, context)
        own = {key: tree for key, tree in shorthand(expressions, context, own=True).items() if key not in meanings}
        self.write([*self.model(context, [*(shown(x, context) for x in expressions), *meanings.values()], held, own)])
        starts, items = [at for at, step in enumerate(steps) if step.relation in ("", ":=")], list[Item]()
        for start, end in zip(starts, [*starts[1:], None], strict=True):
            items += [say(f"{steps[start].because}:"), _chain(steps[start:end], context, "" if end else name)]
        self.write(items, meanings)
