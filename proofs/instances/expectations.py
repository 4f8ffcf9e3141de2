"""Expectations and chances, conditional or not.

Every random variable is made from a few sources: a standard normal each, or a count. A first evaluation finds the
sources that a term needs, and a second one runs over a rule's points for all of them at once.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from noninf.proofs.instances import cubature, variables
from noninf.proofs.instances.cubature import REACH, Rule
from noninf.proofs.instances.draws import Draws
from noninf.proofs.instances.frames import Frame
from noninf.proofs.instances.laws import Law
from noninf.proofs.instances.setting import Key, Met
from noninf.proofs.instances.values import UndefinedHere, Unsupported, mapped, matrix_of, number_of, weighted_sum
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.terms import Op, Symbol, Term

Integrand = Callable[[Frame], Any]
_OVERHEAD = 30  # the effort of each evaluation of an integrand
_MOST_POINTS, _MOST_SOURCES, _SIMULATION_ERROR = 20_000, 40, 1.5e-3
_NEGLIGIBLE = 1e-9  # as a share of a sum


class Expectation:
    """The rule for some terms, given some conditions. `frame` is where the expectation stands."""

    def __init__(self, frame: Frame, given: Sequence[Term], about: Sequence[Term]) -> None:
        self.world, self.outer, self.about = frame.world, frame, about
        self.depth = frame.depth if given else frame.unconditional.depth
        self.frame = frame if given else frame.unconditional
        self.events: list[Term] = []
        self.equalities: list[tuple[Term, Any]] = []
        self._sort_conditions(given)
        self.matched: list[tuple[Term, Any]] = []  # the equalities between counts
        self.is_simulated, self.sources = False, dict[Key, Law | None]()
        self.normals: list[Key] = []
        self.ends: dict[Key, list[Any]] = {}  # where each count's values were cut short
        self.mixing: Any = np.eye(0)
        self._probes: dict[tuple[Any, ...], Draws] = {}
        self.projection: Callable[[Any], Any] = lambda points: points

    def _sort_conditions(self, given: Sequence[Term]) -> None:
        tags = [each for each in given if each.op is Op.LABEL]
        if tags:
            self.frame = self.frame.under(tuple(tags))
        for each in (each for each in given if each not in tags):
            if each.op.sort == "statement" and not m.is_equation(each):
                self.events.append(each)
                continue
            term, value = each.args if m.is_equation(each) else (each, each)
            self.equalities.append((term, self.outer.value(value)))

    def _evaluated(self, integrand: Integrand, normals: dict[Key, Any], counts: dict[Key, Any]) -> tuple[Any, Draws]:
        self.world.effort.spend(_OVERHEAD)
        draws = Draws(self.depth, normals, counts)
        return integrand(self.frame.drawing(draws, self.depth + 1)), draws

    def _sources_of(self, *terms: Term) -> dict[Key, Law | None]:
        if (key := (self.frame, *terms)) not in self._probes:
            self._probes[key] = self._evaluated(lambda frame: [frame.value(each) for each in terms], {}, {})[1]
        return self._probes[key].found

    def _prepare(self) -> None:
        if not self._sources_of(*self.about) and not self.frame.guesses_random:
            self.frame = self.frame.guessing_random()
        continuous = []
        for term, value in self.equalities:
            sources = self._sources_of(term)
            if not sources and term.op is Op.NAME and self.frame.may_be_random(term.value):
                self.frame = self.frame.guessing_random()
                sources = self._sources_of(term)
            if sources and all(law and law.family.largest for law in sources.values()):
                self.matched.append((term, value))
            elif term.op is Op.NAME and (
                not sources or ([*sources] == [self.frame.key(term)] and any(sources.values()))
            ):
                self.frame = self.frame.fixing(term, value)
            elif sources:
                continuous.append((term, value))
        conditions = [*self.events, *(term for term, _ in (*self.matched, *continuous))]
        self.sources = self._sources_of(*conditions, *self.about)
        if not self.sources:
            self.world.note(Met.NO_CHANCE, Symbol(""))
        if len(self.sources) > _MOST_SOURCES:
            raise Unsupported(f"It has more than {_MOST_SOURCES} random variables.")
        self.normals = [key for key, law in self.sources.items() if not (law and law.family.largest)]
        self._mix()
        if continuous:
            self._project(continuous)

    def _note_sources(self) -> None:
        """A vector's entries have one variable between them."""
        world, frame = self.world, self.frame.unconditional
        named: list[Any] = [key[1][:2] if key[0] == variables.NOISE else key for key in self.sources]
        own = [key for key in dict.fromkeys(named) if "hidden" not in key[0].marks]
        for key in own:
            world.note(Met.AVERAGED, key[0])
        for pair in (each for each in combinations(own, 2) if each not in world.pairs):
            world.pairs[pair] = variables.are_related(frame, *pair)

    def _mix(self) -> None:
        """Correlated normals are a triangular mixture of independent ones."""
        correlations = np.eye(len(self.normals))
        plain = [at for at, key in enumerate(self.normals) if self.sources.get(key) is None]
        for i in plain:
            for j in (j for j in plain if j < i):
                correlations[i, j] = correlations[j, i] = self.frame.correlation(self.normals[i], self.normals[j])
        try:
            self.mixing = np.linalg.cholesky(correlations)
        except np.linalg.LinAlgError:
            raise UndefinedHere from None

    def _at(self, integrand: Integrand, points: Any, counts: dict[Key, Any] | None = None) -> tuple[Any, Draws]:
        """`points` has a row for each point, and a column for each independent normal."""
        self.world.effort.spend(len(points) * (1 + sum(each.size for each in self.about)) / 300)
        mixed = self.projection(points.reshape(len(points), *[1] * self.depth, points.shape[1])) @ self.mixing.T
        if mixed[..., :1].size > 400_000:
            raise Unsupported("It has too many integrals and expectations, one inside another.")
        return self._evaluated(integrand, {key: mixed[..., at] for at, key in enumerate(self.normals)}, counts or {})

    def _project(self, equalities: Sequence[tuple[Term, Any]]) -> None:
        """Given linear combinations of normals, the rest is normal: points move onto the plane that they fix."""
        size = len(self.normals)
        trial = np.vstack([np.zeros(size), np.eye(size), np.cos(np.arange(size) + 1.0)])
        rows, targets = [], []
        for term, value in equalities:
            found, draws = self._at(lambda frame, term=term: frame.value(term), trial)  # type: ignore[misc]
            entries, wanted = matrix_of(found).entries, matrix_of(value).entries
            if draws.found or entries.size != len(trial) * entries.shape[-2] or wanted.shape[-2:] != entries.shape[-2:]:
                raise Unsupported("It conditions on a mixture of counts and measurements.")
            for at, column in enumerate(entries.reshape(len(trial), -1).T):
                slopes = column[1:-1] - column[0]
                if not np.isclose(column[-1], column[0] + slopes @ trial[-1]):
                    raise Unsupported("It conditions on something that is not linear in normal variables.")
                rows.append(slopes)
                targets.append(wanted[..., at, 0] - column[0])
        slopes, target = np.array(rows), np.stack(np.broadcast_arrays(*targets), -1)
        back = np.linalg.pinv(slopes)
        self.projection = lambda points: points + (target - points @ slopes.T) @ back.T

    def _switches(self, integrand: Integrand, points: Any) -> Any:
        """A row for each switch that is random. None, if they also vary with something outside."""
        found = [np.asarray(each) for each in self._at(integrand, points)[1].switches if np.ndim(each) > self.depth]
        found = [each for each in found if len(each) == len(points)]
        if any(each.size != len(points) for each in found):
            return None
        return np.array([each.ravel() for each in found]).reshape(-1, len(points))

    def _along_a_line(self, integrand: Integrand, only_chance: bool) -> Rule | None:
        """If all the jumps are across one direction, a rule that is exact between them. With none, a smooth rule."""
        size = len(self.normals)
        if not any(each.switches for each in self._probes.values()):
            return self._smooth(integrand)
        start = np.cos(np.arange(size) * 2.0 + 1) * 1.1
        switches = self._switches(
            integrand, np.vstack([start, start + 1e-6 * np.eye(size), start - 1e-6 * np.eye(size)])
        )
        if switches is None:
            return None
        slopes = switches[:, 1 : size + 1] - switches[:, size + 1 :]
        if not np.any(abs(slopes) > 1e-14):
            return self._smooth(integrand)
        if (len(self.normals) < len(self.sources) and self._depends_on_counts(integrand)) or not np.all(
            np.isfinite(slopes)
        ):
            return None
        basis = np.linalg.svd(
            slopes / (1e-300 + np.linalg.norm(slopes, axis=1)[:, None]) * np.any(abs(slopes) > 1e-14, 1)[:, None]
        )[2]
        others = np.sin(np.arange(2 * size).reshape(2, size) + 0.5)
        on_line = np.outer(others @ basis[0], basis[0])
        both = self._switches(integrand, np.vstack([others, on_line]))
        if not np.allclose(both[:, :2], both[:, 2:], 1e-6, 1e-7):
            return None
        rest = cubature.hermite(0, 1) if only_chance or size == 1 else self._polynomial(size - 1, False)
        points, weights = cubature.product(
            cubature.piecewise(tuple(self._zeros(integrand, basis[0])), 10 + self.world.is_twin), rest
        )
        return points @ basis[: points.shape[1]], weights

    def _depends_on_counts(self, integrand: Integrand) -> bool:
        points = np.zeros((2, len(self.normals)))
        counts = {key: np.arange(2.0).reshape(2, *[1] * self.depth) for key in self.sources if key not in self.normals}
        return any(np.ptp(each) > 0 for each in self._at(integrand, points, counts)[1].switches)

    def _zeros(self, integrand: Integrand, direction: Any) -> list[float]:
        grids = [np.linspace(-REACH, REACH, 321)]
        for count in (40, 40, 40, 0):
            line = np.concatenate(grids)
            values = self._switches(integrand, np.outer(line, direction)).reshape(-1, len(grids), len(grids[0]))
            rows, which, places = np.nonzero(np.diff(values > 0))
            spans = sorted({(grids[k][at], grids[k][at + 1]): None for k, at in zip(which, places, strict=True)})[:12]
            is_straight = np.all(abs(np.diff(values, 2)) <= 1e-12 * np.max(abs(values), initial=0))
            if not spans or not count or is_straight:
                break
            grids = [np.linspace(*span, count) for span in spans]
        before, after = values[rows, which, places], values[rows, which, places + 1]
        lows = np.array([grids[k][at] for k, at in zip(which, places, strict=True)])
        widths = np.array([grids[k][1] - grids[k][0] for k in which])
        return [x for x in lows + widths * before / (before - after) if np.isfinite(x)]

    def _polynomial(self, size: int, is_fine: bool) -> Rule:
        counts = {1: 40, 2: 22, 3: 10, 4: 6} if is_fine else {1: 12, 2: 6}
        if size in counts or not size:
            return cubature.hermite(size, counts.get(size, 1) + self.world.is_twin)
        return cubature.quintic(size, self.world.is_twin)

    def _smooth(self, integrand: Integrand) -> Rule | None:
        size, is_alone = len(self.normals), len(self.normals) == len(self.sources) and not self.depth
        if size == 1:
            return cubature.piecewise((), (12 if is_alone else 6) + self.world.is_twin, REACH - self.world.is_twin / 2)
        rule = self._polynomial(size, is_alone)
        is_coarse = len(rule[1]) == 2 * size**2 + 1
        return None if is_coarse and self._of_a_polynomial(integrand) is None else rule

    def _counts(self) -> Rule | None:
        rule = cubature.hermite(0, 1)
        for key, law in ((key, law) for key, law in self.sources.items() if law and key not in self.normals):
            assert law.family.largest
            first, last = law.window()
            first, last = np.min(first), np.max(last)
            if any(np.ndim(each) > self.depth for each in law.parameters) and law.name != "bernoulli":
                is_fixed = law.name == "binomial" and np.ndim(law.parameters[0]) <= self.depth
                first, last = 0, np.max(law.parameters[0]) if is_fixed else max(40, 2 * last)  # its law is random too
            if not (last - first) * len(rule[1]) < _MOST_POINTS:
                return None
            self.ends[key] = [first] * bool(first) + [last] * bool(last < np.max(law.family.largest(*law.parameters)))
            values = np.arange(first, last + 1.0)
            rule = cubature.product(rule, (values[:, None], np.ones(len(values))))
        return rule

    def _require_all_mass(self, value: Any, weights: Any, counts: dict[Key, Any]) -> None:
        """A count's far values are left out, which is wrong for a term that grows as fast as their chances fall."""
        ends = [values == end for key, values in counts.items() for end in self.ends[key]]
        if ends and not isinstance(value, tuple) and not self.matched:
            shares = abs(np.nan_to_num(value * weights))
            if np.sum(shares * np.any(ends, 0)) > _NEGLIGIBLE * np.sum(shares):
                raise Unsupported("A mean in it has mass in a count's far tail.")

    def _of_a_polynomial(self, integrand: Integrand) -> Any:
        """Two rules for normals, both exact up to the fifth degree. If they agree, there is no error to allow for."""
        rules = [cubature.quintic(len(self.normals), seed) for seed in (0, 1)]
        if len(self.normals) == 1:
            rules = [cubature.hermite(1, count) for count in (3, 4)]
        value = self._at(integrand, np.vstack([points for points, _ in rules]))[0]
        first, second = (
            weighted_sum(value, np.concatenate(weights).reshape(-1, *[1] * self.depth), self.depth)
            for weights in ((rules[0][1], 0 * rules[1][1]), (0 * rules[0][1], rules[1][1]))
        )
        gap = abs(matrix_of(first).entries - matrix_of(second).entries)
        return first if np.all(gap <= 1e-11 * abs(matrix_of(first).entries)) else None

    def mean(self, integrand: Integrand, only_chance: bool = False) -> Any:
        self._prepare()
        self._note_sources()
        is_smooth = not (self.events or self.matched or any(each.switches for each in self._probes.values()))
        if is_smooth and self.normals and not any(self.sources.values()):
            found = self._of_a_polynomial(integrand)
            if found is not None:
                return found

        def with_conditions(frame: Frame) -> Any:
            weights = [frame.value(each) for each in self.events]
            for term, value in self.matched:
                weights.append(
                    abs(matrix_of(frame.value(term)).entries - matrix_of(value).entries).max((-2, -1)) < 1e-9
                )
            frame.weight = np.prod(np.broadcast_arrays(1.0, *weights), 0)
            frames.append(frame)
            return integrand(frame)

        frames: list[Frame] = []
        counts, counted = self._counts(), [key for key in self.sources if key not in self.normals]
        smooth = self._along_a_line(with_conditions, only_chance) if self.normals else cubature.hermite(0, 1)
        if counts is None or smooth is None or len(counts[1]) * len(smooth[1]) > 4 * _MOST_POINTS:
            self.is_simulated, counted, counts = True, [], cubature.hermite(0, 1)
            self.normals = [*self.normals, *(key for key in self.sources if key not in self.normals)]
            self._widen()
            smooth = cubature.simulated(len(self.normals), 9 if self.depth else 13, self.world.is_twin)
        points, weights = cubature.product(counts, smooth)
        shape = (-1, *[1] * self.depth)
        given = {key: points[:, at].reshape(shape) for at, key in enumerate(counted)}
        value, draws = self._at(with_conditions, points[:, len(counted) :], given)
        weights = weights.reshape(shape) * frames[-1].weight
        for mass in draws.masses.values():
            weights = weights * mass
        self.world.effort.spend(np.size(weights) * (1 + len(counted)) / 100 + np.size(matrix_of(value).entries) / 100)
        total = number_of(weighted_sum(1.0, weights, self.depth))
        if not self.depth and not total > (0.03 if self.is_simulated else 1e-6):
            raise UndefinedHere
        weights = weights / np.where(total > 0, total, 1.0)
        found = weighted_sum(value, weights, self.depth)
        self._require_all_mass(value, weights, given)
        return self._with_its_error(found, value, weights) if self.normals else found

    def _widen(self) -> None:
        """In a simulation, counts too come from normals."""
        before, project, mixing = len(self.mixing), self.projection, np.eye(len(self.normals))
        mixing[:before, :before], self.mixing = self.mixing, mixing

        def projection(points: Any) -> Any:
            moved = project(points[..., :before])
            return np.concatenate(
                [moved, np.broadcast_to(points[..., before:], (*moved.shape[:-1], len(mixing) - before))], -1
            )

        self.projection = projection

    def _with_its_error(self, found: Any, value: Any, weights: Any) -> Any:
        if not self.is_simulated:
            is_bent = self.normals[1:] and any(self.sources[key] for key in self.normals)  # by a law's quantiles
            share = 1e-3 if is_bent else 1e-9
            return mapped(lambda each: self.world.approximate(each, share * abs(each) + 1e-12), found)
        self.world.note(Met.SIMULATION, Symbol(""))
        spread = (
            matrix_of(weighted_sum(mapped(np.square, value), weights, self.depth)).entries
            - matrix_of(found).entries ** 2
        )
        error = _SIMULATION_ERROR * (1 + 3 * self.depth) * (np.sqrt(abs(spread)) + 0.05)
        return mapped(
            lambda each: self.world.approximate(each, error if isinstance(found, tuple) else error[..., 0, 0]), found
        )
