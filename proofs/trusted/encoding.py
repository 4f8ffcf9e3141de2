"""A formula as SMT-LIB, in nonlinear real arithmetic. Every true state of affairs satisfies the encoding.

A root is a variable with a square. `Phi` and `exp` and their inverses are variables tied by facts that are true of
them: order, symmetry, tangents and numerical enclosures. So `unsat` is a proof. `sat` is one only if `exact`.
"""

from fractions import Fraction
from itertools import combinations, combinations_with_replacement

import mpmath

from noninf.proofs.trusted.intervals import INTERVALS, Undefined, Unsure, enclose
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

_OPERATORS = {"==": "=", "!=": "distinct", "<=>": "=", "neg": "-"}
_GRAPHS = {"Phi": "Phi", "PhiInv": "Phi", "exp": "exp", "log": "exp"}


def _literal(value: Fraction) -> str:
    if value < 0:
        return f"(- {_literal(-value)})"
    return f"{value.numerator}.0" if value.denominator == 1 else f"(/ {value.numerator}.0 {value.denominator}.0)"


def _power(base: str, exponent: int) -> str:
    return "1.0" if exponent == 0 else base if exponent == 1 else f"(* {' '.join([base] * exponent)})"


def smt_name(name: str) -> str:
    """A user's name, kept apart from the solver's own words and from our auxiliaries."""
    return f"${name}"


