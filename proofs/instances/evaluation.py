"""The value of a term in a world."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import ndtri

from noninf.proofs.instances import calculus, functions, linearising, moments, variables, varying
from noninf.proofs.instances import values as v
from noninf.proofs.instances.frames import Frame
from noninf.proofs.instances.laws import Law
from noninf.proofs.instances.setting import Guess, Key, Met, matched
from noninf.proofs.instances.values import Listed, Matrix, Misshapen, Spent, UndefinedHere, Unsupported
from noninf.proofs.instances.worlds import World
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Fact, Form
from noninf.symbolic.manuscript.sorts import Dimension, in_bold, without_bold
from noninf.symbolic.manuscript.terms import Op, Symbol, Term

_MOST_TERMS, _MOST_ROWS = 400, 12
_MAY_BE_OPAQUE = frozenset([Op.MOMENT, Op.INTEGRAL, Op.LIMIT, Op.DERIVATIVE, Op.QUANTILE, Op.LAW_DENSITY, Op.OPTIMUM])
_GIVEN_WHOLE = _MAY_BE_OPAQUE | {Op.CALL, Op.DENSITY, Op.SUM}
_COMPUTED = frozenset([Op.FUNCTION, Op.MOMENT, Op.CALL])
_MINUS_ONE = np.float64(-1)
_CONSTANTS = {"pi": np.float64(math.pi), "e": np.float64(math.e), "infinity": np.float64(math.inf)}
_COMPARE = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}


class Evaluator(Frame):
    """A frame with a rule for each operation."""

    def correlation(self, first: Key, second: Key) -> float:
        return variables.correlation(self.unconditional, first, second)

    def value(self, term: Term) -> Any:
        if (found := self._terms.get(term)) is None:
            op = term.op
            self.world.effort.spend(1)
            try:
                found = self._terms[term] = self._whole(term) if op in _GIVEN_WHOLE else _RULES[op](self, term)
            except np.linalg.LinAlgError:
                raise UndefinedHere from None
            except (ValueError, TypeError):  # NumPy's, where a list or a law stands for a number
                raise Unsupported("Its parts are not of kinds that fit together.") from None
        return found

    def _whole(self, term: Term) -> Any:
        """A term that a fact may give a value to."""
        setting = self.world.setting
        setting.looked_up.add(term)
        if fact := setting.given_terms.get(term):
            return self._given(term, fact)
        return self._or_opaque(term) if term.op in _MAY_BE_OPAQUE else _RULES[term.op](self, term)

    def _or_opaque(self, term: Term) -> Any:
        """A term that cannot be evaluated is some function of what it is given, so the algebra around it can be."""
        try:
            return _RULES[term.op](self, term)
        except (Spent, Misshapen):
            raise
        except Unsupported as obstacle:
            self.world.obstacles.append(str(obstacle))
        if any(map(self.world.setting.sorts.shape, term.free)):
            raise Unsupported(self.world.obstacles[-1])
        for name in term.free:
            self.world.note(Met.OPAQUE, name.value)
        given = [each for each in term.args[-1].args if each.op is Op.NAME] if term.op is Op.MOMENT else []
        indices = [value for each in term.free if not isinstance(value := self.indices.get(each, ""), str)]
        return functions.generic(self.world, (Symbol(repr(term)), ()), [*map(self.value, given), *indices])

    def _given(self, term: Term, fact: Fact) -> Any:
        if term in self._open:
            return _RULES[term.op](self, term)
        self._open.add(term)
        try:
            self.world.used[fact] = None
            return self.value(fact.body)
        finally:
            self._open.discard(term)

    def _name(self, term: Term) -> Any:
        if term in self.indices:
            return self.indices[term]
        return self.member(self.key(term), term)

    def member(self, key: Key, term: Term | None = None) -> Any:
        if key in self.fixed:
            return self.fixed[key]
        if key in self._open:  # it is defined in terms of itself
            return self._free(key, term)
        if (found := self._names.get(key)) is None:
            self.world.reach(key[0])
            self._open.add(key)
            try:
                found = self._names[key] = self._meant(key, term)
            finally:
                self._open.discard(key)
        return found

    def _meant(self, key: Key, term: Term | None) -> Any:
        world, symbol = self.world, key[0]
        if found := self.meaning(key):
            fact, inner = found[0], self.binding(found[1], alone=True)
            if self.data and fact.form is Form.LAW:
                return self.data._meant(key, term)
            try:
                if fact.form is Form.LAW and fact.body.op is Op.LAW:
                    value = variables.drawn(self, key, variables.law_of(inner, fact.body))
                else:
                    value = inner.value(fact.body)
                if symbol not in world.setting.whole or v.is_whole(value):
                    world.used[fact] = None
                    return value
                if not fact.body.free:  # a size may be given by a formula that is to be rounded, but not as 5/2
                    raise UndefinedHere
            except Spent:
                raise
            except Unsupported:
                pass
            world.note(Met.OPAQUE, symbol)
            if fact.form is Form.LAW:
                return variables.without_law(self, key)
        if len(key[1]) == 1 and world.setting.sorts.shapes and (entry := self._entry(key)) is not None:
            return entry
        is_random = symbol in world.setting.random or (self.guesses_random and self.may_be_random(symbol))
        if is_random and term not in world.held:
            shape = term and world.setting.sorts.shape(term)
            has_moments = any(term is fact.head.args[0] for fact in world.setting.moments)
            if (
                (self.draws or has_moments or self.has_events or self.scores is not None)
                and (not shape or has_moments)
                and symbol not in world.setting.whole
            ):
                return variables.without_law(self.data or self, key)
        return self._free(key, term)

    def _entry(self, key: Key) -> Any:
        """x_i, where the vector x has a value."""
        symbol, below = key
        if not isinstance(below[0], int):
            return None
        for whole in (each for each in (symbol, in_bold(symbol)) if (each, ()) in self.world.setting.sorts.shapes):
            if ((whole, ()) in self.fixed or self.meaning((whole, ()))) and (whole, ()) not in self._open:
                vector = self.member((whole, ()), Term(Op.NAME, (), whole))
                if isinstance(vector, Matrix) and vector.shape[1] == 1 and 0 < below[0] <= vector.shape[0]:
                    return vector.entries[..., below[0] - 1, 0][()]
        return None

    def _free(self, key: Key, term: Term | None) -> Any:
        if term is not None and (shape := self.world.setting.sorts.shape(term)):
            return self._matrix(key, term, *map(self._dimension, shape))
        return self.world.leaf(key, lambda: self.unconditional._bounds(key))

    def _bounds(self, key: Key) -> Iterator[tuple[str, Any]]:
        """A bound by another name is left to that name, if it is the one being drawn."""
        if key in self.world.drawing:
            raise UndefinedHere
        self.world.drawing.add(key)
        try:
            for name, sign, other, fact in self.world.setting.bounds.get(key[0], ()):
                indices = matched(name, key, name.args, self.world.setting.sorts)
                if indices is None:
                    continue
                root = Evaluator(self.world)
                root.indices = {
                    x: y if isinstance(y, str) else np.float64(y) for x, y in indices.items() if y is not None
                }
                try:
                    found = list(root._bound(sign, other)) if root.is_within(fact, root.indices) else []
                except Spent:
                    raise
                except (Unsupported, UndefinedHere):
                    continue
                self.world.used[fact] = None
                yield from (each for each in found if each[0] in ("among", "whole") or np.isfinite(each[1]))
        finally:
            self.world.drawing.discard(key)

    def _bound(self, sign: str, other: Term) -> Iterator[tuple[str, Any]]:
        if sign != "in":
            yield sign, self.number(other)
        elif other.op is Op.SET:
            tags = self.world.setting.sorts.tags
            yield (
                "among",
                [x.value.letter if x.op is Op.NAME and x.value.letter in tags else self.number(x) for x in other.args],
            )
        elif other.op is Op.RANGE:
            yield from (("whole", 0), (">=", self.whole(other.args[0])), ("<=", self.whole(other.args[1])))
        elif other.op is Op.INTERVAL and len(other.args) == 2:
            yield ">" + "=" * (other.value[0] == "["), self.number(other.args[0])
            yield "<" + "=" * (other.value[1] == "]"), self.number(other.args[1])

    def _dimension(self, dimension: Dimension) -> int:
        if isinstance(dimension, int):
            size: Any = dimension
        elif isinstance(dimension, Term):
            size = self.whole(dimension)
        else:
            key = (Symbol("dimension", ("size",)), (dimension,))
            self.world.note(Met.DIMENSION, key[0])
            wanted = (
                2
                if dimension.startswith("columns") and Guess.EQUAL_SIZES not in self.world.guess
                else self.world.size(key)
            )
            size = self.world.leaves.setdefault(key, np.float64(wanted))
        if np.ndim(size) or not 0 < size <= _MOST_ROWS:
            raise Unsupported("A matrix in it is too large to build.")
        return int(size)

    def _matrix(self, key: Key, term: Term, rows: int, columns: int) -> Any:
        world, symbol, sorts = self.world, key[0], self.world.setting.sorts
        if symbol in sorts.identities and rows == columns:
            return Matrix(np.eye(rows), elastic=not term.args)
        if symbol in sorts.zeros or symbol in sorts.ones:
            return v.collapsed(np.full((rows, columns), float(symbol in sorts.ones)))
        plain = without_bold(symbol)
        world.effort.spend(10 + rows * columns)
        if 1 in (rows, columns):
            column = v.blocks([v.number_of(self.member((plain, (*key[1], at + 1)))) for at in range(rows * columns)], 1)
            return v.collapsed(column.entries) if columns == 1 else v.transposed(column)
        entries = np.array(
            [[world.hidden("entry", (symbol, *key[1], i, j), -1.5, 1.5) for j in range(columns)] for i in range(rows)]
        )
        if rows == columns:
            is_said = symbol in sorts.symmetric
            is_usual = symbol in sorts.covariances
            if not is_said:
                world.note(Met.COVARIANCE if is_usual else Met.SQUARE, symbol)
            if is_said or (Guess.NO_COVARIANCE if is_usual else Guess.ASYMMETRIC) not in world.guess:
                entries = entries @ entries.T / rows + np.eye(rows) / 2
        return Matrix(entries)

    def _call(self, term: Term) -> Any:
        name, *arguments = term.args
        key, values = self.key(name), [self.value(each) for each in arguments]
        self.world.reach(name.value)
        if term.value > 0 and len(values) == 1:
            slope = Term(Op.CALL, (name, m.name("@")), term.value - 1)
            return calculus.derivative(
                self.world, lambda x: self.fixing(m.name("@"), x).value(slope), v.number_of(values[0])
            )
        found = self.meaning(key, len(values))
        if (
            found and name.value in self.world.setting.sorts.densities and all(map(m.subject_of, arguments))
        ):  # a density, by its argument
            found = found if [*map(m.stem, term.free)] == [*map(m.stem, found[0].head.free)] else None
        if found and not term.value and ("call", key) not in self._open:
            inner = self.binding(found[1] | self._indices_in(found[0].head.args[1:], arguments), alone=True)
            for parameter, argument, value in zip(found[0].head.args[1:], arguments, values, strict=True):
                is_renamed = m.root_of_power(argument).op is Op.NAME and argument is not parameter
                if is_renamed:
                    self.world.note(Met.RENAMED, name.value)
                is_itself = argument is parameter and m.root_of_power(argument) not in self.indices
                if not (is_itself or (is_renamed and Guess.BY_NAME in self.world.guess)):
                    inner = inner.fixing(parameter, value)
            self._open.add(("call", key))
            try:
                result = inner.value(found[0].body)
                self.world.used[found[0]] = None
                return result
            except Spent:
                raise
            except Unsupported:
                self.world.note(Met.OPAQUE, name.value)
            finally:
                self._open.discard(("call", key))
        elif found and term.value:
            raise Unsupported("The inverse of a function, or a partial derivative by a prime, is not evaluated.")
        elif not term.value and self._is_a_process(name.value):
            return self._process(key, values)
        return functions.generic(self.world, key, values, inverse=term.value < 0)

    def _is_a_process(self, symbol: Symbol) -> bool:
        sorts = self.world.setting.sorts
        return symbol in sorts.processes if self.draws else self.scores is not None and symbol in sorts.estimates

    def _indices_in(self, parameters: Sequence[Term], arguments: Sequence[Term]) -> dict[Term, Any]:
        """A function that is defined at t_j, by a formula in j, takes its j from the t_k that it is given."""
        pairs = (
            x for x in zip(parameters, arguments, strict=True) if x[0].op is x[1].op is Op.NAME and m.may_coincide(*x)
        )
        places = (x for own, given in pairs for x in zip(own.args, given.args, strict=True))
        return {index: self.whole(value, "index") for index, value in places if index.op is Op.NAME}

    def _process(self, key: Key, values: list[Any]) -> Any:
        """A variable for each value of its argument, such as the potential outcome Y(1) or the count N(t)."""
        if any(isinstance(each, tuple) or np.ndim(each) for each in values):
            raise Unsupported("It has a random process at a point that varies.")
        self.world.note(Met.PROCESS, key[0])
        return variables.without_law(self, (key[0], (*key[1], *map(str, values))))

    def _density(self, term: Term) -> Any:
        def variables_in(parts: tuple[Term, ...]) -> list[tuple[Key, Any]]:
            sides = [each.args if m.is_equation(each) else (each, each) for each in parts]
            if any(m.root_of_power(name).op is not Op.NAME for name, _ in sides):
                raise Unsupported("A density in it is not of plain variables.")
            return [(self.key(m.root_of_power(name)), self.value(value)) for name, value in sides]

        def density(variables: list[tuple[Key, Any]]) -> Any:
            """A variance is log-normal, so that it is positive."""
            found = functions.joint_density(
                self.world, [(key, np.log(x) if key in squares else x) for key, x in variables]
            )
            return reduce(np.divide, (x for key, x in dict(variables).items() if key in squares), found)

        squares = {self.key(x.args[0]) for part in term.args[1:] for x in part.args if m.root_of_power(x) is not x}
        of, given = variables_in(term.args[1].args), variables_in(term.args[2].args)
        return density([*of, *given]) / density(given)

    def _sum(self, term: Term) -> Any:
        if self.scores is not None and linearising.is_a_statistic(self, term):
            return linearising.statistic(self, term)
        return v.added(self._members(term))

    def _members(self, term: Term) -> list[Any]:
        body, index, first, last, *when = term.args
        self.world.setting.summed[body] = None
        if first.op is Op.SET:
            points: Any = [self.value(each) for each in first.args]
        else:
            if last is m.UNSAID:  # the range that the text gives elsewhere, or any
                default = self.world.setting.sorts.range_of(term) if first is m.UNSAID else None
                is_a_value = first.op is Op.NAME and any(
                    index in x.args for x in m.walk(body) if x.op in (Op.ADD, Op.MUL)
                )
                if not default and (is_a_value or (when and m.has(when[0], Op.CALL))):
                    raise Unsupported("The values that a sum in it runs over are not written out.")
                size = Term(Op.NAME, (), Symbol("count", ("size",), repr(first) if first.free else ""))
                first, last = default or (first if first.op is Op.NUMBER else m.ONE, size)
                self.world.note(Met.RANGE, index.value)
            low, high = self.whole(first if first is not m.UNSAID else m.ONE), self.whole(last)
            if np.ndim(low) or np.ndim(high):
                raise Unsupported("The range of a sum in it is random.")
            if high == math.inf and term.op is Op.SUM:
                terms = self._terms_at(term, np.arange(low, low + _MOST_TERMS))
                return calculus.series(terms, min(self.world.setting.largest_number, _MOST_TERMS / 4))
            if not abs(high - low) < _MOST_TERMS:
                raise UndefinedHere
            points = np.arange(low, high + 1)
        return list(self._terms_at(term, points))

    def _terms_at(self, term: Term, points: Any) -> Iterator[Any]:
        body, index, _, _, *when = term.args
        for point in points:
            inner = self.binding({index: point})
            if not when or when[0] is m.TRUE:
                yield inner.value(body)
            elif np.ndim(kept := inner.value(when[0])):
                yield np.where(kept, inner.number(body), float(term.op is Op.PRODUCT))
            elif kept:
                yield inner.value(body)

    def _varying(self, term: Term, depth: int = 0) -> Callable[[Any], Any]:
        return lambda x: self.fixing(term.args[1], x, depth).value(term.args[0])

    def _integral(self, term: Term) -> Any:
        function, ends = self._varying(term, self.depth + 1), term.args[2:]
        if self.world.setting.sorts.shape(m.root_of_power(term.args[1])):
            raise Unsupported("An integral over a vector is not evaluated.")
        if m.UNSAID not in ends:
            return calculus.integral(self.world, function, self.number(ends[0]), self.number(ends[1]), self.depth)
        if ends[0] is not m.UNSAID:
            return calculus.integral(self.world, function, *varying.ends_of(self, ends[0]), self.depth)
        self.world.note(Met.RANGE, m.root_of_power(term.args[1]).value)
        if term.args[1] in self.world.outside:
            raise Unsupported("An indefinite integral is not evaluated.")
        probe = np.array([-1.9, -0.37, 1.7, 4.3]).reshape(-1, *[1] * self.depth)
        lives = [np.any(np.nan_to_num(each)) for each in np.broadcast_arrays(v.number_of(function(probe)), probe)[0]]
        low = 0.0 if term.args[1].op is Op.POW or not any(lives[:2]) else -math.inf  # a density's support
        high = math.inf if low or any(lives[2:]) else 1.0
        return calculus.integral(self.world, function, np.float64(low), np.float64(high), self.depth)

    def _derivative(self, term: Term) -> Any:
        point, root = self.value(term.args[1]), m.root_of_power(term.args[1])
        if isinstance(point, Matrix):
            return calculus.gradient(self.world, self._varying(term), point)
        if root.value in self.world.setting.whole:
            raise Unsupported("It differentiates by a whole number.")
        slope = calculus.derivative(self.world, self._varying(term), v.number_of(point))
        if root not in term.args[0].free and not np.any(abs(v.matrix_of(slope).entries) > 1e-8):
            self.world.note(Met.FUNCTION, root.value)  # it depends on the variable in some way that is not said
            return functions.generic(self.world, (Symbol(repr(term)), ()), [point])
        return slope

    def _limit(self, term: Term) -> Any:
        function, root = self._varying(term), m.root_of_power(term.args[1])
        if root not in term.args[0].free and np.array_equal(function(np.float64(2)), function(np.float64(3))):
            raise Unsupported("It takes the limit of a term that depends on its variable in a way that is not said.")
        return calculus.limit(self.world, function, self.number(term.args[2]), term.value)

    def _switch(self, gap: Any) -> None:
        if self.draws:
            self.draws.switches.append(gap)

    def _function(self, term: Term) -> Any:
        for count in {"entry": term.args[1:], "double_factorial": term.args}.get(term.value, ()):
            self.whole(count, "index" if term.value == "entry" else "size")
        values = [self.value(each) for each in term.args]
        if term.value == "abs" and isinstance(values[0], Listed):
            raise Unsupported("It has bars round a list or a set, which may count its members.")
        if term.value in ("min", "max"):
            values = functions.numbers_in(values)
            for first, second in pairwise(values):
                self._switch(first - second)
        elif term.value in ("abs", "sign") and not isinstance(values[0], tuple):
            self._switch(values[0])
        if (
            term.value == "trace"
            and not isinstance(values[0], tuple)
            and not any(map(self.world.setting.sorts.shape, term.free))
        ):
            raise Unsupported("It takes the trace of a matrix whose shape is not known.")
        if term.value in functions.OF_MATRICES:
            return functions.OF_MATRICES[term.value](*values)
        if term.value == "sqrt" and isinstance(values[0], Matrix):
            return v.raised(values[0], 0.5)
        return functions.OF_NUMBERS[term.value](*map(v.number_of, values))

    def _relation(self, term: Term) -> Any:
        left, right = map(self.value, term.args)
        is_count = any(side.op is Op.NAME and side.value in self.world.setting.sorts.integers for side in term.args)
        if self.draws and (is_count or Guess.ATOMS in self.world.guess):  # so that a count can equal its threshold
            for side, value in zip(term.args, (left, right), strict=True):
                if side.op is Op.NAME and isinstance(value, float) and self.key(side) in self.world.leaves:
                    self.whole(side, "index")
        if isinstance(left, str) or isinstance(right, str):
            return np.bool_((left == right) == (term.value == "=="))
        gap = v.number_of(left) - v.number_of(right)
        if math.isnan(gap) if isinstance(gap, float) else np.isnan(gap).any():
            raise UndefinedHere
        self._switch(gap)
        gap = gap * np.logical_not(abs(gap) < 1e-12 * (abs(left) + abs(right)))
        return _COMPARE[term.value](gap, 0) if term.value in _COMPARE else (gap == 0) == (term.value == "==")

    def _in(self, term: Term) -> Any:
        member, where = term.args
        if where.op is Op.UNION:
            return self.value(Term(Op.OR, (Term(Op.IN, (member, each)) for each in where.args)))
        if where.op is Op.SET:
            return self.value(Term(Op.OR, (m.relation("==", member, each) for each in where.args)))
        if where.op not in (Op.INTERVAL, Op.RANGE) or len(where.args) != 2:
            raise Unsupported("It has a set that is not written out.")
        signs = ["<=" if each in "[]" else "<" for each in where.value or "[]"]
        bounds = [m.relation(signs[0], where.args[0], member), m.relation(signs[1], member, where.args[1])]
        return self.value(Term(Op.AND, (each for each in bounds if m.INFINITY not in m.walk(each))))

    def truth(self, term: Term) -> Any:
        if term.op.sort != "statement":
            raise Unsupported("A formula stands where a statement should.")
        return self.value(term)

    def _cases(self, term: Term) -> Any:
        (value, when), rest = term.args[:2], term.args[2:]
        if np.all(truth := self.truth(when)):
            return self.value(value)
        other = self._cases(term.with_args(rest)) if rest else np.float64("nan")
        return np.where(truth, self.number(value), v.number_of(other)) if np.any(truth) else other

    def _words(self, term: Term) -> Any:
        self.world.note(Met.WORDS, Symbol(term.value))
        world = self.world
        world.labels += [term.value] * (term.value not in world.labels)
        wanted = world.seed % 2 if world.has_words else Guess.OTHER_CASE in world.guess
        return np.bool_(
            min(world.labels.index(term.value), 1) == wanted
            and (world.labels.index(term.value) < 2 or world.seed % 4 > 1)
        )

    def _computed(self, term: Term) -> Any:
        raise Unsupported("It has a number that code computes.")

    def _law(self, term: Term) -> Any:
        """In an event, a law such as a chi-square stands for a variable that has it."""
        law = variables.law_of(self, term)
        return variables.drawn(self, (Symbol(repr(term), ("hidden",)), ()), law) if self.draws else law

    def _law_density(self, term: Term) -> Any:
        law, point = variables.law_of(self, term.args[1]), self.value(term.args[0])
        if not isinstance(point, tuple):
            return Law(law.name, tuple(map(v.number_of, law.parameters))).density(point)
        if law.name != "normal":
            raise Unsupported("Only a normal law may be of a vector.")
        gap = v.added([point, v.multiplied(np.float64(-1), law.parameters[0])])
        spread = v.matrix_of(law.parameters[1]).sized(v.matrix_of(gap).shape[0])
        square = v.number_of(reduce(v.multiplied, [v.transposed(gap), v.raised(spread, -1), gap]))
        return np.exp(-square / 2) / np.sqrt(np.linalg.det(2 * np.pi * v.square_of(spread)))

    def _quantile(self, term: Term) -> Any:
        if term.args[1] is m.STANDARD_NORMAL:
            level = self.number(term.args[0])
            return ndtri(level) + 0 / (level * (1 - level))  # with no value at either end
        level, law = self.number(term.args[0]), variables.law_of(self, term.args[1])
        return np.where((level > 0) & (level < 1), law.quantile(level), np.nan)[()]

    def _added(self, term: Term) -> Any:
        """Where computed values nearly cancel, as in 1 - Phi(9), the world's twin shows how much that may matter."""
        values = [self._scalar(each) for each in term.args]
        total = v.added(values)
        if isinstance(total, float) and not term.ops.isdisjoint(_COMPUTED):
            largest = max([abs(each) for each in values if isinstance(each, float)], default=0)
            if abs(total) < 1e-6 * largest:
                return self.world.approximate(total, v.CANCELLED * largest)
        return total

    def _multiplied(self, term: Term) -> Any:
        found = self._scalar(term.args[0])
        for factor in term.args[1:]:
            found = v.multiplied(found, self._scalar(factor))
        return found

    def _power(self, term: Term) -> Any:
        base, exponent = self._scalar(term.args[0]), self._scalar(term.args[1])
        if self.world.setting.sorts.shapes and isinstance(exponent, float) and exponent < 0:
            for name in filter(self.world.setting.sorts.shape, term.args[0].free):
                self.world.note(Met.INVERSE, name.value)
        return v.raised(base, exponent)

    def _each(self, term: Term) -> Any:
        """One that has no value, or not the shape of the first, takes the first's value."""
        first = v.matrix_of(self._scalar(term.args[0]))
        found = np.repeat(first.entries[None], len(term.args), 0)
        for at, each in enumerate(term.args):
            with suppress(UndefinedHere, Misshapen):
                value = self._scalar(each)
                if isinstance(value, float) and first.shape == (1, 1):
                    found[at] = value
                elif isinstance(value, Matrix) and value.sized(first.shape[0]).shape == first.shape:
                    found[at] = value.sized(first.shape[0]).entries
        return v.collapsed(np.where(np.isfinite(found), found, first.entries), first.elastic)

    def _scalar(self, term: Term) -> Any:
        if (value := self._terms.get(term)) is None:
            value = self.value(term)
        if not isinstance(value, float) and (isinstance(value, (Law, str)) or term.op.sort in ("statement", "set")):
            raise Unsupported("It does arithmetic on what is not a number.")
        return value


