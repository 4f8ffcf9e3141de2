"""Tell a checked proof rule by rule, from the claim back to what is plain."""

from collections.abc import Iterable, Iterator

from noninf.proofs.explaining.lines import Line, Words, listed
from noninf.proofs.explaining.reasons import essential, multiple, part_of, plainly
from noninf.proofs.search.simplification import is_bound, relevant
from noninf.proofs.trusted.checker import (
    Cases,
    Checked,
    Compare,
    Goal,
    Lemma,
    Name,
    Restate,
    Slope,
    Solver,
    Split,
    Substitute,
)
from noninf.proofs.trusted.facts import ALLOWED, RELATION, parts_of
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

_ENOUGH = ("It is enough to show that",)


def _shown(goal: Goal) -> Tree:
    return essential(goal.facts.fork(), goal.claim)


def _within(lines: Iterable[Line]) -> Iterator[Line]:
    return (line._replace(depth=line.depth + 1) for line in lines)


def _stands_in(part: Tree, whole: Tree) -> bool:
    return part in t.walk(whole)


def _split(step: Checked) -> Iterator[Line]:
    claim, facts = step.goal.claim, step.goal.facts.fork()
    if claim.op in ("<=>", "=>", "or"):
        for at, each in enumerate(step.rest):
            supposed = claim.args[at] if claim.op != "or" else t.node("not", t.joined("or", list(claim.args[:-1])))
            yield Line(
                ("Conversely, suppose that " if at else "Suppose that ", supposed, ". We show that"), _shown(each.goal)
            )
            yield from _within(told(each)) if step.rest[1:] else told(each)
        return
    hard = {each.goal.claim: each for each in step.rest}
    parts = [each for each in parts_of(_shown(step.goal)) if each not in hard]
    for part in parts:
        yield from part_of(facts, part)
    for each in step.rest:
        if parts or step.rest[1:]:
            yield Line(("We show that",), each.goal.claim)
        yield from _within(told(each)) if parts or step.rest[1:] else told(each)


def _substitution(rule: Substitute, goal: Goal) -> Line:
    equation, facts = t.node("==", t.name(rule.name), rule.value), goal.facts.fork()
    if not rule.new:
        return Line(("Put",), equation, ("the hypotheses give that equation",))
    sign = RELATION.get(facts.sign(rule.meaning))
    sources = (x for x in facts.statements if x.op in ALLOWED and not is_bound(x) and rule.name in t.names(x))
    gap = next(
        (
            x
            for x in sources
            if any(facts.truth(t.node("==", t.minus(*y), rule.meaning)) for y in (x.args, x.args[::-1]))
        ),
        None,
    )
    said = t.node("and", equation, t.node(sign, t.name(rule.new), t.ZERO)) if sign else equation
    lead = ("Write ", t.name(rule.new), " for ", rule.meaning, ". Then")
    return Line(lead, said, (gap,) if gap else ("that only changes the variable",))


def _restatement(rule: Restate, step: Checked) -> Iterator[Line]:
    facts, after = step.goal.facts.fork(), step.rest[0].goal
    changes = [(old, new) for old, new in rule.pairs if {old.op, new.op} <= ALLOWED.keys()]
    for old, new in changes:
        if old in facts.statements and new in relevant(after):
            yield Line(("The hypothesis ", old, " says that"), new, multiple(facts, old, new))
    if (claim := _shown(after)) != (before := _shown(step.goal)):
        reasons = [multiple(facts, old, new) for old, new in changes if _stands_in(old, before)]
        decided = [(old, f" is {new.op}") for old, new in rule.pairs if not new.args and _stands_in(old, before)]
        yield Line(_ENOUGH, claim, listed([*dict.fromkeys(reasons), *decided]))


def _comparison(rule: Compare, step: Checked) -> Line:
    because: Words = (f"{'the quantile function' if rule.function == 'PhiInv' else rule.function} increases",)
    if rule.function == "square":
        signed = all(step.goal.facts.fork().truth(t.node(">=", x, t.ZERO)) for x in (rule.left, rule.right))
        sign = "are not negative" if signed else "have one sign"
        sides: Words = (
            ("both sides",) if {rule.left, rule.right} == {*rule.relation.args} else (rule.left, " and ", rule.right)
        )
        because = (*sides, f" {sign}, and so compare as their squares do")
    if _stands_in(rule.relation, step.goal.claim):
        return Line(_ENOUGH, _shown(step.rest[0].goal), because)
    return Line(("In the hypotheses, ", rule.relation, " says that"), rule.result(step.goal.facts.fork()), because)


