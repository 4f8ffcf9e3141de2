"""Named hypotheses, such as H_0: theta = 0, and what a chance or a density is under one."""

import re
from collections.abc import Sequence

from noninf.proofs.instances.setting import Role
from noninf.proofs.reviewing.scope import Scope
from noninf.proofs.reviewing.statements import statements
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.conventions import Conventions
from noninf.symbolic.manuscript.printing import spelled
from noninf.symbolic.manuscript.rows import Piece
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.manuscript.tokens import written


def _key(text: str) -> str:
    return re.sub(r"\\(?:math|text)\w+|[\W_]", "", text).removeprefix("cal")


def _is_normal(law: Term) -> bool:
    return law.op is Op.LAW and law.value.family == "normal" and law.value.convention != "sd"


class Hypotheses:
    """Each is a value for one parameter, or a normal prior for it. The latest of a name is the one in force."""

    def __init__(self, scope: Scope, conventions: Conventions) -> None:
        self.scope, self.conventions, self._said = scope, conventions, dict[str, Term | None]()

    def learn(self, pieces: Sequence[Piece]) -> None:
        if len(pieces) > 2 and pieces[1].meaning == ":" and (key := _key(written(pieces[0].tokens)))[:1] == "H":
            found = statements(pieces[2:], self.conventions) if len(pieces) == 5 else []
            is_simple = found and found[0].args[0].op is Op.NAME and not self.scope.is_defined(found[0].args[0])
            self._said[key] = (
                found[0] if is_simple and (m.is_equation(found[0]) or _is_normal(found[0].args[1])) else None
            )

    def _named(self, conditions: Term) -> tuple[Term, Term] | None:
        """The hypothesis among them, and the rest of them."""
        for each in conditions.args:
            key = _key(each.value) if each.op is Op.LABEL else _key(spelled(each)) if each.op is Op.NAME else ""
            if said := self._said.get(key):
                return said, Term(Op.TUPLE, (x for x in conditions.args if x is not each))
        return None

    def _density(self, variable: Term, said: Term) -> Term | None:
        fact = self.scope.meaning(variable, tags=True) if variable.op is Op.NAME else None
        if not fact or not fact.subject or fact.role is not Role.LAW or not _is_normal(fact.body):
            return None
        law = m.swapped(fact.body, dict(zip(fact.subject.args, variable.args, strict=True)))
        parameter, value = said.args
        if law.args[0] is not parameter or parameter in law.args[1].free:
            return None
        moments = (value, law.args[1]) if m.is_equation(said) else (value.args[0], law.args[1] + value.args[1])
        return Term(Op.LAW_DENSITY, (variable, law.with_args(moments)))

    def _under(self, term: Term) -> Term:
        if term.op not in (Op.MOMENT, Op.DENSITY) or not (found := self._named(term.args[-1])):
            return term
        said, rest = found
        if term.op is Op.DENSITY:
            is_plain = len(term.args[1].args) == 1 and not rest.args
            return (self._density(term.args[1].args[0], said) if is_plain else None) or term
        is_point = m.is_equation(said) and said.args[0] in self.scope.reached(term)
        return Term(Op.AT, (term.with_args([*term.args[:-1], rest]), *said.args)) if is_point else term

    def written_out(self, claim: Term) -> Term:
        """Unless some density in it stays unknown, since the rules of probability hold only among those."""
        found = m.rebuilt(claim, self._under) if self._said else claim
        return claim if m.has(found, Op.DENSITY) else found
