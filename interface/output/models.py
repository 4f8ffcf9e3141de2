"""A test's model as it was understood, in sentences."""

from collections.abc import Iterator
from itertools import combinations

import sympy as sp

from noninf.output.views import in_a_list
from noninf.symbolic.active_control.subjects import Paper
from noninf.symbolic.algebra.conversion import from_sympy
from noninf.symbolic.declared.tests import Declared
from noninf.symbolic.likelihood.outcomes import Sample
from noninf.symbolic.likelihood.tests import EffectTest
from noninf.symbolic.quantities.power import is_approximate
from noninf.symbolic.quantities.subject import Subject
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.writing.text import to_words


def _listed(facts: list[t.Tree]) -> str:
    return "; ".join(to_words(fact).replace(" == ", " = ") for fact in facts)


def borrowed_letters(subject: Subject) -> list[str]:
    """A sentence for each letter of a user's statistic that is taken for the paper's."""
    if not isinstance(subject, Paper):
        return []
    own = (subject.method.numerator / subject.method.denominator).free_symbols
    return subject.borrowed(sorted(each.name for each in own))


def _outcome_sentences(subject: Declared) -> Iterator[str]:
    if subject.families:
        yield f"Outcomes: {_listed([each.fact for each in subject.families])}. Those with a law are independent."
        sums = _listed([t.node("==", t.name(name), each.formula) for name, each in subject.estimators.items()])
        yield f"Estimators: {sums}. Their means and variances below are derived and exact."
    if singles := [each.fact for each in subject.singles if each.law.op != "N"]:
        yield f"Outcomes: {_listed(singles)}."
    if approximate := subject.nearly_normal:
        yield f"Taking {' and '.join(approximate)} to be normal is an approximation, for large trials."


def _facts(subject: Declared) -> Iterator[str]:
    facts = [part for each in subject.typed for part in t.conjuncts(each)]
    if definitions := [fact for fact in facts if fact.op == "==" and fact.args[0].op in ("name", "call")]:
        yield f"Definitions: {_listed(definitions)}."
    if bounds := [each for each in facts if each.op not in ("==", "~")]:
        yield f"Bounds: {_listed(bounds)}."


def _roles(subject: Declared) -> Iterator[str]:
    assert subject.test
    test = subject.test
    roles = {"Historical": ", ".join(test.historical), "Size": test.size, "Bias": test.bias}
    roles |= {"Solved for the level": test.solve, "Chosen for the least size": ", ".join(test.optimise)}
    yield from filter(None, [" ".join(f"{role}: {name}." for role, name in roles.items() if name)])
    if test.priors:
        laws = _listed([t.node("~", t.name(name), law) for name, law in test.priors])
        yield f"Prior, for assurance alone, as far as the bounds allow: {laws}."


def _likelihood_sentences(subject: Declared, own: EffectTest) -> Iterator[str]:
    def meanings(*names: sp.Symbol) -> str:
        return _listed([t.node("==", t.name(each.name), subject.context.definitions[each.name]) for each in names])

    fit, samples = own.fit, [arm.sample for arm in own.fit.arms]
    laws = [*(each.fact for each in subject.families), *(each.fact for each in subject.singles)]
    yield f"Outcomes: {_listed(laws)}.{' They are independent.' * (len(laws) > 1)} Every other name is a constant."
    for each in (x for x in samples if x.censors):
        ends = [x.names[0] if isinstance(x, Sample) else to_words(x) for x in each.censors]
        yield f"{each.names[0]} is censored at {in_a_list(ends)}."
    yield from _facts(subject)
    yield f"Estimated by maximum likelihood: {', '.join(map(str, fit.names))}. The effect is {meanings(own.effect)}."
    variance = to_words(from_sympy(own.variance / own.per))
    yield f"Its estimate has the variance {variance}, where {meanings(own.variance, *fit.event_chances)}."
    where = "estimates restricted to the null" if own.kind == "score" else "estimates"
    yield (
        f"The {'score' if own.kind == 'score' else 'Wald'} test rejects when that estimate, over its standard error at"
        f" the {where}, is above z_alpha. The null's boundary is {_listed([subject.typed_null])}."
    )
    if found := own.restricted:
        solved = [name for name in found.values if name in found.tie or not found.is_numerical]
        numerical = f"; and numerically, {_listed(found.equations)}" * found.is_numerical
        coefficients = f", where {meanings(*found.polynomial.meanings)}" if found.polynomial else ""
        yield f"The restricted estimates have {meanings(*solved)}{numerical}{coefficients}."
        yield f"At them, {meanings(own.assumed, *own.chances_there.values())}."
    yield f"Standard errors: {meanings(*own.errors.values())}."
    yield from _roles(subject)
    if not own.is_exact:
        yield "Taking the estimate to be normal, and its standard error to be known, is an approximation."


def model_sentences(subject: Subject) -> tuple[str, ...]:
    if isinstance(subject, Declared) and subject.likelihood:
        return tuple(_likelihood_sentences(subject, subject.likelihood))
    context, test = subject.context, subject.test
    assert test
    laws = [t.node("~", t.name(name), t.node("N", *law)) for name, law in context.normals.items()]
    laws += [t.node("~", t.name(chi.name), t.node("chi2", chi.df))] if (chi := context.chi_square) else []
    stated = [
        t.node("==", t.node("Cov", *map(t.name, sorted(pair))), value) for pair, value in context.covariances.items()
    ]
    every = len(stated) == len(list(combinations(laws, 2)))
    dependence = "" if every else " Every other covariance is 0." if stated else " They are independent."
    sentences = [f"Model: {_listed([*laws, *stated])}.{dependence} Every other name is a constant."]
    if isinstance(subject, Declared):
        sentences = [*_outcome_sentences(subject), *sentences, *_facts(subject)]
        reject, null = subject.typed_reject, subject.typed_null
    else:
        definitions = [t.node("==", t.name(name), value) for name, value in context.definitions.items()]
        sentences += [f"Definitions: {_listed(definitions)}."] if definitions else []
        reject = t.node("<", t.name("statistic"), t.node("neg", t.name("z_alpha")))
        null = t.node("==", t.name(test.effect), test.null)
    rule = to_words(reject)
    if isinstance(subject, Declared) and test.reject is not subject.stated_reject:
        rule += f"; that is, when {to_words(test.reject)}"
    sentences.append(f"The test rejects when {rule}. Its null's boundary is {_listed([null])}.")
    if not isinstance(subject, Declared):
        return (*sentences, *borrowed_letters(subject))
    sentences += _roles(subject)
    if is_approximate(test):
        sentences.append(
            "It is not linear in the estimators, so it is linearised at their means (the delta method). Every result"
            " is an approximation."
        )
    return tuple(sentences)
