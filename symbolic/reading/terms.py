"""What was typed, with its names as a manuscript has them: for the claims and the facts that go beyond algebra."""

import re
from collections.abc import Collection, Iterable, Sequence

from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.naming import label
from noninf.symbolic.manuscript.printing import spelled
from noninf.symbolic.manuscript.terms import Op, Symbol, Term
from noninf.symbolic.reading.formulas import source, split_ranges, term_in, usage_in
from noninf.symbolic.reading.functions import SHORTHAND, term_of
from noninf.symbolic.reading.source import Source
from noninf.symbolic.reading.spelling import Vocabulary
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.letters import GREEK
from noninf.symbolic.tree.nodes import Tree

_ACCENTS = ("hat", "bar", "tilde")


def _subscripts(part: str, indices: Collection[str]) -> list[Term]:
    """In x_ij and x_Ei, the letters that something ranges over are indices."""
    is_indexed = len(part) < 4 and sum(not (x in indices or x.isdigit()) for x in part) < min(len(part), 2)
    if not is_indexed or part in ("min", "obs") or not re.fullmatch("[A-Z]?[a-z0-9]+|[a-z]+[A-Z]", part):
        return [label(part)]
    return [m.number(int(x)) if x.isdigit() else m.name(x) if x in indices else label(x) for x in part]


class Names:
    """One term for each name, in either syntax. `written` are those that LaTeX has given already."""

    def __init__(self, known: Vocabulary, written: Iterable[Term] = (), indices: Collection[str] = ()) -> None:
        self.known, self.indices = known, {*indices}
        self.quantiles = {f"z_{x}": Term(Op.QUANTILE, (1 - m.name(x), m.STANDARD_NORMAL)) for x in known.levels}
        self.terms = {known.canonical(spelled(each)): each for each in written} | self.quantiles | {"oo": m.INFINITY}

    def spelling(self, name: Term) -> str:
        """As it is typed in code."""
        return next((x for x, term in self.terms.items() if term is name), None) or self.known.canonical(spelled(name))

    def name(self, text: str) -> Term:
        if text not in self.terms:
            numbered = re.fullmatch(r"([A-Za-z]+)(\d+(?:_.*)?)", text)
            letter, *parts = (f"{numbered[1]}_{numbered[2]}" if numbered and numbered[1] in GREEK else text).split("_")
            below = [x for part in parts if part and part not in _ACCENTS for x in _subscripts(part, self.indices)]
            term = Term(Op.NAME, below, Symbol(letter, tuple(each for each in parts if each in _ACCENTS)))
            self.terms[text] = m.name(text) if term in self.terms.values() else term  # as x_10 beside x_1_0
        return self.terms[text]

    def term(self, tree: Tree) -> Term:
        if tree.op in ("name", "number"):
            return self.name(tree.value) if tree.op == "name" else m.number(tree.value)
        return term_of(tree.op, *map(self.term, tree.args))

    def _in_one_spelling(self, term: Term, typed: Source) -> Term:
        def changed(part: Term) -> Term:
            if part.op is Op.FUNCTION and part.value in SHORTHAND.keys() - {"phi"}:
                return SHORTHAND[part.value](*part.args)
            is_plain = part.op is Op.NAME and {*part.value.marks} <= {*_ACCENTS} and not any(x.args for x in part.args)
            return self.name(typed.spelling(part)) if is_plain and part not in self.terms.values() else part

        return m.rebuilt(term, changed)

    def read(self, texts: Sequence[str]) -> list[list[Term]]:
        """For each text, what it says and then the range of each index. The texts share their letters."""
        split = [split_ranges(text) if isinstance(text, str) else (text, []) for text in texts]
        pieces = [x for text, ranges in split for x in (text, *(end for _, *ends in ranges for end in ends))]
        sources = [source(each, self.known) for each in pieces]
        usage = usage_in(sources, self.known)
        read = [(term_in(each, usage), each) for each in sources]
        self.indices |= {letter for _, ranges in split for letter, _, _ in ranges}
        self.indices |= {x.value.letter for term, _ in read for name in term.free for x in name.args if x.op is Op.NAME}
        self.indices |= {
            x.args[1].value.letter for term, _ in read for x in m.walk(term) if x.op in (Op.SUM, Op.PRODUCT)
        }
        terms, found = (self._in_one_spelling(*each) for each in read), []
        for _, ranges in split:
            said = next(terms)
            within = [Term(Op.IN, (m.name(x), Term(Op.RANGE, (next(terms), next(terms))))) for x, _, _ in ranges]
            found.append([said, *within])
        return found


def require_instances_for(*terms: Term) -> None:
    """Some operations are the prover's alone."""
    own = ("subs", "qt", "pt", "qchisq", "pchisq", *t.PREDICATES)
    for part in (x for term in terms for x in m.walk(term) if x.op is Op.FUNCTION and x.value in own):
        raise InputError(f"{part.value} cannot be used in a fact, or beside a sum, a law, an integral or a matrix.")
