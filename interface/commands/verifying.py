"""`noninf verify`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from noninf.files import PathLike, output_path, write
from noninf.jobs import doubts_about
from noninf.output.documents import SUFFIXES, document
from noninf.output.progress import progress
from noninf.output.proofs import proof_text
from noninf.output.reports import finding_blocks, in_letters, report_blocks
from noninf.output.results import Table, exit_status
from noninf.output.views import View, point, wrapped
from noninf.output.webpages import fragment
from noninf.proofs.claim import Claim
from noninf.proofs.ledger import LEDGER, SECONDS, Finding, counts, examine, printed_in, select
from noninf.proofs.paper.numbers import NumberClaim
from noninf.proofs.paper.own_work import OwnClaim
from noninf.symbolic.reading.renaming import Renames
from noninf.symbolic.writing.text import to_words
from noninf.worker import LimitReached, Workers

RECHECK_SECONDS = 20


class Findings(Table[Finding]):
    """Named claims' verdicts. It prints as a table, or in full if particular claims or proofs were asked for."""

    def __init__(self, rows: list[Finding], in_full: bool, explain: bool = False, warnings: Sequence[str] = ()) -> None:
        super().__init__(rows, warnings=warnings)
        self._in_full, self._explain = in_full or explain, explain

    def __bool__(self) -> bool:
        return self._status() == 0

    def _status(self) -> int:
        surprises = [row for row in self.rows if not row.as_recorded]
        return exit_status(
            "unknown" if "unknown" in (row.verdict, row.repair_verdict) else "refuted" for row in surprises
        )

    def _views(self) -> list[View]:
        header = ["claim", "where", "verdict", "rests on", ""]
        rows = [
            [row.id, re.split(r"; |, (?=[A-Za-z])", row.where)[0], row.verdict, row.basis, row.standing.split(";")[0]]
            for row in self.rows
        ]
        return [View("", header, rows, [counts(self.rows)], text_columns=5)]

    def __str__(self) -> str:
        return "\n\n".join(_in_full(row, self._explain) for row in self.rows) if self._in_full else super().__str__()

    def _repr_html_(self) -> str:
        blocks = (block for row in self.rows for block in finding_blocks(row, self._explain))
        return fragment(blocks) if self._in_full else super()._repr_html_()


def _in_full(finding: Finding, explain: bool) -> str:
    used = (
        printed_in(f"{finding.statement} {finding.repair or ''}")
        if finding.id in LEDGER and finding.assumptions
        else {}
    )
    parts = {
        "Claim": finding.statement,
        **{f"  {name}": to_words(tree) for name, tree in used.items()},
        "In force": ", ".join(finding.assumptions),
        "Verdict": f"{finding.verdict}. {finding.evidence}",
        "Counterexample": point(finding.counterexample or {}),
        "Repair": finding.repair and f"{finding.repair} ({finding.repair_verdict})",
        "Rests on": finding.basis,
        "Standing": finding.standing,
        "Note": finding.note,
    }
    lines = [wrapped(f"{name}: {text}", "  ") for name, text in parts.items() if text]
    proofs = map(proof_text, finding._case.explanations if explain else ())
    return "\n".join([wrapped(finding.id + (f" ({finding.where})" if finding.where else "")), *lines, *proofs])


def examine_all(
    entries: Sequence[Claim | NumberClaim], fewest: bool = False, afresh: bool = False
) -> Iterator[Finding]:
    """Each entry's verdict. Claims go to the workers, since z3 and its finalisers would swallow Ctrl-C here."""
    with Workers() as workers:
        longest_first = sorted(enumerate(entries), key=lambda each: not isinstance(each[1], OwnClaim))
        jobs = {
            at: workers.submit(3 * SECONDS, examine, x, fewest, afresh)
            for at, x in longest_first
            if isinstance(x, Claim)
        }
        numbers = {at: examine(entry) for at, entry in enumerate(entries) if at not in jobs}
        for at, entry in enumerate(entries):
            try:
                yield numbers[at] if at in numbers else jobs[at].result()
            except LimitReached as limit:
                yield Finding(entry.id, entry.where, "", "unknown", str(limit), None, None, None, None, "")


def findings_of(rows: Iterator[Finding], total: int, in_full: bool, explain: bool, recheck: bool) -> Findings:
    done, warnings = [], []
    with progress("Verifying", total) as advance:
        for row in rows:
            doubts = doubts_about(row._case, RECHECK_SECONDS) if recheck else []
            warnings += [f"{row.id} was not rechecked. {doubt}" for doubt in dict.fromkeys(doubts) if doubt]
            done.append(replace(row, rechecked=bool(doubts) and not any(doubts)) if recheck else row)
            advance(1)
    return Findings(done, in_full, explain, warnings)


def verify(
    *ids: str | Claim | Sequence[str | Claim],
    report: PathLike | None = None,
    explain: bool = False,
    recheck: bool = False,
    rename: Renames = None,
) -> Findings:
    """Prove, recompute or refute named claims. Each verdict is worked out now.

    Parameters
    ----------
    ids : ids of the paper's claims, or `proofs.Claim` objects of your own. By default, all of the paper's.
    report : an .html, .tex or .md file to write, with each claim typeset beside its proof or counterexample.
    explain : print each proof.
    recheck : replay each certificate, and have cvc5 confirm each step that was left to z3.
    rename : your own letters in the report.

    Returns
    -------
    A list of findings, each with its `verdict`, what it `rests_on`, and its `proof`.

    Examples
    --------
    >>> verify("map-odem-davis")[0].verdict
    'proved'
    """
    target = None if report is None else output_path(report, "`report`", SUFFIXES)
    entries = select([each for given in ids for each in (given if isinstance(given, list | tuple) else [given])])
    rows = examine_all(entries, fewest=explain or target is not None)
    findings = findings_of(rows, len(entries), any(ids), explain, recheck)
    if target is not None:
        write(target, document(report_blocks(in_letters(findings, rename)), target.suffix.lower()))
    return findings
