"""The one exception that bad input raises."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that has no meaning. The message names the cause; the command line prints it and exits with 2."""


@contextmanager
def pointing_at(key: str, entry: str) -> Iterator[None]:
    """Say which entry of a declaration an error is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"In {key}, '{entry:.100}': {error}") from None


def suggestion(word: str, known: Iterable[str], closeness: float = 0.6) -> str:
    """A sentence that proposes the known word nearest to `word`, or nothing."""
    from difflib import get_close_matches

    nearest = get_close_matches(word.lower(), list(known), n=1, cutoff=closeness)
    return f" Did you mean {nearest[0]}?" if nearest else ""


def one_of(what: str, word: object, known: Collection[str]) -> str:
    """`word` if it is among `known`; otherwise a refusal that lists the choices."""
    if isinstance(word, str) and word in known:
        return word
    raise InputError(f"Unknown {what} {word!r}.{suggestion(str(word), known)} Choose from: {', '.join(known)}.")
