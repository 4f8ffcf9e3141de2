"""Prove, in a worker process, the claims that have agreed on instances. Only that process loads the prover."""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from noninf.worker import LimitReached, Remote, Workers, prepare

if TYPE_CHECKING:
    from noninf.proofs.claims.obligations import Obligation, Proved

MOST_ASSUMPTIONS = 100
#: In seconds: how long past its own deadline a search may run before its process is ended.
_GRACE = 2
_PROVED = Remote("noninf.proofs.claims.proving:proved")


class Provers(Workers):
    """One worker, since this process goes on with the instances meanwhile. It starts to load at once."""

    def __init__(self, seconds: float, explain: bool) -> None:
        super().__init__(1)
        self.seconds, self.explain = seconds, explain
        prepare(_PROVED.name.partition(":")[0])

    def start(self, obligation: "Obligation") -> "Callable[[], Proved | None]":
        """Gives a function that waits for the proof, if there is one."""
        job = self.submit(self.seconds + _GRACE, _PROVED, obligation, self.seconds, self.explain)

        def proof() -> "Proved | None":
            with suppress(LimitReached):
                found: Proved | None = job.result()
                return found
            return None

        return proof
