"""Named hypotheses, such as H_0: theta = 0, and what a chance or a density is under one."""

import re
from collections.abc import Sequence

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.conventions import Conventions
from noninf.symbolic.manuscript.facts import Form, reached
from noninf.symbolic.manuscript.printing import latex, spelled
from noninf.symbolic.manuscript.rows import Piece
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.manuscript.tokens import written
from noninf.symbolic.prose.formulas import statements
from noninf.symbolic.prose.guesses import is_a_hypothesis
from noninf.symbolic.prose.scope import Scope, Span


def _key(text: str) -> str:
    return re.sub(r"\\(?:math|text)\w+|[\W_]", "", text).removeprefix("cal")


def _is_normal(law: Term) -> bool:
    return law.op is Op.LAW and law.value.family == "normal" and law.value.convention != "sd"


def as_labels(term: Term) -> Term:
    """A hypothesis after the bar of a mean is no variable. It only says which law is meant."""
    if term.op is not Op.MOMENT:
        return term
    *operands, given = term.args
    labels = (Term(Op.LABEL, (), latex(x)) if x.op is Op.NAME and is_a_hypothesis(x.value) else x for x in given.args)
    return term.with_args([*operands, given.with_args(labels)])


class Hypotheses:
    """Each is a value for one parameter, or a normal prior for it. The latest of a name is the one in force."""

    def __init__(self, conventions: Conventions) -> None:
        self.conventions, self._said = conventions, dict[str, Term | None]()

    def learn(self, pieces: Sequence[Piece], scope: Scope) -> None:
        if len(pieces) > 2 and pieces[1].meaning == ":" and (key := _key(written(pieces[0].tokens)))[:1] == "H":
            said = next(iter(statements(pieces[2:], self.conventions) if len(pieces) == 5 else ()), None)
            known = scope.meaning(said.args[0]) if said and said.args[0].op is Op.NAME else None
            is_defined = known and known.fact.form is Form.DEFINITION and known.span is Span.LASTING
            is_simple = said and said.args[0].op is Op.NAME and (m.is_equation(said) or _is_normal(said.args[1]))
            self._said[key] = said if is_simple and not is_defined else None

    def _named(self, conditions: Term) -> tuple[Term, Term] | None:
        """The hypothesis among them, and the rest of them."""
        for each in conditions.args:
            key = _key(each.value) if each.op is Op.LABEL else _key(spelled(each)) if each.op is Op.NAME else ""
            if said := self._said.get(key):
                return said, Term(Op.TUPLE, (x for x in conditions.args if x is not each))
        return None

    def _density(self, variable: Term, said: Term, scope: Scope) -> Term | None:
        """The variable may have a tag where its law has an index."""
        laws = (x for x in reversed(scope.facts) if x.form is Form.LAW and x.head.value == variable.value)
        own = (x for x in laws if len(x.head.args) == len(variable.args))
        fact = next((x for x in own if x.head is variable or all(each.free for each in x.head.args)), None)
        if not fact or not fact.subject or not _is_normal(fact.body):
            return None
        law = m.swapped(fact.body, dict(zip(fact.subject.args, variable.args, strict=True)))
        parameter, value = said.args
        if law.args[0] is not parameter or parameter in law.args[1].free:
            return None
        moments = (value, law.args[1]) if m.is_equation(said) else (value.args[0], law.args[1] + value.args[1])
        return Term(Op.LAW_DENSITY, (variable, law.with_args(moments)))

    def _under(self, term: Term, scope: Scope) -> Term:
        if term.op not in (Op.MOMENT, Op.DENSITY) or not (found := self._named(term.args[-1])):
            return term
        said, rest = found
        if term.op is Op.DENSITY:
            is_plain = len(term.args[1].args) == 1 and not rest.args
            return (self._density(term.args[1].args[0], said, scope) if is_plain else None) or term
        is_point = m.is_equation(said) and said.args[0] in reached(term, scope.facts)
        return Term(Op.AT, (term.with_args([*term.args[:-1], rest]), *said.args)) if is_point else term

    def written_out(self, claim: Term, scope: Scope) -> Term:
        """Unless some density in it stays unknown, since the rules of probability hold only among those."""
        if not m.has(claim, Op.MOMENT, Op.DENSITY):
            return claim
        found = m.rebuilt(claim, lambda part: self._under(part, scope)) if self._said else claim
        return m.rebuilt(claim if m.has(found, Op.DENSITY) else found, as_labels)