def _slope(rule: Slope, step: Checked) -> Iterator[Line]:
    x, between = t.name(rule.name), t.name(rule.new)
    yield Line(
        ("We follow the difference of the two sides in ", x, ", from"), rule.anchor, ("of the mean value theorem",)
    )
    leads: list[Words] = [
        ("It is defined on the way",),
        ("At the start, or in the limit there, we need",),
        ("For its derivative at any ", between, " on the way, we need"),
    ]
    continuous, *rest = step.rest[-3:]
    for lead, each in (*zip([("We need",)], step.rest[:-3], strict=False), *zip(leads[1:], rest, strict=True)):
        yield Line(lead, _shown(each.goal), depth=1)
        yield from _within(_within(told(each)))
    if continuous.rest or isinstance(continuous.rule, Solver):
        yield Line((*leads[0], " if"), continuous.goal.claim, depth=1)
        yield from _within(_within(told(continuous)))


def told(step: Checked) -> Iterator[Line]:
    """The lines that follow one that has stated the step's goal."""
    rule, goal = step.rule, step.goal
    match rule:
        case Split():
            yield from _split(step)
        case Slope():
            yield from _slope(rule, step)
        case Cases(condition):
            for each, lead in zip(
                step.rest,
                (("Take the case ", condition), ("Now take the case that ", condition, " is false")),
                strict=True,
            ):
                yield Line(lead)
                yield from _within(told(each))
        case Lemma(statement) if statement == goal.claim:
            yield from told(step.rest[0])
        case Lemma(statement):
            yield (
                Line(("First we show that",), _shown(step.rest[0].goal))
                if statement != t.FALSE
                else Line(("We look for a contradiction",))
            )
            yield from _within(told(step.rest[0]))
            yield from (
                (Line(("With that, we return to",), _shown(goal)), *told(step.rest[1])) if statement != t.FALSE else ()
            )
        case Solver(facts):
            given = listed([(each,) for each in facts if not is_bound(each)])
            yield Line(
                ("The solver z3 shows this",),
                None,
                ("it finds no values at which it fails", *((", given ", *given) if given else ())),
            )
        case Substitute():
            yield from (_substitution(rule, goal), *told(step.rest[0]))
        case Name(term, new):
            yield Line(("Write",), t.node("==", t.name(new), term), ("nothing more than is known of it is needed",))
            yield from told(step.rest[0])
        case Restate():
            yield from (*_restatement(rule, step), *told(step.rest[0]))
        case Compare():
            yield from (_comparison(rule, step), *told(step.rest[0]))
        case _:
            yield from plainly(goal.facts.fork(), goal.claim)


def _without_truisms(lines: Iterable[Line]) -> Iterator[Line]:
    """An equation with the same sides is not shown, and the remark that they are the same is made once."""
    is_said = False
    for line in lines:
        if line.formula and line.formula.op == "==" and line.formula.args[0] == line.formula.args[1]:
            is_said, shown = True, line.formula.args[0]
            lead: Words = ("Written out, both sides are the same",) if shown.size > 9 else ("Both sides are ", shown)
            yield line._replace(lead=lead, formula=None)
        elif is_said and line.lead == ("The two sides are the same",):
            is_said = False
        else:
            yield line


def narrated(proof: Checked) -> list[Line]:
    claim = _shown(proof.goal)
    defined = Line(("Its terms have values",), None, ("the hypotheses give each root, logarithm and divisor its sign",))
    lines = [Line(("We show that",), claim), *([defined] if claim != proof.goal.claim else []), *told(proof)]
    facts = proof.goal.facts.fork()

    def bare(part: Tree) -> Tree:
        """Without a range that is plainly met, and without what writing names out has left behind."""
        op, args = part.op, part.args
        if op == "cases" and not args[2:] and facts.truth(args[1]):
            return args[0]
        if (op, *(x.op for x in args)) == ("neg", "neg") or (op == "^" and args[0].op == "sqrt" and args[1] == t.TWO):
            return args[0].args[0]
        if (op == "*" and t.ZERO in args) or (
            op in ("sqrt", "^") and args[0] == t.ZERO and t.constant(args[-1]) is not None
        ):
            return t.ZERO if op != "^" or t.constant(args[1]) else part
        if (op == "neg" and args[0] == t.ZERO) or part == t.minus(t.ONE, t.ONE):
            return t.ZERO
        if op == "^" and args[0] == t.ONE:
            return t.ONE
        if op in ("+", "*"):
            return t.joined(op, [x for x in args if x != (t.ZERO if op == "+" else t.ONE)])
        return args[0] if op in ("sqrt", "/") and args[-1] == t.ONE else part

    return list(_without_truisms([line.changed(lambda tree: t.rebuild(tree, bare)) for line in lines]))
