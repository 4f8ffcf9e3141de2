"""Write a manuscript's statement out as algebra in real numbers, under some of its facts, by the theories' rules."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from noninf.proofs.stating import calculus
from noninf.proofs.theories import chances
from noninf.proofs.theories.atoms import FUNCTIONS, HOLE, SHARED, atom, is_atom
from noninf.proofs.theories.integrals import INFINITY, integral
from noninf.proofs.theories.matrices import Matrices
from noninf.proofs.theories.moments import Factors, Given, Moments
from noninf.proofs.theories.polynomials import times, total
from noninf.proofs.theories.special import gamma, in_usual_parameters
from noninf.proofs.theories.sums import Sums, same
from noninf.proofs.theories.variables import Model, Variables
from noninf.proofs.theories.work import Proposals, Reason, Work
from noninf.proofs.trusted.checker import Rejected
from noninf.proofs.trusted.facts import facts_of
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Fact, Form
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import guards
from noninf.symbolic.tree.nodes import Tree

#: The value of each index, and of each name that a function or an integral varies.
Values = Mapping[Term, Tree]
_X, _Y = m.name("@"), m.name("@b")
_BY_OTHERS = {
    "logit": m.function("log", _X / (1 - _X)),
    "expit": 1 / (m.function("exp", -_X) + 1),
    "phi": m.function("exp", -(_X**2 / 2)) / m.function("sqrt", m.TWO * m.PI),
    "factorial": m.function("Gamma", _X + 1),
    "beta": m.function("Gamma", _X) * m.function("Gamma", _Y) / m.function("Gamma", _X + _Y),
    "binomial": m.function("factorial", _X) / (m.function("factorial", _Y) * m.function("factorial", _X - _Y)),
}
_CALCULUS = (Op.SUM, Op.PRODUCT, Op.INTEGRAL, Op.MOMENT)


class Worked(NamedTuple):
    """A term of the claim, with its value. With no value, it is a statement that comes to other equations."""

    term: Term
    value: Tree | None
    reasons: tuple[Reason, ...]


class Lowering:
    """`worked` are the outermost terms to which some rule was applied."""

    def __init__(self, model: Model, proposals: Proposals) -> None:
        self.work, self.sorts, self.worked = Work(proposals), model.sorts, dict[Term, Worked]()
        self.atoms, self.variables = self.work.atoms, Variables(model, self.work, self.tree)
        self.sums, self.matrices = Sums(self.work, self.tree), Matrices(self.variables, self.tree)
        self.moments = Moments(self.variables, self.sums, self._other_moment)
        self._indices = set[Term]()  # which only the terms inside their sums can see
        self._open = set[Fact]()  # the definitions that are being written out
        self._depth = 0

    def _other_moment(self, moments: Moments, kind: str, factors: Factors) -> Tree | None:
        if kind == "E" and all(is_atom(each, Op.INDICATOR) for each in factors):
            return chances.of_all(moments, factors)
        return self.matrices.of_numbers(kind, factors)

    def _variable(self, name: Term, values: Values) -> Tree:
        is_family = name.value in self.sorts.families or any(each.free for each in name.args)
        indices = [each for each in name.args if each.op is not Op.LABEL and is_family]
        if not indices:
            return self.atoms.name(name)
        subscripts = [self.sums.subscript(self.tree(each, values)) for each in indices]
        if self.variables.random_in(*subscripts):
            raise InputError("A subscript in it is random.")
        for index, own in zip(indices, subscripts, strict=True):  # one that nothing binds is in its family's range
            if index.op is Op.NAME and own.op == "name" and own not in self.work.ranges and index not in values:
                ends = self.sorts.extents.get((name.value, name.args.index(index)))
                self.work.ranges |= {own: (self.tree(ends[0], {}), self.tree(ends[1], {}))} if ends else {}
        return atom(name.with_args(HOLE if x in indices else x for x in name.args), *subscripts)

    def written_out(self, fact: Fact, term: Term, values: Values) -> Tree:
        """A term, without the use of one definition."""
        self._open.add(fact)
        try:
            return t.small(self.tree(term, values))
        finally:
            self._open.discard(fact)

    def _definitions(self, variable: Tree) -> list[tuple[Fact, dict[Term, Tree]]]:
        return [each for each in self.variables.about(variable, Form.DEFINITION) if each[0] not in self._open]

    def _name(self, name: Term, values: Values) -> Tree:
        variable = self._variable(name, values)
        for fact, indices in self._definitions(variable):
            varied = {each: value for each, value in values.items() if each not in self._indices}
            return self.written_out(fact, fact.body, varied | indices)
        return variable

    def _call(self, term: Term, values: Values) -> Tree:
        name, *given = term.args
        function = self._variable(name, values)
        for fact, indices in self._definitions(function):
            own = fact.head.args[1:] if fact.head.op is Op.CALL else ()
            if len(own) == len(given) and not term.value:
                pairs = list(zip(own, given, strict=True))
                body = m.swapped(fact.body, {x: y for x, y in pairs if self.sorts.shape(x)})
                numbers = dict(_as_a_name(x, self.tree(y, values)) for x, y in pairs if not self.sorts.shape(x))
                return self.written_out(fact, body, {**values, **indices, **numbers})
            if len(own) == len(given) == 1 and term.value > 0:
                slope = Term(Op.DERIVATIVE, (Term(Op.CALL, (name, own[0]), term.value - 1), own[0]))
                return self._derivative(slope, {**values, own[0]: self.tree(given[0], values)})
        if any(map(self.matrices.is_matrix, given)):
            raise InputError("It has an undefined function of a matrix.")
        return atom(term.with_args([HOLE] * len(term.args)), function, *(self.tree(each, values) for each in given))

    def _varying(self, term: Term, values: Values) -> tuple[Tree, Tree]:
        """The body of a derivative or a limit, and its variable."""
        root = m.root_of_power(term.args[1])
        is_own = root is term.args[1] and root not in values
        variable = self.atoms.name(root) if is_own else t.name(f"varied__{term.size}")
        body = self.tree(term.args[0], {**values, **dict([_as_a_name(term.args[1], variable)])})
        if variable.value not in t.names(body) or root.value in self.sorts.families:
            raise InputError("It varies a name that does not plainly stand in it.")
        if any(each.op == "atom" and root in each.value.free for each in t.walk(body)):
            raise InputError("It varies a name inside a term that is not written out.")
        return body, variable

    def _slope(self, body: Tree, variable: Tree) -> Tree:
        """By the chain rule, through each sum term by term, and through each undefined function of one argument."""
        atoms, flat, parts = self.atoms, self.atoms.flat(body), []
        for name in map(t.name, t.names(flat)):
            if variable.value not in t.names(whole := atoms.unflattened(name)):
                continue
            if is_atom(whole, Op.SUM) and variable.value not in t.names(*whole.args[2:]):
                inner = self.sums.reopened(whole, lambda term: self._slope(term, variable))
            elif is_atom(whole, Op.CALL) and len(whole.args) == 2 and whole.value.value >= 0:
                higher = atom(Term(Op.CALL, whole.value.args, whole.value.value + 1), *whole.args)
                inner = times(higher, self._slope(whole.args[1], variable))
            elif whole is variable:
                inner = t.ONE
            else:
                raise InputError("It varies a name inside a term that is not written out.")
            parts.append(times(atoms.unflattened(calculus.derivative(flat, name)), inner))
        return total(parts)

    def _derivative(self, term: Term, values: Values) -> Tree:
        body, variable = self._varying(term, values)
        return t.swap(self._slope(body, variable), variable, self.tree(term.args[1], values))

    def _limit(self, term: Term, values: Values) -> Tree:
        point = t.swap(self.tree(term.args[2], values), INFINITY, calculus.INFINITY)
        body, variable = self._varying(term, values)
        if self.work.is_opaque(body, variable):
            raise InputError("It varies a name inside a term that is not written out.")
        signs = {t.node(">", variable, t.ZERO), t.node("<", t.ZERO, variable)}
        is_positive = term.value == 1 or bool(signs & self.work.premises.keys())
        return self.atoms.unflattened(
            calculus.limit(self.atoms.flat(body), variable, self.atoms.flat(point), is_positive)
        )

    def _binder(self, term: Term, values: Values) -> Tree:
        body, index, first, last, *when = term.args
        if first is last is m.UNSAID and term.op is not Op.INTEGRAL:
            first, last = self.sorts.range_of(term) or (m.ONE, m.name("count"))
        if term.op is not Op.INTEGRAL and (m.UNSAID in (first, last) or m.INFINITY in m.walk(first)):
            raise InputError("The range of a sum in it is not written out.")
        self._indices.update([] if term.op is Op.INTEGRAL else [index])

        def inside(value: Tree) -> Tree:
            inner = {**values, **dict([_as_a_name(index, value)])}
            if not when or when[0] is m.TRUE:
                return self.tree(body, inner)
            if when[0].value != "!=" or term.op is not Op.SUM:
                raise InputError("A sum in it has a condition.")
            delta = same(*(self.tree(each, inner) for each in when[0].args))
            return t.ZERO if delta is t.ONE else times(t.minus(t.ONE, delta), self.tree(body, inner))

        ends = self.tree(first, values), self.tree(last, values)
        if term.op is Op.INTEGRAL:
            return integral(self.work, self.tree, inside, *ends)
        return self.sums.over(term.op, inside, *ends)

    def _given(self, conditions: Term, values: Values) -> Moments:
        found = []
        for each in conditions.args:
            tree = self.atoms.name(each) if self.sorts.shape(each) else self.tree(each, values)
            if tree.op == "==" and self.moments.varies(tree.args[0]) and not self.moments.varies(tree.args[1]):
                found.append(Given(*tree.args))
            else:
                found.append(Given(tree, None if tree.op in t.STATEMENTS or each.op is Op.LABEL else tree))
        return Moments(self.variables, self.sums, self._other_moment, tuple(found))

    def _moment(self, term: Term, values: Values) -> Tree:
        *operands, given = term.args
        if term.value == "median" or any(each.op is Op.TUPLE for each in operands):
            raise InputError("It has a moment of a list, or a median.")
        return chances.moment(self._given(given, values), term.value, [self.tree(each, values) for each in operands])

    def _distributed(self, term: Term, values: Values) -> Tree:
        """A linear combination of normal variables has the normal law of its own moments."""
        (variable, law), moments = term.args, self.moments
        if law.op is not Op.LAW or law.value.family != "normal":
            raise InputError("Only a normal law is proved.")
        if variable.op is Op.GIVEN:
            variable, moments = variable.args[0], self._given(variable.args[1], values)
        elif self.matrices.is_matrix(variable) and any(map(self.matrices.is_matrix, law.args)):
            return self.matrices.distributed(variable, law, values)
        if variable.op is Op.LAW and variable.value == law.value:
            found = [self.tree(each, values) for each in in_usual_parameters(variable).args]
        elif moments.is_normal(tree := self.tree(variable, values)):
            self.work.used(Reason.NORMAL)
            found = [moments.mean(tree), moments.covariance(tree, tree)]
        else:
            raise InputError("It is not known to be a linear combination of normal variables.")
        wanted = (self.tree(each, values) for each in in_usual_parameters(law).args)
        return t.node("and", *(t.node("==", *pair) for pair in zip(found, wanted, strict=True)))

    def _tidied(self, value: Tree) -> Tree:
        """A proposed form of a number is taken if exact algebra shows it to be the same wherever the number has one."""
        if not (proposal := self.work.proposed("value", value)):
            return value
        old, new = self.atoms.flat(value), self.atoms.flat(proposal)
        facts = facts_of(guards(old))
        if calculus.rule_conditions(old) or not all(map(facts.truth, (*guards(new), t.node("==", old, new)))):
            raise Rejected
        self.work.domain.update(dict.fromkeys(guards(value)))
        return proposal

    def tree(self, term: Term, values: Values) -> Tree:
        is_about_matrices = term.op is Op.RELATION and any(map(self.matrices.is_matrix, term.args))
        if self._depth or values or not (term.op in (*_CALCULUS, Op.DISTRIBUTED) or is_about_matrices):
            return self._lowered(term, values)
        self._depth, self.work.reasons = 1, {}
        try:
            found = self._lowered(term, values)
        finally:
            self._depth = 0
        if self.work.reasons:
            found = found if found.op in t.STATEMENTS else self._tidied(found)
            self.worked[term] = Worked(term, None if found.op in t.STATEMENTS else found, tuple(self.work.reasons))
        return found

    def _lowered(self, term: Term, values: Values) -> Tree:
        op, args = term.op, term.args
        if term in values:
            return values[term]
        is_law = op in (Op.DISTRIBUTED, Op.RELATION) and args[1].op is Op.LAW
        if self.matrices.is_matrix(term):
            return self.matrices.scalar(term, values)
        if m.is_equation(term) and not is_law and any(map(self.matrices.is_matrix, args)):
            return self.matrices.equation(term, values)
        for fact in self.variables.facts if op is not Op.NAME else ():
            if fact.form is Form.DEFINITION and fact.head is term and not fact.subject and fact not in self._open:
                return self.written_out(fact, fact.body, values)
        if is_law:
            return self._distributed(term, values)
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
            case Op.INDICATOR:
                event = self.tree(args[0], values)
                return (
                    chances.indicator(event)
                    if self.moments.varies(event)
                    else t.node("cases", t.ONE, event, t.ZERO, t.TRUE)
                )
            case Op.FUNCTION if term.value in _BY_OTHERS:
                return self.tree(
                    _BY_OTHERS[term.value], dict(zip((_X, _Y), (self.tree(x, values) for x in args), strict=False))
                )
            case Op.FUNCTION if term.value in ("Gamma", "log"):
                inside = self.tree(args[0], values)
                return self.sums.log(inside) if term.value == "log" else gamma(inside, self.atoms)
            case Op.QUANTILE if args[1] is m.STANDARD_NORMAL:
                return t.node("PhiInv", self.tree(args[0], values))
            case Op.IN if args[1].op in (Op.INTERVAL, Op.RANGE):
                signs = ["<=" if each in "[]" else "<" for each in args[1].value or "[]"]
                ends = (m.relation(signs[0], args[1].args[0], args[0]), m.relation(signs[1], args[0], args[1].args[1]))
                return self.tree(m.joined(Op.AND, [x for x in ends if m.INFINITY not in m.walk(x)]), values)
            case Op.IN if args[1].op is Op.SET:
                return self.tree(m.joined(Op.OR, [m.relation("==", args[0], x) for x in args[1].args]), values)
            case Op.POW if (
                args[1] is m.TWO and args[0].op is Op.NAME and (root := self.tree(args[0], values)).op == "sqrt"
            ):
                return root.args[0]  # a name that was given by its square
        is_foreign = op.sort == "statement" and op not in (*SHARED, Op.RELATION)
        if op.binds or op in (Op.PLUS_MINUS, Op.TRANSPOSE, Op.GIVEN, Op.COMPUTED) or is_foreign:
            raise InputError("It has a part that is not algebra.")
        parts = [self.tree(each, values) for each in args]
        known = {Op.RELATION: term.value, Op.FUNCTION: FUNCTIONS.get(term.value)}.get(op, SHARED.get(op))
        if known:
            return t.joined(known, parts) if op in (Op.AND, Op.OR) else t.node(known, *parts)
        return atom(term.with_args([HOLE] * len(args)), *parts)


def _as_a_name(variable: Term, value: Tree) -> tuple[Term, Tree]:
    root = m.root_of_power(variable)
    return root, value if root is variable else t.node("sqrt", value)
