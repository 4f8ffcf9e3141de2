"""Whether the instances on which a claim agrees could have shown a slip in it."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from noninf.proofs.claims.edits import Path, part_at, put
from noninf.proofs.instances.comparing import Truth, truth
from noninf.proofs.instances.trials import NO_VALUE, Trial
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.terms import Op, Term

_MOST_INNER = 6


def _parts(term: Term, path: Path = ()) -> Iterator[tuple[Path, Term]]:
    yield path, term
    for at, each in enumerate(term.args if term.op is not Op.NAME else ()):
        yield from _parts(each, (*path, at))


def _is_rejected(trial: Trial, path: Path) -> bool:
    """Whether some instance tells the claim from a copy with one part half as large again."""
    altered = put(trial.claim, path, part_at(trial.claim, path) * 3 / 2)
    for world, _ in trial.results:
        with suppress(*NO_VALUE), np.errstate(all="ignore"):
            if truth(world, altered, exactly=True) is Truth.FALSE:
                return True
    return False


def _is_threshold(term: Term, parent: Term) -> bool:
    is_switch = m.is_inequality(parent) or (parent.op is Op.FUNCTION and parent.value in ("min", "max"))
    return is_switch and bool(m.constant(term))


def unseen_part(trial: Trial) -> Term | None:
    """A term of an equation, or a threshold in it, that could be altered unnoticed.

    A term that is claimed to be zero is judged by the terms inside it.
    """
    claim = trial.claim
    for side, whole in enumerate(claim.args if m.is_equation(claim) else ()):
        if whole is m.ZERO or whole.op is Op.NEGLIGIBLE or whole.op.sort != "value" or whole.op is Op.TUPLE:
            continue
        inside = list(_parts(whole, (side,)))[1:]
        own = [(side, at) for at, each in enumerate(whole.args) if each is not m.ZERO and each.op is not Op.NEGLIGIBLE]
        paths: list[Path] = [*own] if whole.op is Op.ADD else [(side,)]
        if paths == [(side,)] and claim.args[1 - side] is m.ZERO:
            terms = [path for path, _ in inside if part_at(claim, path[:-1]).op is Op.ADD][:_MOST_INNER]
            paths = [] if any(_is_rejected(trial, path) for path in terms) else paths
        paths += [path for path, part in inside if _is_threshold(part, part_at(claim, path[:-1]))]
        for path in (each for each in paths if not _is_rejected(trial, each)):
            return part_at(claim, path)
    return None
