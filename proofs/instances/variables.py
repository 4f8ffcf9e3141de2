"""Random variables: those with a law, and those that are known only by some moments, or not at all."""

from typing import Any

import numpy as np
from scipy.special import expit, ndtr

from noninf.proofs.instances.frames import Frame
from noninf.proofs.instances.laws import FAMILIES, Law
from noninf.proofs.instances.setting import Guess, Key, Met
from noninf.proofs.instances.values import (
    Matrix,
    UndefinedHere,
    Unsupported,
    added,
    blocks,
    matrix_of,
    multiplied,
    square_of,
)
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Fact, Form
from noninf.symbolic.manuscript.laws import LAWS
from noninf.symbolic.manuscript.terms import Op, Symbol, Term

_SKEWED = Law("binomial", (np.float64(2), np.float64(0.3)))
#: Of the independent parts of a normal vector.
NOISE = Symbol("noise", ("hidden",))
_COMMON_CAUSE: Key = (Symbol("cause", ("hidden",)), ())


def law_of(frame: Frame, term: Term) -> Law:
    family, convention = term.value
    frame.world.effort.spend(3)
    if family not in FAMILIES:
        raise Unsupported("Its law is not one that is known.")
    values = [
        frame.whole(term.args[0]) if family == "binomial" else frame.value(term.args[0]),
        *map(frame.value, term.args[1:]),
    ]
    is_plain = term.args[-1].op in (Op.NAME, Op.NUMBER, Op.DECIMAL) and term.args[-1] is not m.ONE
    if not convention and family == "uniform" and term.args != (m.ZERO, m.ONE):  # it may be on whole numbers
        frame.world.note(Met.CONVENTION, Symbol(family))
    if not convention and (family in ("gamma", "exponential") or (family == "normal" and is_plain)):
        frame.world.note(Met.CONVENTION, Symbol(family))
        convention = ("sd" if family == "normal" else "scale") * (Guess.OTHER_CONVENTION in frame.world.guess)
    if any(isinstance(each, tuple) for each in values):
        if family != "normal":
            raise Unsupported("Only a normal law may be of a vector.")
        spread = (
            matrix_of(values[1]).sized(matrix_of(values[0]).shape[0]) if isinstance(values[0], tuple) else values[1]
        )
        return Law(family, (values[0], spread))
    values[-1] = values[-1] ** 2 if convention == "sd" else 1 / values[-1] if convention == "scale" else values[-1]
    return _valid(Law(family, tuple(values)))


def _normal(frame: Frame, key: Key) -> Any:
    if frame.scores is not None:
        return frame.scores.setdefault(key, 0.0)
    if frame.draws:
        return frame.draws.normal(key)
    return frame.world.hidden("draw", key, -1.2, 1.6)


def drawn(frame: Frame, key: Key, law: Law) -> Any:
    """Outside an expectation, a random variable has one value, which its law allows."""
    if law.name != "normal" and frame.scores is not None:
        if LAWS[law.name].is_heavy_tailed:
            raise Unsupported("The delta method is not applied to a law that may have no variance.")
        return law.mean + np.sqrt(law.variance) * _normal(frame, key)
    if law.name != "normal":
        return frame.draws.of(key, law) if frame.draws else law.quantile(ndtr(_normal(frame, key)))
    mean, variance = law.parameters
    if not isinstance(variance, tuple) and not isinstance(mean, tuple):
        return mean + np.sqrt(variance) * _normal(frame, key)
    entries = square_of(variance) if isinstance(variance, tuple) else variance * np.eye(matrix_of(mean).shape[0])
    roots, vectors = np.linalg.eigh(entries)
    if np.min(roots) < -1e-9 or not np.allclose(entries, entries.swapaxes(-1, -2)):
        raise UndefinedHere
    noise = blocks([_normal(frame, (NOISE, (*key, at))) for at in range(roots.shape[-1])], 1)  # type: ignore[arg-type]
    return added([mean, multiplied(Matrix(vectors * np.sqrt(abs(roots))[..., None, :]), noise)])


def _stated(frame: Frame, kinds: tuple[str, ...], *keys: Key) -> tuple[Fact, Any] | None:
    """The latest fact that gives one of these moments of these variables, and its value."""
    for fact in frame.world.setting.moments:
        if fact.head.value not in kinds or len(fact.head.args) != len(keys) + 1:
            continue
        for order in (keys, keys[::-1]):
            found = [frame.fits(pattern, key, fact) for pattern, key in zip(fact.head.args, order, strict=False)]
            if None in found:
                continue
            first, last = found[0] or {}, found[-1] or {}
            if any(first[each] != last[each] for each in first.keys() & last.keys()):
                continue
            if frame.is_within(fact, first | last):
                frame.world.used[fact] = None
                return fact, frame.unconditional.binding(first | last, alone=True).value(fact.statement.args[1])
            frame.world.note(Met.BEYOND, keys[0][0])
    return None


def _family(frame: Frame, key: Key) -> tuple[Any, ...]:
    """What an unknown moment belongs to: unless they are unalike, all the members of a family share it."""
    is_own = Guess.UNALIKE in frame.world.guess or key[0] not in frame.world.setting.sorts.families
    if not is_own:
        frame.world.note(Met.ALIKE, key[0])
    return key[0], *(each if is_own or isinstance(each, str) else 0 for each in key[1]), *frame.tags


