"""What was found about a step."""

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from noninf.proofs.claims.checker import Disagrees
from noninf.proofs.claims.obligations import Obligation, Proved
from noninf.proofs.explaining.lines import Explanation
from noninf.symbolic.manuscript.facts import Fact, Need
from noninf.symbolic.manuscript.printing import Words
from noninf.symbolic.manuscript.terms import Term
from noninf.symbolic.prose.readings import Outcome

#: As people see them.
Shown = Literal["holds", "tested", "fails", "suspect", "stated", "unknown", "skipped"]


class Slip(NamedTuple):
    """The step with its likely slip put right, and the path to the part that was changed."""

    mended: Term
    path: tuple[int, ...]


@dataclass(frozen=True)
class Judgement:
    """`code` says why it has its verdict, and `excuse` what would clear a suspect. `outcome` is for later steps."""

    shown: Shown
    code: str
    words: Words = ()
    uses: tuple[Fact, ...] = ()
    outcome: Outcome = Outcome.OPEN
    needs: tuple[Need, ...] = ()
    tested: int | None = None
    counterexample: tuple[tuple[Term, Any], ...] | None = None
    sides: tuple[float, float] | None = None
    slip: Slip | None = None
    excuse: Words = ()
    #: What kind of thing its names were taken to be, where the formulas around it showed that.
    kinds: tuple[Term, ...] = ()
    #: For a step that agrees on instances: what is left to prove, and its words if it is proved.
    obligation: Obligation | None = None
    words_if_proved: Words = ()
    proof: Explanation | None = None
    #: What was checked, which for a display with no relation is one of the things that it may claim.
    claim: Term | None = None
    #: For a step that is false: the checker's answer, in which a definition may be to blame.
    against: Disagrees | None = None

    @property
    def verdict(self) -> str:
        return "unknown" if self.shown in ("tested", "suspect") else self.shown

    @property
    def is_false(self) -> bool:
        return self.shown in ("fails", "suspect")

    @property
    def passes(self) -> bool:
        return self.shown in ("holds", "tested")

    def proved_by(self, proof: Proved) -> "Judgement":
        is_rounded = self.obligation and self.obligation.rounding
        code = "rounded" if is_rounded else self.code if self.code == "after-slip" else "proved"
        proved = replace(self, shown="holds", code=code, words=self.words_if_proved, tested=None, obligation=None)
        return replace(proved, needs=proof.needs, proof=proof.explanation)
