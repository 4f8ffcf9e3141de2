"""Check a test that is declared by `estimate` and `alternative`, and derive it from its outcomes' likelihood."""

from collections.abc import Callable, Sequence

from noninf.symbolic.algebra.context import Context
from noninf.symbolic.algebra.functions import variable
from noninf.symbolic.declared.declaration import Declaration
from noninf.symbolic.declared.entries import Entries, role
from noninf.symbolic.declared.givens import Givens
from noninf.symbolic.declared.outcomes import Outcomes
from noninf.symbolic.errors import InputError, pointing_at
from noninf.symbolic.likelihood.arms import arm_of
from noninf.symbolic.likelihood.fitting import Likelihood
from noninf.symbolic.likelihood.letters import Letters
from noninf.symbolic.likelihood.outcomes import Sample
from noninf.symbolic.likelihood.tests import EffectTest
from noninf.symbolic.reading.formulas import read_formula, read_name
from noninf.symbolic.reading.spelling import Vocabulary
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

MOST_ESTIMATED = 6


def _refuse_other_facts(entries: Entries, facts: Givens, outcomes: Outcomes) -> None:
    for entry, fact in entries.given:
        with pointing_at("given", entry):
            if fact.op == "~" and fact.args[1].op == "chi2":
                raise InputError("with an alternative, a variance is estimated by listing it in estimate.")
            if fact.op == "==" and fact.args[0].op not in ("name", "call"):
                raise InputError("with an alternative, the outcomes are independent.")
            if fact.op == "==" and (outcomes.is_random(fact.args[1]) or facts.normals.keys() & t.names(fact.args[1])):
                raise InputError("with an alternative, the estimators are derived, so none is defined.")


def _censors(typed: Sequence[str], samples: dict[str, Sample], known: Vocabulary) -> list[Sample | Tree]:
    """Each is a family, by its name with or without the index; or else a formula for a fixed time."""
    return [samples.get(read_name(each, known) or "") or read_formula(each, known) for each in typed]


def _censored(declaration: Declaration, known: Vocabulary, facts: Givens, samples: list[Sample]) -> list[Sample]:
    """Without the families that only censor others."""
    families = {name: each for each in samples if each.spans for name in (each.label, *each.names)}
    found, used = {each: each for each in samples}, set[Sample | Tree]()
    for time, ends in declaration.censor:
        own = families[role("censor", time, list(families), known, "a family of outcomes")]
        with pointing_at("censor", entry := f"{time} = {', '.join(ends)}"):
            used |= {*(censors := _censors(ends, families, known))}
            if own in used or any(isinstance(each, Sample) and found[each].censors for each in censors):
                raise InputError("a time cannot both censor and be censored.")
            for each in censors:
                if not isinstance(each, Sample):
                    facts.require(t.node(">", each, t.ZERO), entry, "the time must be positive")
                elif each.law.op == "Uniform":
                    facts.require(t.node("<=", t.ZERO, each.law.args[0]), each.entry, "a time cannot be negative")
            found[own] = own._replace(censors=tuple(censors))
    return [each for key, each in found.items() if key not in used]


def samples_of(declaration: Declaration, known: Vocabulary, entries: Entries, facts: Givens) -> list[Sample]:
    """The outcomes that are seen."""
    outcomes = facts.outcomes(facts.families, entries.indices)
    _refuse_other_facts(entries, facts, outcomes)
    samples = list(facts.singles)
    for family in facts.families:
        with pointing_at("given", family.entry):
            if not (sample := outcomes.sample(family)) or facts.normals.keys() & t.names(sample.law):
                raise InputError("with an alternative, a family needs a law, and the same one for all its members.")
            samples.append(sample.changed(facts.applied))
    if not samples:
        raise InputError("given has no outcomes. Add their laws, as in 'x_i ~ Bernoulli(p) for i = 1..n'.")
    return _censored(declaration, known, facts, samples)


def _effect(alternative: Tree, parameters: Sequence[str]) -> Tree:
    """Its greater side less its lesser."""
    if alternative.op not in ("<", "<=", ">", ">=") or not t.is_plain(alternative):
        raise InputError("give one inequality in the parameters, such as 'p_E - p_C < M'.")
    if others := [name for name in t.names(alternative) if name not in parameters]:
        raise InputError(f"{others[0]} is not a parameter. The alternative is about true values.")
    greater, lesser = alternative.args[:: 1 if ">" in alternative.op else -1]
    if lesser is t.ZERO:
        return greater
    kept, taken = (each.args if each.op == "+" else [each] for each in (greater, lesser))
    added = (each.args[0] if each.op == "neg" else t.node("neg", each) for each in taken)
    return t.joined("+", [*(each for each in kept if each is not t.ZERO), *added])


def _opening(context: Context, varied: Sequence[str]) -> Callable[[Tree], Tree]:
    """A function that writes out the definitions which depend on these names, and keeps the rest."""
    meanings = {name: context.written_out(t.name(name)) for name in context.definitions}
    return lambda tree: t.replace(tree, {name: x for name, x in meanings.items() if {*varied} & {*t.names(x)}})


def _check_sample(sample: Sample, estimated: Sequence[str]) -> None:
    if {*estimated}.isdisjoint(t.names(sample.law)):
        raise InputError("its law has no name that is in estimate. Add one, or name it in censor, or leave it out.")
    fixed = [sample.number, *(each.law if isinstance(each, Sample) else each for each in sample.censors)]
    if moving := [name for name in t.names(*fixed) if name in estimated]:
        raise InputError(f"{moving[0]} is estimated, so it cannot set the number of outcomes or their censoring.")


def effect_test(
    declaration: Declaration,
    known: Vocabulary,
    alternative: Tree,
    samples: Sequence[Sample],
    context: Context,
    parameters: Sequence[str],
    size: str | None,
) -> EffectTest:
    estimated = [*dict.fromkeys(role("estimate", x, parameters, known, "a parameter") for x in declaration.estimate)]
    if len(estimated) > MOST_ESTIMATED:
        raise InputError(f"estimate may have at most {MOST_ESTIMATED} names.")
    opened, names = _opening(context, [*estimated, *filter(None, [size])]), [*map(variable, estimated)]
    samples = [each.changed(opened) for each in samples]
    for typed, name in zip(declaration.estimate, estimated, strict=False):
        with pointing_at("estimate", typed):
            if name == size or not any(name in t.names(each.law) for each in samples):
                raise InputError("it is the size." if name == size else "it is in no outcome's law.")
    censors = (x for each in samples for x in each.censors if isinstance(x, Sample))
    outcomes = [name for each in (*samples, *censors) for name in (*each.names, each.label)]
    letters, arms = Letters([*parameters, *context.definitions, *outcomes, "alpha", "beta"]), []
    for sample in samples:
        with pointing_at("given", sample.entry):
            _check_sample(sample, estimated)
            arms.append(arm_of(sample, names, letters))
    fit = Likelihood(arms, names, context)
    if tied := fit.unidentified():
        raise InputError(
            f"In estimate, the outcomes cannot tell {' from '.join(map(str, tied))}: other values of them give the same"
            " laws. Take one out of estimate, or add outcomes."
        )
    with pointing_at("alternative", declaration.alternative):
        effect = opened(_effect(alternative, [*parameters, *context.definitions]))
        return EffectTest(fit, effect, declaration.test, variable(size) if size else None, letters)