def spread_of(frame: Frame, key: Key) -> Any:
    """The variance of a variable that has no law."""
    if stated := _stated(frame, ("Var", "SD"), key):
        return stated[1] ** 2 if stated[0].head.value == "SD" else stated[1]
    return frame.world.scale**2 * frame.world.hidden("Var", _family(frame, key), 0.5, 2, 0)


def _loading(frame: Frame, key: Key) -> Any:
    return frame.world.hidden("dependence", _family(frame, key), 0.35, 0.8)


def _standardised(frame: Frame, key: Key) -> Any:
    return (drawn(frame, key, _SKEWED) - _SKEWED.mean) / np.sqrt(_SKEWED.variance)


def without_law(frame: Frame, key: Key) -> Any:
    """Events depend on one another through a common cause, so that all their chances come from one joint table."""
    world, setting = frame.world, frame.world.setting
    world.note(Met.LAWLESS, key[0])
    world.effort.spend(3)
    is_dependent = Guess.DEPENDENT in world.guess
    mean = _stated(frame, ("E",), key)
    if key[0] in setting.sorts.binary and not _stated(frame, ("Var", "SD"), key):
        if mean:
            return drawn(frame, key, _valid(Law("bernoulli", (mean[1],))))
        cause = 2 * _loading(frame, key) * _standardised(frame, _COMMON_CAUSE) if is_dependent else 0
        return drawn(frame, key, Law("bernoulli", (expit(world.hidden("E", _family(frame, key), -1, 1) + cause),)))
    is_count = Guess.ATOMS in world.guess or key[0] in setting.sorts.integers
    if is_count and not mean and not _stated(frame, ("Var", "SD"), key):
        return drawn(frame, key, Law("binomial", (np.float64(4), world.hidden("E", _family(frame, key), 0.3, 0.7))))
    variance = spread_of(frame, key)
    centre = mean[1] if mean else world.scale * world.hidden("E", _family(frame, key), 0.3, 1.7, -np.inf)
    if isinstance(variance, tuple) or isinstance(centre, tuple):
        return drawn(frame, key, Law("normal", (centre if mean else 0.0, variance)))
    if not np.all(variance > 0):
        raise UndefinedHere
    if frame.has_events and not mean and not _stated(frame, ("Var", "SD"), key):  # so that it can be conditioned on
        cause = _loading(frame, key) * _standardised(frame, _COMMON_CAUSE) if is_dependent else 0
        return centre + np.sqrt(variance) * drawn(frame, key, Law("binomial", (np.float64(2), expit(cause - 0.3))))
    is_paired = any(len(fact.head.args) > 2 and key[0] in fact.symbols for fact in setting.moments)
    can_be_skewed = Guess.SKEWED in world.guess and not is_paired and key[0] not in setting.sorts.normal
    noise = _standardised(frame, key) if can_be_skewed else _normal(frame, key)
    if is_dependent and not is_paired and frame.has_events:
        loading = _loading(frame, key)
        noise = np.sqrt(1 - loading**2) * noise + loading * _standardised(frame, _COMMON_CAUSE)
    return centre + np.sqrt(variance) * noise


def _valid(law: Law) -> Law:
    if (is_valid := law.family.is_valid(*law.parameters)) is not np.True_ and not np.all(is_valid):
        raise UndefinedHere
    return law


def _variance(frame: Frame, key: Key) -> Any:
    found = frame.meaning(key)
    if found and found[0].form is Form.LAW and found[0].body.value.family:
        return law_of(frame.binding(found[1], alone=True), found[0].body).parameters[1]
    return spread_of(frame, key)


def _is_nested(frame: Frame, first: Key, second: Key) -> bool:
    """Whether the law of one is in terms of the other."""
    laws = [found[0] for each in (first, second) if (found := frame.meaning(each))]
    return first[0] != second[0] and any({first[0], second[0]} <= each.symbols for each in laws)


def are_related(frame: Frame, first: Key, second: Key) -> bool:
    """Whether the facts say how two variables depend on each other."""
    world = frame.world
    if fact := world.setting.says_independent(first, second):
        world.used[fact] = None
        return True
    if not _stated(frame, ("Cov", "Corr"), first, second):
        return _is_nested(frame, first, second)
    for key in (first, second):
        world.note(Met.CORRELATED, key[0])
    laws = (found[0].body for each in (first, second) if (found := frame.meaning(each)))
    is_binary = not world.setting.sorts.binary.isdisjoint([first[0], second[0]])
    if is_binary or any(each.op is Op.LAW and each.value.family != "normal" for each in laws):
        raise Unsupported("A covariance is given for variables that are not normal, and no joint law.")
    return True


def correlation(frame: Frame, first: Key, second: Key) -> float:
    """Of the normal sources of two variables."""
    world = frame.world
    if "hidden" in (*first[0].marks, *second[0].marks):
        return 0.0
    if stated := _stated(frame, ("Cov", "Corr"), first, second):
        scale = np.sqrt(_variance(frame, first) * _variance(frame, second)) if stated[0].head.value == "Cov" else 1
        if isinstance(stated[1], tuple) or np.ndim(stated[1] / scale):
            raise Unsupported("A covariance in it is not one number.")
        return float(stated[1] / scale)
    if world.setting.says_independent(first, second):
        return 0.0
    is_one_process = first[0] == second[0] and first[0] in world.met.get(Met.PROCESS, ())
    has_common_cause = frame.has_events and not (frame.meaning(first) or frame.meaning(second))
    if is_one_process or (
        Guess.DEPENDENT in world.guess and not (has_common_cause or _is_nested(frame, first, second))
    ):
        return float(_loading(frame, first) * _loading(frame, second))
    return 0.0
