"""Write a manuscript's statement out as algebra in real numbers, under some of its facts."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction

from noninf.proofs.instances.laws import FAMILIES, HEAVY_TAILED
from noninf.proofs.instances.setting import Fact, Role
from noninf.proofs.stating import calculus
from noninf.proofs.theories.atoms import FUNCTIONS, HOLE, SHARED, Atoms, atom, is_atom
from noninf.proofs.theories.moments import Moments
from noninf.proofs.theories.polynomials import times, total
from noninf.proofs.theories.sums import Sums, same
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Op, Symbol, Term
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

#: The value of each index, and of each name that a function or an integral varies.
Values = Mapping[Term, Tree]
_X = m.name("@")
_BY_OTHERS = {
    "logit": m.function("log", _X / (1 - _X)),
    "expit": 1 / (m.function("exp", -_X) + 1),
    "phi": m.function("exp", -(_X**2 / 2)) / m.function("sqrt", m.TWO * m.PI),
}


class Lowering:
    """`is_random` tells the variables, and `are_independent` says which of them may be taken to be so."""

    def __init__(
        self,
        facts: Sequence[Fact],
        sorts: Sorts,
        is_random: Callable[[Term], bool],
        are_independent: Callable[[Symbol, Symbol], bool],
    ) -> None:
        self.facts, self.sorts, self.is_random, self.are_independent = facts[::-1], sorts, is_random, are_independent
        self.atoms, self.sums, self.moments = Atoms(), Sums(), Moments(self)
        self.bounds: Sequence[Tree] = ()
        self._indices = set[Term]()  # which only the terms inside their sums can see
        self._open = set[Fact]()  # the definitions that are being written out

    def _variable(self, name: Term, values: Values) -> Tree:
        if self.sorts.shape(name):
            raise InputError("It has vectors or matrices.")
        is_family = name.value in self.sorts.families or any(each.free for each in name.args)
        indices = [each for each in name.args if each.op is not Op.LABEL and is_family]
        if not indices:
            return self.atoms.name(name)
        return atom(
            name.with_args(HOLE if x in indices else x for x in name.args), *(self.tree(x, values) for x in indices)
        )

    def _match(self, pattern: Term, variable: Tree, fact: Fact) -> dict[Term, Tree] | None:
        """The values of the pattern's indices that make it this variable."""
        name = (
            variable.value
            if is_atom(variable, Op.NAME)
            else self.atoms.meanings.get(variable.value)
            if variable.op == "name"
            else None
        )
        if not name or pattern.op is not Op.NAME or (pattern.value, len(pattern.args)) != (name.value, len(name.args)):
            return None
        found, indices = dict[Term, Tree](), iter(variable.args)
        for part, own in zip(pattern.args, name.args, strict=True):
            value = next(indices) if own is HOLE else None
            is_general = part.op is Op.NAME and (part.value.letter in "ijkl" or part in fact.statement.args[1].free)
            if value and is_general:
                if found.setdefault(part, value) is not value:
                    return None
            elif (self.tree(part, {}) is not value) if value and part.op is not Op.LABEL else part is not own:
                return None
        return found

    def _about(self, variable: Tree, role: Role) -> Iterator[tuple[Fact, dict[Term, Tree]]]:
        for fact in (each for each in self.facts if each.role is role and each.subject and each not in self._open):
            if fact.subject and (found := self._match(fact.subject, variable, fact)) is not None:
                yield fact, found

    def _law(self, variable: Tree) -> tuple[Term, dict[Term, Tree]] | None:
        """A law whose parameters are random is of no use here."""
        for fact, indices in self._about(variable, Role.LAW):
            law = fact.body
            if (
                law.op is not Op.LAW
                or not law.args
                or any(self.moments.varies(self.tree(x, indices)) for x in law.args)
            ):
                raise InputError("A law in it is not known, or has random parameters.")
            return _in_usual_parameters(law), indices
        return None

    def is_normal(self, variable: Tree) -> bool:
        return bool((found := self._law(variable)) and found[0].value.family == "normal")

    def stated(self, kind: str, *variables: Tree) -> Tree | None:
        if kind != "Cov" and (found := self._law(variables[0])) and found[0].value.family not in HEAVY_TAILED:
            family = FAMILIES[found[0].value.family]
            return self.tree((family.mean if kind == "E" else family.variance)(*found[0].args), found[1])
        for fact in (x for x in self.facts if x.role is Role.MOMENT and len(x.head.args) == len(variables) + 1):
            own = fact.head.value
            for order in (variables, variables[::-1]) if {"SD": "Var", "Corr": "Cov"}.get(own, own) == kind else ():
                matches = [
                    self._match(pattern, each, fact) for pattern, each in zip(fact.head.args, order, strict=False)
                ]
                if None not in matches:
                    value = self.tree(
                        fact.statement.args[1], {k: v for each in matches for k, v in (each or {}).items()}
                    )
                    spreads = (self.moments.moment("SD", [each]) for each in variables if own == "Corr")
                    return t.node("^", value, t.TWO) if own == "SD" else times(value, *spreads)
        return None

    def _written_out(self, fact: Fact, values: Values) -> Tree:
        self._open.add(fact)
        try:
            return t.small(self.tree(fact.body, values))
        finally:
            self._open.discard(fact)

    def _name(self, name: Term, values: Values) -> Tree:
        if name in values:
            return values[name]
        variable = atom(name) if self.sorts.shape(name) else self._variable(name, values)
        for fact, indices in self._about(variable, Role.DEFINITION):
            varied = {each: value for each, value in values.items() if each not in self._indices}
            return self._written_out(fact, varied | indices)
        return self._variable(name, values)

    def _call(self, term: Term, values: Values) -> Tree:
        name, *given = term.args
        arguments, function = [self.tree(each, values) for each in given], self._variable(name, values)
        for fact, indices in self._about(function, Role.DEFINITION):
            own = fact.head.args[1:] if fact.head.op is Op.CALL else ()
            if len(own) == len(arguments) and not term.value:
                return self._written_out(fact, {**values, **indices, **dict(map(_as_a_name, own, arguments))})
            if len(own) == 1 and term.value > 0:
                slope = Term(Op.DERIVATIVE, (Term(Op.CALL, (name, own[0]), term.value - 1), own[0]))
                return self._derivative(slope, {**values, own[0]: arguments[0]})
        return atom(term.with_args([HOLE] * len(term.args)), function, *arguments)

    def _varying(self, term: Term, values: Values, work: Callable[[Tree, Tree], Tree]) -> tuple[Tree, Tree]:
        """What `work` makes of a body that is plain algebra in its variable, and that variable."""
        root = m.root_of_power(term.args[1])
        variable = (
            self.atoms.name(root)
            if root is term.args[1] and root not in values
            else t.name(f"index__{term.size + 1000}")
        )
        body = self.tree(term.args[0], {**values, **dict([_as_a_name(term.args[1], variable)])})
        hides = any(each.op == "atom" and variable.value in t.names(each) for each in t.walk(body))
        if hides or variable.value not in t.names(body) or root.value in self.sorts.families:
            raise InputError("It varies a name inside a term that is not written out.")
        return self.atoms.unflattened(work(self.atoms.flat(body), variable)), variable

    def _derivative(self, term: Term, values: Values) -> Tree:
        slope, variable = self._varying(term, values, calculus.derivative)
        return t.swap(slope, variable, self.tree(term.args[1], values))

    def _limit(self, term: Term, values: Values) -> Tree:
        point = t.swap(self.tree(term.args[2], values), atom(m.INFINITY), calculus.INFINITY)

        def work(body: Tree, variable: Tree) -> Tree:
            is_positive = term.value == 1 or bool(
                {t.node(">", variable, t.ZERO), t.node("<", t.ZERO, variable)} & {*self.bounds}
            )
            return calculus.limit(body, variable, self.atoms.flat(point), is_positive)

        return self._varying(term, values, work)[0]

    def _binder(self, term: Term, values: Values) -> Tree:
        body, index, first, last, *when = term.args
        if first is last is m.UNSAID and term.op is not Op.INTEGRAL:
            first, last = self.sorts.range_of(term) or (m.ONE, m.name("count"))
        if term.op is not Op.INTEGRAL and (m.UNSAID in (first, last) or m.INFINITY in m.walk(last)):
            raise InputError("The range of a sum in it is not written out.")

        self._indices.update([] if term.op is Op.INTEGRAL else [index])

        def inside(value: Tree) -> Tree:
            inner = {**values, **dict([_as_a_name(index, value)])}
            if not when or when[0] is m.TRUE:
                return self.tree(body, inner)
            if when[0].value != "!=" or term.op is not Op.SUM:
                raise InputError("A sum in it has a condition.")
            return times(
                t.minus(t.ONE, same(*(self.tree(each, inner) for each in when[0].args))), self.tree(body, inner)
            )

        return self.sums.over(term.op, inside, self.tree(first, values), self.tree(last, values))

    def _moment(self, term: Term, values: Values) -> Tree:
        *operands, given = (
            [self.tree(x, values) for x in each.args] if each.op is Op.TUPLE else self.tree(each, values)
            for each in term.args
        )
        trees = [each for each in operands if isinstance(each, Tree)]
        if not isinstance(given, list) or len(trees) < len(operands) or term.value == "median":
            raise InputError("It has a moment of a vector, or a median.")
        if not given:
            return self.moments.moment(term.value, trees)
        shape = m.moment(term.value, *[HOLE] * len(trees), given=[HOLE] * len(given))
        if term.value != "E":
            return atom(shape, *trees, *given)
        parts = self.moments.expanded(trees[0]).items()
        return total([times(weight, atom(shape, times(*atoms), *given) if atoms else t.ONE) for atoms, weight in parts])

    def _distributed(self, term: Term, values: Values) -> Tree:
        """A linear combination of normal variables has the normal law of its own moments."""
        variable, law = term.args
        if law.op is not Op.LAW or law.value.family != "normal":
            raise InputError("Only a normal law is proved.")
        if variable.op is Op.LAW and variable.value == law.value:
            found = [self.tree(each, values) for each in _in_usual_parameters(variable).args]
        elif self.moments.is_normal(tree := self.tree(variable, values)):
            found = [self.moments.mean(tree), self.moments.covariance(tree, tree)]
        else:
            raise InputError("It is not known to be a linear combination of normal variables.")
        wanted = (self.tree(each, values) for each in _in_usual_parameters(law).args)
        return t.node("and", *(t.node("==", *pair) for pair in zip(found, wanted, strict=True)))

    def tree(self, term: Term, values: Values) -> Tree:
        op, args = term.op, term.args
        for fact in self.facts if op is not Op.NAME else ():
            if fact.role is Role.DEFINITION and fact.head is term and not fact.subject and fact not in self._open:
                return self._written_out(fact, values)
        match op:
            case Op.NUMBER | Op.DECIMAL:
                return t.number(Fraction(term.value))
            case Op.CONSTANT if term is not m.INFINITY:
                return Tree("pi") if term is m.PI else t.node("exp", t.ONE)
            case Op.NAME:
                return self._name(term, values)
            case Op.CALL:
                return self._call(term, values)
            case Op.SUM | Op.PRODUCT | Op.INTEGRAL:
                return self._binder(term, values)
            case Op.DERIVATIVE:
                return self._derivative(term, values)
            case Op.LIMIT:
                return self._limit(term, values)
            case Op.AT:
                return self.tree(args[0], {**values, **dict([_as_a_name(args[1], self.tree(args[2], values))])})
            case Op.MOMENT:
                return self._moment(term, values)
            case Op.DISTRIBUTED | Op.RELATION if args[1].op is Op.LAW:
                return self._distributed(term, values)
            case Op.FUNCTION if term.value in _BY_OTHERS:
                return self.tree(_BY_OTHERS[term.value], {_X: self.tree(args[0], values)})
            case Op.QUANTILE if args[1] is m.STANDARD_NORMAL:
                return t.node("PhiInv", self.tree(args[0], values))
            case Op.IN if args[1].op in (Op.INTERVAL, Op.RANGE):
                signs = ["<=" if each in "[]" else "<" for each in args[1].value or "[]"]
                ends = (m.relation(signs[0], args[1].args[0], args[0]), m.relation(signs[1], args[0], args[1].args[1]))
                return self.tree(m.joined(Op.AND, [x for x in ends if m.INFINITY not in m.walk(x)]), values)
            case Op.IN if args[1].op is Op.SET:
                return self.tree(m.joined(Op.OR, [m.relation("==", args[0], x) for x in args[1].args]), values)
            case Op.POW if (
                args[1] is m.TWO and (root := self.tree(args[0], values)).op == "sqrt" and args[0].op is Op.NAME
            ):
                return root.args[0]  # a name that was given by its square
        if (
            op.binds
            or op in (Op.PLUS_MINUS, Op.MATRIX, Op.TRANSPOSE, Op.GIVEN, Op.COMPUTED)
            or (op.sort == "statement" and op not in (*SHARED, Op.RELATION))
        ):
            raise InputError("It has a part that is not algebra.")
        parts = [self.tree(each, values) for each in args]
        if (
            known := term.value
            if op is Op.RELATION
            else FUNCTIONS.get(term.value)
            if op is Op.FUNCTION
            else SHARED.get(op)
        ):
            return t.joined(known, parts) if op in (Op.AND, Op.OR) else t.node(known, *parts)
        return atom(term.with_args([HOLE] * len(args)), *parts)


def _as_a_name(variable: Term, value: Tree) -> tuple[Term, Tree]:
    root = m.root_of_power(variable)
    return root, value if root is variable else t.node("sqrt", value)


def _in_usual_parameters(law: Term) -> Term:
    *others, last = law.args
    convention = law.value.convention
    return law.with_args([*others, last**2 if convention == "sd" else 1 / last if convention == "scale" else last])
