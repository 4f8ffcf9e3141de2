"""Derivations as an appendix has them: the model, the shorthand, and then aligned steps with their reasons.

It needs only amsmath, fits an 11pt article, and defines each letter before using it, so `review` can check it.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations

from noninf.symbolic.algebra.context import Context
from noninf.symbolic.algebra.conversion import to_sympy
from noninf.symbolic.algebra.functions import variable
from noninf.symbolic.algebra.rewrites import substitute
from noninf.symbolic.derivations.formulas import condition_rows, led_by, shorthand, shown, with_range
from noninf.symbolic.derivations.steps import DerivedStep, is_statement
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.breaking import ARTICLE, Page, broken, width
from noninf.symbolic.writing.latex import operator_latex, to_latex
from noninf.symbolic.writing.notation import Notation

_MARGIN = 3.1  # ems, for a relation at the start of a row
_SHORT_NAME = 4


def aligned(rows: Sequence[str]) -> str:
    return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"


def _chains(steps: Sequence[DerivedStep]) -> list[list[DerivedStep]]:
    chains = list[list[DerivedStep]]()
    for step in steps:
        chains += [[]] if step.relation in ("", ":=") else []
        chains[-1].append(step)
    return chains


class Appendix:
    """Its parts are added in order. A fact that is in force already is not said again."""

    def __init__(self, notation: Notation) -> None:
        self.notation, self.parts = notation, list[str]()
        self.said: dict[object, Tree] = {}
        self.lasting: set[object] | None = None  # the bounds that came before the first heading

    def __str__(self) -> str:
        return "\n".join(self.parts).strip()

    def heading(self, latex: str) -> None:
        self.lasting = set(self.said) if self.lasting is None else self.lasting
        self.said = {key: fact for key, fact in self.said.items() if not isinstance(key, Tree) or key in self.lasting}
        self.parts.append(f"\n\\subsubsection*{{{latex}}}")

    def _unsaid(self, facts: Mapping[object, Tree]) -> dict[object, Tree]:
        new = {key: fact for key, fact in facts.items() if self.said.get(key) != fact}
        self.said |= new
        return new

    def _page(self, trees: Sequence[Tree], meanings: Mapping[str, Tree]) -> Page:
        """Long parts get letters that no earlier part has used."""
        page = Page(trees, meanings, self.notation, ARTICLE - _MARGIN)
        self.notation = self.notation.including({x: y for x, y in page.notation.letters.items() if x not in meanings})
        return page

    def _define(self, lead: str, page: Page, names: Sequence[str]) -> None:
        rows = list[str]()
        new = self._unsaid({page.notation.latex(name): page.meanings[name] for name in names})
        for name in (each for each in names if page.notation.latex(each) in new):
            rows[-1:] = [row + "," for row in rows[-1:]]
            size = width(t.name(name), page.notation) + 1.7
            rows += led_by(f"{page.notation.latex(name)} :=", size, page.meanings[name], page.notation, ARTICLE)
        self.parts += [lead, aligned([f"&{row}" for row in rows])] if rows else []

    def statements(self, lead: str, facts: Sequence[Tree], together: bool = False) -> None:
        """Short ones share a row, if they are `together`."""
        page, rows, used = self._page(facts, {}), list[str](), ARTICLE
        self._define("Write", page, page.needed_by(*page.trees))
        for fact in page.trees:
            size = width(fact, page.notation) + 1.5
            if together and used + size < ARTICLE:
                rows[-1], used = rf"{rows[-1]}, \quad {to_latex(fact, page.notation)}", used + size
            else:
                rows, used = (
                    [*rows[:-1], *(row + "," for row in rows[-1:]), *broken(fact, page.notation, ARTICLE - 1)],
                    size,
                )
        self.parts += [lead, aligned([f"&{row}" for row in rows])] if rows else []

    def model(
        self, context: Context, lines: Sequence[Tree], held: Collection[str] = (), own: Mapping[str, Tree] = {}
    ) -> None:
        """What these lines rest on. The definitions in `held` condition on the history, and `own` outrank the rest."""
        numbers = {
            variable(name): to_sympy(value)
            for name, value in context.definitions.items()
            if not t.names(value) and name not in t.names(*lines)
        }

        def valued(tree: Tree) -> Tree:
            return (
                shown(substitute(to_sympy(tree), numbers), context)
                if numbers.keys() & map(variable, t.names(tree))
                else tree
            )

        meanings = {name: valued(tree) for name, tree in context.definitions.items()} | dict(own)
        laws = {name: t.node("N", *map(valued, law)) for name, law in context.normals.items()}
        reached = t.names(*lines)
        for name in reached:
            related = [value for pair, value in context.covariances.items() if name in pair]
            more = t.names(*filter(None, (meanings.get(name), laws.get(name))), *related)
            reached += [each for each in more if each not in reached]
        bounds = [valued(each) for each in context.bounds_on(reached) if not {*t.names(each)} & own.keys()]
        reached += t.names(*bounds)
        self.statements("Suppose that", [*self._unsaid({x: x for x in bounds if t.names(x)}).values()], together=True)
        random = [name for name in laws if name in reached]
        stated = {pair: context.covariances.get(frozenset(pair)) for pair in combinations(random, 2)}
        facts: dict[object, Tree] = {("law", name): t.node("~", t.name(name), laws[name]) for name in random}
        if any(stated.values()):
            facts |= {
                pair: t.node("==", t.node("Cov", *map(t.name, pair)), valued(x or t.ZERO)) for pair, x in stated.items()
            }
        if self._unsaid(facts):
            kind = (
                "estimate is"
                if not random[1:]
                else f"estimates are {'jointly' if any(stated.values()) else 'independent and'}"
            )
            self.statements(f"The {kind} normal:", [*facts.values()])
            self.parts += [
                f"Here ${self.notation.latex(x)}$ is {context.notes[x]}." for x in random if x in context.notes
            ]
        page = self._page([], {name: tree for name, tree in meanings.items() if name in reached and name not in held})
        self._define("Define", page, page.needed_by(*map(t.name, page.meanings)))
        conditions: dict[object, Tree] = {
            x: x for name in held if name in reached and (x := t.node("==", t.name(name), meanings[name]))
        }
        self.statements("Condition on the history:", [*self._unsaid(conditions).values()])

    def derivation(
        self, steps: Sequence[DerivedStep], context: Context, name: str = "", held: Collection[str] = ()
    ) -> None:
        """`name` is what its result is called."""
        expressions = [each for step in steps for each in (step.result, *step.given)]
        lines = {each: shown(each, context) for each in expressions}
        meanings = shorthand(expressions, context)
        own = {key: tree for key, tree in shorthand(expressions, context, own=True).items() if key not in meanings}
        self.model(context, [*lines.values(), *meanings.values()], held, own)
        ranged = [[value, *conditions] for value, conditions in map(with_range, lines.values())]
        page = self._page([tree for each in ranged for tree in each], meanings)
        short = iter(page.trees)
        parts = {expr: [next(short) for _ in each] for expr, each in zip(lines, ranged, strict=True)}
        chains = _chains(steps)
        for chain in chains:
            trees = [tree for step in chain for expr in (step.result, *step.given) for tree in parts[expr]]
            self._define("Write", page, page.needed_by(*trees))
            left = name if chain is chains[-1] and not is_statement(chain[0].result) else ""
            rows = list(self._rows(chain, [parts[step.result][0] for step in chain], left, page.notation))
            conditions = [
                *(x for expr in chain[-1].given for x in t.conjuncts(parts[expr][0])),
                *parts[chain[-1].result][1:],
            ]
            rows += [f"&{row}" for row in condition_rows(dict.fromkeys(conditions), page.notation, ARTICLE - _MARGIN)]
            self.parts += [f"{chain[0].because}:", aligned(rows)]

    def _rows(
        self, chain: Sequence[DerivedStep], lines: Sequence[Tree], name: str, notation: Notation
    ) -> Iterator[str]:
        """A short name stands to the left of the relations, and a long one above them."""
        size = width(t.name(name), notation) if name else 0
        beside = name and size < _SHORT_NAME and all(width(x, notation) + size < ARTICLE - _MARGIN for x in lines)
        if name and not beside:
            yield f"&{notation.latex(name)}"
        for at, (step, line) in enumerate(zip(chain, lines, strict=True)):
            sign = r"\approx" if step.relation == "~=" else operator_latex(step.relation) if at else "=" * bool(name)
            first, *rest = broken(line, notation, ARTICLE - _MARGIN)
            if is_statement(step.result):
                rows = [f"{sign + '{}' if sign else ''} & {first}".strip()]
            else:
                rows = [
                    f"{notation.latex(name) * (not at)} &{sign} {first}".strip()
                    if beside
                    else rf"&\quad {sign} {first}"
                    if sign
                    else f"&{first}"
                ]
            rows += [f"&{row}" for row in rest]
            rows[-1] += rf" \tag*{{({step.because[0].lower()}{step.because[1:]})}}" if at else ""
            yield from rows
