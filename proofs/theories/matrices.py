"""A manuscript's matrices as words: their algebra, their moments and their gradients."""

from collections.abc import Iterator, Mapping, Sequence

from noninf.proofs.stating import calculus
from noninf.proofs.theories.entries import entries, shape
from noninf.proofs.theories.integrals import Lower
from noninf.proofs.theories.variables import Variables
from noninf.proofs.theories.words import NUMBER, Word, Words, WordSum, added, number, scaled
from noninf.proofs.theories.work import Reason
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Form, Need, NeedKind
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

Values = Mapping[Term, Tree]
_OF_MATRICES = ("det", "trace", "norm", "abs")


def _uncovered() -> InputError:
    return InputError("It does something to a matrix that no rule covers.")


class Matrices:
    def __init__(self, variables: Variables, lower: Lower) -> None:
        self.variables, self.sorts, self.work, self._lower = variables, variables.model.sorts, variables.work, lower
        self.words = Words(self.work, lower)

    def is_matrix(self, term: Term) -> bool:
        """Whether it is made of matrices, though it may come to a number."""
        op, args = term.op, term.args
        if op is Op.NAME or op is Op.MATRIX:
            return op is Op.MATRIX or bool(self.sorts.shape(term))
        if op is Op.MOMENT:
            return any(map(self.is_matrix, args[:-1]))
        is_open = op in (Op.ADD, Op.NEG, Op.MUL, Op.DIV, Op.POW, Op.TRANSPOSE, Op.DERIVATIVE)
        return (is_open or (op is Op.FUNCTION and term.value in _OF_MATRICES)) and any(map(self.is_matrix, args))

    def _unfolded(self, term: Term, depth: int = 0) -> Term:
        """With the definition of each matrix, but for one that a derivative varies."""
        varied = {each.args[1] for each in m.walk(term) if each.op is Op.DERIVATIVE}
        facts = [x for x in self.variables.facts if x.form is Form.DEFINITION and x.head not in varied]
        names = (x for x in term.free if self.sorts.shape(x))
        meanings = {x: fact.body for x in names for fact in facts[::-1] if fact.head is x}
        if depth > 12:
            raise InputError("Its definitions nest too deep.")
        return self._unfolded(m.swapped(term, meanings), depth + 1) if meanings else term

    def scalar(self, term: Term, values: Values) -> Tree:
        if m.has(term := self._unfolded(term), Op.MATRIX):
            if shape(rows := entries(term, lambda each: self._lower(each, values))) == NUMBER:
                return rows[0][0]
        elif (found := self.value(term, values)).shape == NUMBER:
            return found.terms.get((), t.ZERO)
        raise _uncovered()

    def equation(self, term: Term, values: Values) -> Tree:
        if m.has(term := self._unfolded(term), Op.MATRIX):
            first, second = (entries(side, lambda each: self._lower(each, values)) for side in term.args)
            if shape(first) != shape(second):
                raise _uncovered()
            self.work.used(Reason.MATRICES)
            pairs = (pair for rows in zip(first, second, strict=True) for pair in zip(*rows, strict=True))
            return t.joined("and", [t.node("==", *pair) for pair in pairs])
        left, right = (self.value(each, values) for each in term.args)
        is_turned = term.args[0].op is Op.DERIVATIVE and left.shape == right.shape[::-1] != right.shape
        return self.words.equation(self.words.transposed(left) if is_turned else left, right)

    def distributed(self, variable: Term, law: Term, values: Values) -> Tree:
        """A linear function of normal vectors is normal."""
        found = self.value(variable, values)
        for letter in (word[-1] for word in found.terms if self._random(word, ())):
            if (own := self._law(letter)) is None or any(map(self.variables.model.is_random, own.free)):
                raise _uncovered()
        self.work.used(Reason.NORMAL)
        moments = self._mean(found, ()), self._covariance(found, found, ())
        return t.node("and", *map(self.words.equation, moments, (self.value(x, values) for x in law.args)))

    def _name(self, name: Term, values: Values) -> WordSum:
        size, sorts = self.sorts.shape(name), self.sorts
        if not size or values.keys() & {*name.free}:
            raise _uncovered()
        if name.value in sorts.identities and size[0] == size[1]:
            return WordSum({(): t.ONE}, size if name.args or sorts.is_declared(name) else ("any", "any"))
        if name.value in sorts.zeros:
            return WordSum({}, NUMBER)
        if name.value in sorts.ones and size[1] == 1:
            self.words.ones.add(name)
        elif 1 in size and not sorts.is_declared(name):
            self.work.granted[Need(NeedKind.SHAPE, (name, f" is a {'column' if size[1] == 1 else 'row'}"))] = None
        return self.words.letter(
            name, size, name if name.value in self.sorts.symmetric and size[0] == size[1] else None
        )

    def value(self, term: Term, values: Values) -> WordSum:
        words, term = self.words, self._unfolded(term)
        op, args = term.op, term.args
        if not self.is_matrix(term):
            return number(self._lower(term, values))
        if op is Op.NAME:  # a function may stand without its arguments, as in dQ/db
            meanings = (x.body for x in self.variables.facts if x.subject is term and x.head.op is Op.CALL)
            return self.value(body, values) if (body := next(meanings, None)) else self._name(term, values)
        if op is Op.MOMENT:
            return self._moment(term, values)
        if op is Op.DERIVATIVE:
            return self._gradient(term, values)
        if op is Op.POW and args[0].op is Op.FUNCTION and args[0].value == "norm" and args[1] is m.TWO:
            return number(self._squared_norm(self.value(args[0].args[0], values)))
        first, *others = parts = [self.value(each, values) for each in args]
        if op in (Op.ADD, Op.MUL):
            return added(parts) if op is Op.ADD else words.product(parts)
        if op in (Op.NEG, Op.TRANSPOSE):
            return words.transposed(first) if op is Op.TRANSPOSE else scaled(first, t.number(-1))
        if op is Op.DIV and others[0].shape == NUMBER:
            return scaled(first, t.node("/", t.ONE, others[0].terms.get((), t.ZERO)))
        if op is Op.POW and first.shape == others[0].shape == NUMBER:
            return number(t.node("^", *(each.terms.get((), t.ZERO) for each in parts)))
        if op is Op.POW and (power := m.constant(args[1])) in (-2, -1, 1, 2, 3, 4):
            return words.product([first if power > 0 else words.inverse(first)] * abs(int(power)))
        if op is Op.FUNCTION and term.value == "abs" and first.shape == NUMBER:
            return number(t.node("Abs", first.terms.get((), t.ZERO)))
        if op is Op.FUNCTION and term.value != "norm":
            return number(words.trace(first) if term.value == "trace" else words.determinant(first))
        raise _uncovered()

    def _squared_norm(self, column: WordSum) -> Tree:
        if column.shape[1] != 1:
            raise _uncovered()
        return self.words.product([self.words.transposed(column), column]).terms.get((), t.ZERO)

    def _random(self, word: Word, given: Sequence[Term]) -> list[int]:
        """Where its random vectors are."""
        is_random = self.variables.model.is_random
        found = [
            at
            for at, x in enumerate(word)
            if x.op is not Op.MOMENT and any(is_random(y) and y not in given for y in x.free)
        ]
        self.variables.constants.update((y, None) for x in word for y in x.free if not is_random(y))
        if any(1 not in self.words.shapes[word[at]] for at in found):
            raise InputError("It has a moment of a random matrix.")
        return found

    def _law(self, vector: Term) -> Term | None:
        laws = (x.body for x in self.variables.facts if x.form is Form.LAW and x.head is vector)
        return next((each for each in laws if each.op is Op.LAW and each.value.family == "normal"), None)

    def _own(self, kind: str, vectors: Sequence[Term], given: Sequence[Term]) -> WordSum:
        """A moment of one column or two, from the facts if they give it."""
        head, size = m.moment(kind, *vectors, given=given), [self.words.shapes[each][0] for each in vectors]
        wanted = size[0], 1 if kind == "E" else size[-1]
        found = next(
            (x.body for x in self.variables.facts if x.form in (Form.MOMENT, Form.DEFINITION) and x.head is head), None
        )
        law = self._law(vectors[0]) if kind != "Cov" and not given else None
        if law and any(map(self.variables.model.is_random, law.free)):
            raise _uncovered()
        if found := found or (law and law.args[kind == "Var"]):
            self.work.used(Reason.MODEL)
            return added([self.value(found, {}), WordSum({}, wanted)])
        names = [self.work.atoms.name(each) for each in vectors]
        if kind == "Cov" and not given and self.variables.are_independent(names[0], names[1], False):
            self.work.used(Reason.INDEPENDENT)
            return WordSum({}, wanted)
        return self.words.letter(head, wanted, None if kind == "E" else m.moment(kind, *vectors[::-1], given=given))

    def _column(self, letter: Term) -> Term:
        """Its name, which must be a column's."""
        name = letter.args[0] if letter.op is Op.TRANSPOSE else letter
        if name.op is not Op.NAME or self.words.shapes[name][1] != 1:
            raise _uncovered()
        return name

    def _pair(self, first: Term, second: Term, given: Sequence[Term]) -> WordSum:
        first, second = self._column(first), self._column(second)
        return self._own("Var", [first], given) if first is second else self._own("Cov", [first, second], given)

    def _mean_of_word(self, word: Word, given: Sequence[Term]) -> WordSum:
        words, random = self.words, self._random(word, given)
        parts = [words.of((each,)) for each in word]
        for at in random:
            mean = self._own("E", [self._column(word[at])], given)
            parts[at] = mean if word[at].op is Op.NAME else words.transposed(mean)
        if len(random) < 2:
            return words.product(parts)
        first, last, *more = random
        if more or (word[first].op is Op.NAME) == (word[last].op is Op.NAME):
            raise _uncovered()
        if word[first].op is Op.NAME:  # a column, and then a row
            spread = [words.of(word[:first]), self._pair(word[first], word[last], given), words.of(word[last + 1 :])]
            return added([words.product(parts), words.product(spread)])
        inside = words.product([words.of(word[1:-1]), self._pair(word[last], word[first], given)])
        return added([words.product(parts), number(words.trace(inside))])

    def _require_constant(self, matrix: WordSum, given: Sequence[Term]) -> None:
        if {self.variables.name_of(x) for x in self.variables.random_in(*matrix.terms.values())} - {*given}:
            raise _uncovered()

    def _mean(self, matrix: WordSum, given: Sequence[Term]) -> WordSum:
        self._require_constant(matrix, given)
        self.work.used(Reason.LINEAR)
        means = (
            self._mean_of_word(word, given) if word else WordSum({(): t.ONE}, matrix.shape) for word in matrix.terms
        )
        return added([WordSum({}, matrix.shape), *map(scaled, means, matrix.terms.values())])

    def _linear(self, matrix: WordSum, given: Sequence[Term]) -> Iterator[tuple[WordSum, Term]]:
        """Each random vector in a column, with what multiplies it."""
        self._require_constant(matrix, given)
        for word, weight in matrix.terms.items():
            if (random := self._random(word, given)) and (random != [len(word) - 1] or matrix.shape[1] != 1):
                raise _uncovered()
            yield from [(scaled(self.words.of(word[:-1]), weight), word[-1])] if random else ()

    def _covariance(self, first: WordSum, second: WordSum, given: Sequence[Term]) -> WordSum:
        self.work.used(Reason.LINEAR)
        parts = (
            self.words.product([u, self._pair(x, y, given), self.words.transposed(v)])
            for u, x in self._linear(first, given)
            for v, y in self._linear(second, given)
        )
        return added([WordSum({}, (first.shape[0], second.shape[0])), *parts])

    def _moment(self, term: Term, values: Values) -> WordSum:
        *operands, given = term.args
        parts = [self.value(each, values) for each in operands]
        if all(each.shape == NUMBER for each in parts):
            numbers = {m.name(f"@{at}"): each.terms.get((), t.ZERO) for at, each in enumerate(parts)}
            return number(self._lower(term.with_args([*numbers, given]), {**values, **numbers}))
        if term.value not in ("E", "Var", "Cov") or any(each.op is not Op.NAME for each in given.args):
            raise _uncovered()
        if term.value == "E":
            return self._mean(parts[0], given.args)
        return self._covariance(parts[0], parts[-1], given.args)

    def of_numbers(self, kind: str, factors: Sequence[Tree]) -> Tree | None:
        """A moment of numbers that are each a row times a column."""
        if not all(each in self.words.numbers for each in factors):
            return None
        words = [self.words.numbers[each] for each in factors]
        if kind == "E":
            return self._mean_of_word(words[0], ()).terms.get((), t.ZERO)
        if any(len(self._random(word, ())) != 1 for word in words):
            return None
        columns = [WordSum({self.words.turned(x) if self._random(x, ()) == [0] else x: t.ONE}, NUMBER) for x in words]
        return self._covariance(columns[0], columns[-1], ()).terms.get((), t.ZERO)

    def _gradient(self, term: Term, values: Values) -> WordSum:
        """Of a number it is a column, by the chain rule. Of a column that is linear, it is the matrix."""
        words, by, atoms = self.words, term.args[1], self.work.atoms
        body, size = self.value(term.args[0], values), self.sorts.shape(by)
        if by.op is not Op.NAME or not size or size[1] != 1:
            raise _uncovered()
        self._name(by, values)
        varying = {x for each in body.terms.values() for x in t.walk(each) if x.op == "atom" and by in x.value.free}
        if body.shape != NUMBER:
            if varying or any(by in x.free for word in body.terms for x in word[: len(word) - (word[-1:] == (by,))]):
                raise _uncovered()
            linear = {word[:-1]: weight for word, weight in body.terms.items() if word[-1:] == (by,)}
            return WordSum(linear, (body.shape[0], size[0]))
        whole, found = body.terms.get((), t.ZERO), [WordSum({}, size)]
        if not varying or any(varying & {*t.walk(x)} - {x} for x in t.walk(whole) if x.op == "atom"):
            raise _uncovered()
        for each in sorted(varying, key=repr):
            word = words.numbers.get(each)
            if not word or any(by in x.free for x in word[1:-1]):
                raise _uncovered()
            slope = atoms.unflattened(calculus.derivative(atoms.flat(whole), atoms.flat(each)))
            found += [
                scaled(words.of(x[1:]), slope) for x in (word, words.turned(word)) if x[:1] == words.turned((by,))
            ]
        return added(found)
