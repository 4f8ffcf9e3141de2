"""The test that `method=` stands for. A statistic or a method file is derived first."""

import os
import re
from typing import TYPE_CHECKING, Any

from noninf.commands.subjects import from_file
from noninf.symbolic.errors import InputError

if TYPE_CHECKING:
    from noninf.symbolic.quantities.subject import Subject


def _is_own(method: Any) -> bool:
    """Whether text is a path or a statistic. A built-in method's name needs no SymPy."""
    return (
        isinstance(method, os.PathLike)
        or hasattr(method, "free_symbols")
        or (isinstance(method, str) and bool(re.search(r"(?i)\.toml\s*$|[(/\\]", method)))
    )


def method_for(method: Any) -> Any:
    """Something that the numeric layer takes: a test of the paper's two estimators."""
    if isinstance(method, list | tuple):
        return [method_for(each) for each in method]
    if not _is_own(method):
        return method
    from noninf.commands.deriving import derive

    return derive(method, simulate=0).method


def subject_for(method: Any, criterion: str | None) -> "Subject":
    from noninf.readers.methods import is_method_file
    from noninf.symbolic.active_control.catalogue import paper

    subject: Subject | None = from_file(method)[0] if is_method_file(method) else getattr(method, "_declared", None)
    if subject is None:
        return paper(method_for(method), criterion)
    if criterion is not None:
        raise InputError("`criterion` is for the paper's methods. A declared test has its own null.")
    return subject
