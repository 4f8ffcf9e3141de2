"""The earlier rows that a result may have been worked out from."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from noninf.proofs.instances.setting import Fact, Role, Standing
from noninf.proofs.reviewing.findings import Step
from noninf.proofs.reviewing.scope import Scope, mentions, symbols_in
from noninf.symbolic.manuscript import cues
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.passages import cited
from noninf.symbolic.manuscript.terms import Op, Term, is_inequality, subject_of

#: An equation says nothing of a step that lacks its unknowns, but for a few that are only a factor of it.
_MOST_FOREIGN = 2
_MOST, _REACH = 3, 6  # premises, and sentences back


class Rows:
    """Each chain so far as one statement: its first side against its last."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.recent, self.labelled = scope, list[Fact](), dict[str, Fact]()
        self.identities = set[Fact]()  # those that add nothing to the facts

    def add(self, row: Fact, label: str | None, is_identity: bool) -> None:
        """A row that is doubtful, since it fails, can only excuse the next one."""
        self.identities.update(each for each in self.recent[-1:] if each.standing is Standing.DOUBTFUL)
        self.identities.update([row] if is_identity else [])
        self.recent = [*self.recent[-5:], row]
        self.labelled.update({label: row} if label else {})

    def forget(self, names: Sequence[Term]) -> None:
        self.identities.update(row for row in self.recent if not names or mentions(row, names))

    def _stationary(self, step: Step, name: Term, rows: list[Fact]) -> Iterator[Fact]:
        """That a derivative is zero, where the text says so or speaks of an optimum."""
        is_optimum = cues.OPTIMUM.search(step.before)
        for row in rows if is_optimum or re.search(r"\b(?:zero|0|root|solv\w+)\b", step.before) else ():
            if m.is_equation(row.statement) and m.has(row.statement.args[0], Op.DERIVATIVE):
                yield replace(row, statement=m.relation("==", row.statement.args[1], m.ZERO))
        varied = Term(Op.NAME, name.args, name.value.plain)
        for row in (each for each in rows if is_optimum and m.is_equation(each.statement)):
            objective = row.statement.args[1]
            if varied in objective.free and not m.has(row.statement, Op.DERIVATIVE):
                yield replace(row, statement=m.relation("==", Term(Op.DERIVATIVE, (objective, varied)), m.ZERO))

    def premises(self, step: Step) -> tuple[Fact, ...]:
        """Those that it cites, the rows just before it, and any equation in force."""
        assert step.claim
        scope, claim = self.scope, step.claim
        near = (x for x in reversed(self.recent) if x.sentence >= max(scope.sentence - _REACH, scope.section_start))
        rows = [*(self.labelled[each] for each in cited(step.before + step.remarks) if each in self.labelled), *near]
        name = subject_of(claim.args[0]) if claim.op is Op.RELATION else None
        in_force = {fact.statement for fact in scope.facts if fact.role is Role.DEFINITION and fact.subject}
        found = [*(self._stationary(step, name, rows) if name else ())][:2] if step.is_first else []
        found += [row for row in rows if step.is_first and row not in self.identities and row.statement not in in_force]
        near_facts = [fact for fact in reversed(scope.facts) if fact.sentence >= scope.sentence - 2 * _REACH]
        if step.is_first and is_inequality(claim):
            found[:0] = (
                x
                for x in near_facts
                if is_inequality(x.statement) and x.sentence == scope.sentence and x.statement.args[1].free
            )
        found += [fact for fact in near_facts if fact.role is Role.EQUATION]
        own, kept = symbols_in(*scope.reached(claim)), dict[Term, Fact]()
        for row in found:
            varied = name and Term(Op.NAME, name.args, name.value.plain)
            if (
                name
                and varied
                and varied in row.statement.free
                and name not in row.statement.free
                and varied not in claim.free
            ):
                is_slope = m.has(row.statement, Op.DERIVATIVE)
                sides = [
                    Term(Op.AT, (each, varied, name)) if is_slope else m.swapped(each, {varied: name})
                    for each in row.statement.args
                ]
                row = replace(row, statement=row.statement.with_args(sides))
            theirs = symbols_in(*scope.reached(row.statement))
            is_about_it = bool(
                len(own & theirs) >= min(len(theirs), len(own), 2) > 0
                and (not name or name.value in theirs or scope.meaning(name))
            )
            foreign = {x.value for x in scope.reached(row.statement) if x.value not in own and not scope.meaning(x)}
            is_about_it &= len(foreign - symbols_in(*map(m.name, "ijk"))) <= _MOST_FOREIGN
            if is_about_it and row.statement is not claim:
                kept.setdefault(row.statement, row)
        return tuple(kept.values())[:_MOST]

    def have_reached(self, side: Term) -> bool:
        """Whether the latest rows end with this, or with each of its cases."""

        def values(term: Term) -> tuple[Term, ...]:
            return term.args[::2] if term.op is Op.CASES else (term,)

        ends = {each for row in self.recent[-2:] for each in values(row.statement.args[1])}
        return side.size > 3 and ends.issuperset(values(side))

    def restated(self, step: Step) -> Fact | None:
        """The row just before, if it has the same right side, so that their left sides should be equal."""
        for row in self.recent[-1:] if step.claim and step.is_first and m.is_equation(step.claim) else ():
            (left, right), (own, value) = row.statement.args, step.claim.args if step.claim else ()
            is_alike = left.op is own.op is Op.MOMENT and {*left.free} == {*own.free} and left is not own
            if m.is_equation(row.statement) and right is value and is_alike and row.sentence >= self.scope.sentence - 2:
                return row
        return None
