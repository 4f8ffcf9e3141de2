"""A named claim. It states; it holds no verdict."""

from dataclasses import dataclass
from typing import Literal

#: How much an erratum matters: a slip of the pen, a caution about a claim's range, or a result that changes a design.
Weight = Literal["slip", "caution", "design"]


@dataclass(frozen=True)
class Claim:
    """`given` implies `then`. A `repair` marks an erratum: `then` should be refuted, and the repair proved."""

    id: str
    where: str
    then: str
    given: tuple[str, ...] = ()
    method: str | None = None
    repair: str | None = None
    weight: Weight | None = None
    note: str = ""
    title: str = ""
