"""The comments with which an author steers a review, such as `% noninf: assume x > 0`."""

import re
from collections.abc import Sequence

from noninf.proofs.reviewing.findings import Comment
from noninf.readers.statements import read_assumption, read_names
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.manuscript.conventions import Conventions
from noninf.symbolic.manuscript.tokens import Part

_OF_A_DISPLAY = ("define", "claim", "ignore")
_ORDERS = ("assume", "forget", *_OF_A_DISPLAY)


def _comment(part: Part, conventions: Conventions, has_display: bool) -> Comment:
    order, rest = re.split(r"\s+|(?=[$\\])|$", part.text, maxsplit=1)
    if order not in _ORDERS:
        raise InputError(f"It must start with one of {', '.join(_ORDERS)}.{suggestion(order, _ORDERS)}")
    if order in _OF_A_DISPLAY and (rest or not has_display):
        raise InputError(f"Nothing may follow the word {order}." if rest else "No display follows it.")
    if order == "assume" and not rest:
        raise InputError("A fact must follow the word assume.")
    terms = read_assumption(rest, conventions) if order == "assume" else read_names(rest, conventions)
    return Comment(part, order, tuple(terms))


def read_comments(parts: Sequence[Part], conventions: Conventions) -> list[Comment]:
    last = max((at for at, part in enumerate(parts) if part.kind == "display"), default=0)
    found = []
    for at, part in enumerate(parts):
        try:
            found += [_comment(part, conventions, at < last)] if part.kind == "comment" else []
        except InputError as error:
            raise InputError(f"The comment to noninf in {part.place.spelt(True)} cannot be read. {error}") from None
    return found