class Encoding:
    """`text` asserts the formula. `anchors` are extra applications of `Phi` or `exp` whose values are pinned down."""

    def __init__(self, formula: Tree, anchors: tuple[Tree, ...] = ()) -> None:
        self.variables = [smt_name(name) for name in t.names(formula)]
        self.facts: list[str] = []
        self.graphs: dict[str, list[tuple[str, str]]] = {"Phi": [], "exp": []}  # pairs (x, function of x)
        self.exact = True
        self._joints: list[tuple[list[str], str]] = []
        self._terms: dict[Tree, str] = {}
        claim = self.term(formula)
        for anchor in anchors:
            self.term(anchor)
        self._tie_graphs()
        lines = [f"(declare-const {name} Real)" for name in self.variables]
        self.text = "\n".join(lines + [f"(assert {fact})" for fact in (*self.facts, claim)])

    def fresh(self, kind: str) -> str:
        self.variables.append(f"{kind}!{len(self.variables)}")
        return self.variables[-1]

    def term(self, tree: Tree) -> str:
        if tree not in self._terms:
            self._terms[tree] = self._new_term(tree)
        return self._terms[tree]

    def _new_term(self, tree: Tree) -> str:
        op = tree.op
        if op == "^":
            return self._raised(*tree.args)
        args = [self.term(part) for part in tree.args]
        match op:
            case "number":
                return _literal(tree.value)
            case "name":
                return smt_name(tree.value)
            case "true" | "false":
                return op
            case "pi":
                return self._enclosed(self.fresh("pi"), tree)
            case "sqrt":
                return self._root(args[0], 2)
            case "Abs":
                return f"(ite (< {args[0]} 0.0) (- {args[0]}) {args[0]})"
            case "Min" | "Max":
                rest = self.term(t.node(op, *tree.args[1:])) if args[2:] else args[1]
                return f"(ite ({'<' if op == 'Min' else '>'} {args[0]} {rest}) {args[0]} {rest})"
            case "cases":  # where no case holds, it has any value
                rest = self.term(t.node(op, *tree.args[2:])) if args[2:] else self.fresh("otherwise")
                return args[0] if tree.args[1] == t.TRUE else f"(ite {args[1]} {args[0]} {rest})"
        if op in (*t.JOINTS, "asin"):
            return self._enclosed(self._joint(op, args), tree)
        if op in _GRAPHS:
            return self._enclosed(self._on_graph(op, args[0]), tree)
        return f"({_OPERATORS.get(op, op)} {' '.join(args)})"

    def _joint(self, op: str, args: list[str]) -> str:
        """Nothing is known of it but that equal arguments give equal values."""
        self.exact, value = False, self.fresh(op)
        for others, other in self._joints:
            if len(others) == len(args):
                same = " ".join(f"(= {x} {y})" for x, y in zip(args, others, strict=True))
                self.facts.append(f"(=> (and {same}) (= {value} {other}))")
        self._joints.append((args, value))
        return value

    def _root(self, radicand: str, order: int) -> str:
        root = self.fresh("root")
        self.facts += [f"(>= {root} 0.0)", f"(=> (>= {radicand} 0.0) (= {_power(root, order)} {radicand}))"]
        return root

    def _raised(self, base: Tree, exponent: Tree) -> str:
        value = t.constant(exponent)
        if value is None:
            usual = self.term(t.node("exp", t.node("*", exponent, t.node("log", base))))
            return f"(ite (> {self.term(base)} 0.0) {usual} {self.fresh('power')})"
        root = self.term(base if value.denominator != 2 else t.node("sqrt", base))
        if value.denominator > 2:
            root = self._root(root, value.denominator)
        raised = _power(root, abs(value.numerator))
        return raised if value >= 0 else f"(/ 1.0 {raised})"

    def _on_graph(self, op: str, argument: str) -> str:
        self.exact = False
        graph = _GRAPHS[op]
        x, y = self.fresh("argument"), self.fresh(graph)
        self.graphs[graph].append((x, y))
        if op == graph:
            self.facts.append(f"(= {x} {argument})")
            return y
        inside = f"(< 0.0 {argument} 1.0)" if graph == "Phi" else f"(< 0.0 {argument})"
        self.facts.append(f"(=> {inside} (= {y} {argument}))")
        return x

    def _enclosed(self, name: str, tree: Tree) -> str:
        """Bound `name` by the tree's value, if that is a constant."""
        self.exact = False
        if t.names(tree):
            return name
        try:
            ends = INTERVALS.ends(enclose(tree, {}))
        except (Undefined, Unsure):
            return name
        for end, relation, rounding in zip(ends, (">=", "<="), "fc", strict=True):
            if end == 0 or abs(mpmath.mag(end)) < 3000:
                bound = Fraction(*mpmath.libmp.to_rational(mpmath.libmp.mpf_pos(end._mpf_, 90, rounding)))
                self.facts.append(f"({relation} {name} {_literal(bound)})")
        return name

    def _tie_graphs(self) -> None:
        def same_order(a: str, b: str, c: str, d: str) -> str:
            return f"(and (= (< {a} {b}) (< {c} {d})) (= (= {a} {b}) (= {c} {d})))"

        for pairs in self.graphs.values():
            self.facts += [f"(> {y} 0.0)" for _, y in pairs]
            self.facts += [same_order(x1, x2, y1, y2) for (x1, y1), (x2, y2) in combinations(pairs, 2)]
        self.facts += [f"(< {y} 1.0)" for _, y in self.graphs["Phi"]]
        for (x1, y1), (x2, y2) in combinations_with_replacement(self.graphs["Phi"], 2):
            self.facts.append(same_order(f"(+ {x1} {x2})", "0.0", f"(+ {y1} {y2})", "1.0"))
        known = [("0.0", "1.0"), *self.graphs["exp"]]
        for (x1, y1), (x2, y2) in combinations(known, 2):  # the curve lies above each tangent
            above = f"(> {y2} (* {y1} (+ 1.0 (- {x2} {x1})))) (> {y1} (* {y2} (+ 1.0 (- {x1} {x2}))))"
            self.facts.append(f"(ite (= {x1} {x2}) (= {y1} {y2}) (and {above}))")
        if len(known) <= 4:
            for (x1, y1), (x2, y2) in combinations_with_replacement(known[1:], 2):
                self.facts += [same_order(f"(+ {x1} {x2})", x3, f"(* {y1} {y2})", y3) for x3, y3 in known]
