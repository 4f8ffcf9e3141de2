"""`noninf verify`."""

import re
from collections.abc import Callable, Sequence

from noninf.files import PathLike, output_path, write
from noninf.output.progress import progress
from noninf.output.results import Table
from noninf.output.views import View, point, wrapped
from noninf.proofs.claim import Claim
from noninf.proofs.ledger import SECONDS, Finding, counts, examine, printed_in, select
from noninf.proofs.paper.numbers import NumberClaim
from noninf.symbolic.writing.text import to_words
from noninf.worker import LimitReached, Workers


class Findings(Table[Finding]):
    """The ledger's verdicts. It prints as a table, or in full if particular claims were asked for."""

    def __init__(self, rows: list[Finding], in_full: bool) -> None:
        super().__init__(rows)
        self._in_full = in_full

    def __bool__(self) -> bool:
        return self._status() == 0

    def _status(self) -> int:
        surprises = [row for row in self.rows if not row.as_recorded]
        return (
            0 if not surprises else 3 if all("unknown" in (row.verdict, row.repair_verdict) for row in surprises) else 1
        )

    def _views(self) -> list[View]:
        rows = [
            [row.id, re.split(r"; |, (?=[A-Za-z])", row.where)[0], row.verdict, row.standing.split(";")[0]]
            for row in self.rows
        ]
        return [View("", ["claim", "where", "verdict", ""], rows, [counts(self.rows)], text_columns=4)]

    def __str__(self) -> str:
        return "\n\n".join(map(_explained, self.rows)) if self._in_full else super().__str__()

    def _repr_html_(self) -> str | None:  # type: ignore[override]
        return None if self._in_full else super()._repr_html_()


def _explained(finding: Finding) -> str:
    used = printed_in(f"{finding.statement} {finding.repair or ''}") if finding.assumptions else {}
    parts = {
        "Claim": finding.statement,
        **{f"  {name}": to_words(tree) for name, tree in used.items()},
        "In force": ", ".join(finding.assumptions),
        "Verdict": f"{finding.verdict}. {finding.evidence}",
        "Counterexample": point(finding.counterexample or {}),
        "Repair": finding.repair and f"{finding.repair} ({finding.repair_verdict})",
        "Standing": finding.standing,
        "Note": finding.note,
    }
    return "\n".join(
        [f"{finding.id} ({finding.where})", *(wrapped(f"{name}: {text}", "  ") for name, text in parts.items() if text)]
    )


def examine_all(entries: Sequence[Claim | NumberClaim], on_each: Callable[[], None]) -> list[Finding]:
    """Each entry's verdict. Claims go to the workers, since z3 and its finalisers would swallow Ctrl-C here."""
    with Workers() as workers:
        jobs = [workers.submit(3 * SECONDS, examine, each) if isinstance(each, Claim) else None for each in entries]
        findings = []
        for entry, job in zip(entries, jobs, strict=True):
            try:
                findings.append(job.result() if job else examine(entry))
            except LimitReached as limit:
                findings.append(Finding(entry.id, entry.where, "", "unknown", str(limit), None, None, None, None, ""))
            on_each()
    return findings


def verify(*ids: str | Sequence[str], report: PathLike | None = None) -> Findings:
    """Prove, recompute or refute the paper's claims: those with these ids, or all of them. Nothing is stored.

    `report` writes the derivations, verdicts and errata to a `.tex` or `.md` file.

    >>> verify("map-odem-davis")[0].verdict
    'proved'
    """
    target = None if report is None else output_path(report, "--report", (".tex", ".md"))
    entries = select([each for given in ids for each in ([given] if isinstance(given, str) else given)])
    with progress("Verifying", len(entries)) as advance:
        rows = examine_all(entries, lambda: advance(1))
    findings = Findings(rows, in_full=any(ids))
    if target is not None:
        from noninf.output.reports import written

        write(target, written(findings, target.suffix.lower()))
    return findings