def _unsupported(why: str) -> Callable[[Evaluator, Term], Any]:
    def refuse(frame: Evaluator, term: Term) -> Any:
        raise Unsupported(why)

    return refuse


_RULES: dict[Op, Callable[[Evaluator, Term], Any]] = {
    **dict.fromkeys(Op, _unsupported("It has a part that is not evaluated.")),
    Op.NUMBER: lambda f, t: np.float64(t.value.numerator / t.value.denominator),
    Op.DECIMAL: lambda f, t: np.float64(t.value) + f.world.nudged.get(t, 0),
    Op.CONSTANT: lambda f, t: _CONSTANTS[t.value],
    Op.COMPUTED: Evaluator._computed,
    Op.NAME: Evaluator._name,
    Op.ADD: Evaluator._added,
    Op.NEG: lambda f, t: v.multiplied(_MINUS_ONE, f._scalar(t.args[0])),
    Op.PLUS_MINUS: lambda f, t: v.multiplied(np.float64(f.world.sign), f._scalar(t.args[0])),
    Op.MUL: Evaluator._multiplied,
    Op.DIV: lambda f, t: v.multiplied(f._scalar(t.args[0]), 1 / v.number_of(f._scalar(t.args[1]))),
    Op.POW: Evaluator._power,
    Op.EACH: Evaluator._each,
    Op.FUNCTION: Evaluator._function,
    Op.CALL: Evaluator._call,
    Op.DENSITY: Evaluator._density,
    Op.SUM: Evaluator._sum,
    Op.PRODUCT: lambda f, t: reduce(v.multiplied, f._members(t), np.float64(1)),
    Op.FAMILY: lambda f, t: Listed(tuple(f._members(t))),
    Op.INTEGRAL: Evaluator._integral,
    Op.LIMIT: Evaluator._limit,
    Op.AT: lambda f, t: f._varying(t)(f.value(t.args[2])),
    Op.DERIVATIVE: Evaluator._derivative,
    Op.OPTIMUM: varying.optimum,
    Op.KERNEL: varying.kernel,
    Op.NEGLIGIBLE: lambda f, t: f.world.remainder * abs(f.number(t.args[0])) if f.world.remainder else np.float64(0),
    Op.FIRST_ORDER: linearising.first_order,
    Op.MOMENT: lambda f, t: moments.moment(f, t) if f.scores is None else linearising.moment(f, t),
    Op.INDICATOR: lambda f, t: f.truth(t.args[0]) * np.float64(1),
    Op.CASES: Evaluator._cases,
    Op.QUANTILE: Evaluator._quantile,
    Op.LAW: Evaluator._law,
    Op.LAW_DENSITY: Evaluator._law_density,
    Op.MATRIX: lambda f, t: v.collapsed(v.blocks([f._scalar(each) for each in t.args], t.value).entries),
    Op.TRANSPOSE: lambda f, t: v.transposed(f._scalar(t.args[0])),
    **dict.fromkeys((Op.TUPLE, Op.INTERVAL, Op.UNION, Op.SET), lambda f, t: Listed(tuple(map(f.value, t.args)))),
    Op.RELATION: Evaluator._relation,
    Op.IN: Evaluator._in,
    Op.WORDS: Evaluator._words,
    Op.AND: lambda f, t: reduce(np.logical_and, map(f.truth, t.args), np.True_),
    Op.OR: lambda f, t: reduce(np.logical_or, map(f.truth, t.args), np.False_),
    Op.NOT: lambda f, t: np.logical_not(f.truth(t.args[0])),
}


def frame_of(world: World) -> Evaluator:
    """The frame outside every binder. It keeps its values, so that a changed formula costs only what has changed."""
    if world.frame is None:
        world.frame = Evaluator(world)
        world.frame.has_events = world.has_events
    frame: Evaluator = world.frame
    return frame
