"""`noninf review`."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any

from noninf.chat import Chat
from noninf.files import PathLike, output_path, write
from noninf.numeric.trials.inputs import time_limit
from noninf.provers import Provers

if TYPE_CHECKING:
    from noninf.output.steps import Review


def review(
    file: PathLike | None = None,
    *,
    text: str | None = None,
    assume: str | Sequence[str] | None = None,
    notes: PathLike | Mapping[str, Any] | None = None,
    write_notes: PathLike | None = None,
    assistant: str | None = None,
    at: str | int | Sequence[str | int] | None = None,
    report: PathLike | None = None,
    explain: bool = False,
    timeout: float = 10,
    to: str | None = None,
) -> "Review":
    r"""Check each step of each displayed derivation against the one before, on the author's own definitions.

    Parameters
    ----------
    file : a .tex, .Rnw, .md, .Rmd, .qmd, .ipynb or .docx file; or a folder, .zip or .tar.gz that holds one.
    text : or the manuscript itself.
    assume : facts that the manuscript leaves unsaid, in its letters.
    notes : a TOML file that says what steps rest on, or the same as a dictionary.
    write_notes : a new file in which to write how the manuscript was read, as notes.
    assistant : a language model to ask for notes. Parts of the manuscript go to the server in OPENAI_BASE_URL.
    at : judge only the displays at these labels, lines or "FILE:LINE".
    report : an .html, .tex or .md file to write, with every display beside its verdict.
    explain : keep the proof of each step that holds, to be printed.
    timeout : seconds for each step's proof.
    to : how it prints: "text", "lines" as a compiler does, or "sarif".

    Returns
    -------
    A list of steps, each with a `verdict`: holds, fails, stated, unknown or skipped. One that is unknown but true on
    every instance has their number in `tested`, and one that is false as read is `suspect`.

    Examples
    --------
    >>> steps = review(text=r"\[ (a+b)^2 - a^2 = 2ab + b^2 = b(2a - b) \]")
    >>> [step.verdict for step in steps]
    ['holds', 'fails']
    """
    chat = None if assistant is None else Chat(assistant)
    with Provers(time_limit(timeout), explain) as provers:  # which load while the rest does
        from noninf.commands.manuscripts import Request, reviewed, written_notes
        from noninf.output.documents import SUFFIXES, document

        target = None if report is None else output_path(report, "`report`", SUFFIXES)
        notes_target = None if write_notes is None else output_path(write_notes, "`write_notes`")
        request = Request.of(file, text, assume, notes, at, to, target, notes_target)
        if chat:
            from noninf.commands.assisting import assisted

            reviewing: AbstractContextManager[tuple[Request, Review]] = assisted(request, chat, provers, notes_target)
        else:
            reviewing = nullcontext((request, reviewed(request, provers)))
        with reviewing as (request, result):
            if notes_target:
                write(notes_target, written_notes(request, result, provers), is_new=True)
    if target:
        write(target, document(result._blocks(), target.suffix.lower()))
    return result
