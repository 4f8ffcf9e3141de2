"""What was typed as code, in a manuscript's terms: for the claims and the facts that go beyond algebra."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.naming import label
from noninf.symbolic.manuscript.printing import spelled
from noninf.symbolic.manuscript.terms import LawName, Op, Symbol, Term
from noninf.symbolic.manuscript.vocabulary import LAWS
from noninf.symbolic.reading.grammar import read_together, split_ranges
from noninf.symbolic.reading.spelling import Vocabulary
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.notation import GREEK

_ACCENTS = ("hat", "bar", "tilde")
_SAME = {"+": Op.ADD, "neg": Op.NEG, "*": Op.MUL, "/": Op.DIV, "^": Op.POW, "cases": Op.CASES, "~": Op.DISTRIBUTED}
_SAME |= {"and": Op.AND, "or": Op.OR, "not": Op.NOT, "=>": Op.IMPLIES, "<=>": Op.IFF}
_SAME |= {"integral": Op.INTEGRAL, "diff": Op.DERIVATIVE, "true": Op.AND, "false": Op.OR}
#: What the last parameter of a typed law is, where authors differ.
_CONVENTIONS = {"normal": "variance", "exponential": "rate", "gamma": "rate"}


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
        op, args = tree.op, [self.term(each) for each in tree.args]
        if op in ("name", "number", "pi"):
            return self.name(tree.value) if op == "name" else m.PI if op == "pi" else m.number(tree.value)
        if op in _SAME:
            return Term(_SAME[op], args)
        if op in t.RELATIONS:
            return m.relation(op, *args)
        if op in ("sum", "prod"):
            return Term(Op.SUM if op == "sum" else Op.PRODUCT, [*args, m.TRUE])
        if op in (*t.MOMENTS, "median"):
            given = args.pop().args if args[-1].op is Op.TUPLE else ()
            return m.moment(op, *args, given=given)
        if op in ("N", "law"):
            family = LAWS[tree.value or op]
            return Term(Op.LAW, args, LawName(family, _CONVENTIONS.get(family, "")))
        if op == "given":
            return Term(Op.TUPLE, args)
        if op == "PhiInv":
            return Term(Op.QUANTILE, (args[0], m.STANDARD_NORMAL))
        if op == "limit":
            return Term(Op.LIMIT, args, 0)
        return m.function(op.lower() if op in ("Abs", "Min", "Max") else op, *args)

    def read(self, texts: Sequence[str]) -> list[list[Term]]:
        """For each text, what it says and then the range of each index. The texts share their letters."""
        split = [split_ranges(text) for text in texts]
        pieces = [x for text, ranges in split for x in (text, *(end for _, *ends in ranges for end in ends))]
        trees = read_together(pieces, replace(self.known, beyond_algebra=True))
        self.indices |= {letter for _, ranges in split for letter, _, _ in ranges}
        self.indices |= {x.args[1].value for tree in trees for x in t.walk(tree) if x.op in ("sum", "prod")}
        terms, found = map(self.term, trees), []
        for _, ranges in split:
            said = next(terms)
            within = [Term(Op.IN, (m.name(x), Term(Op.RANGE, (next(terms), next(terms))))) for x, _, _ in ranges]
            found.append([said, *within])
        return found


def require_instances_for(*terms: Term) -> None:
    """Some operations are the prover's alone."""
    own = ("subs", "call", "qt", "pt", "qchisq", "pchisq", *t.PREDICATES)
    for part in (x for term in terms for x in m.walk(term) if x.op is Op.FUNCTION and x.value in own):
        what = "A function of your own" if part.value == "call" else part.value
        raise InputError(f"{what} cannot be used in a fact, or beside a sum, a law, an integral or a matrix.")
