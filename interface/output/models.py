"""A test's model as it was understood, in sentences."""

from collections.abc import Iterator
from itertools import combinations

from noninf.symbolic.active_control.subjects import Paper
from noninf.symbolic.declared.tests import Declared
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
    if approximate := [name for name, each in subject.estimators.items() if not each.is_normal]:
        yield f"Taking {' and '.join(approximate)} to be normal is an approximation, for large trials."


def model_sentences(subject: Subject) -> tuple[str, ...]:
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
        sentences = [*_outcome_sentences(subject), *sentences]
        facts = [part for each in subject.typed for part in t.conjuncts(each)]
        definitions = [fact for fact in facts if fact.op == "==" and fact.args[0].op in ("name", "call")]
        bounds, reject, null = (
            [each for each in facts if each.op not in ("==", "~")],
            subject.typed_reject,
            subject.typed_null,
        )
    else:
        definitions = [t.node("==", t.name(name), value) for name, value in context.definitions.items()]
        bounds, null = [], t.node("==", t.name(test.effect), test.null)
        reject = t.node("<", t.name("statistic"), t.node("neg", t.name("z_alpha")))
    sentences += [
        f"{title}: {_listed(part)}." for title, part in (("Definitions", definitions), ("Bounds", bounds)) if part
    ]
    rule = to_words(reject)
    if isinstance(subject, Declared) and test.reject is not subject.stated_reject:
        rule += f"; that is, when {to_words(test.reject)}"
    sentences.append(f"The test rejects when {rule}. Its null's boundary is {_listed([null])}.")
    if isinstance(subject, Paper):
        return (*sentences, *borrowed_letters(subject))
    roles = {"Historical": ", ".join(test.historical), "Size": test.size, "Bias": test.bias}
    roles |= {"Solved for the level": test.solve, "Chosen for the least size": ", ".join(test.optimise)}
    sentences += filter(None, [" ".join(f"{role}: {name}." for role, name in roles.items() if name)])
    if is_approximate(test):
        sentences.append(
            "It is not linear in the estimators, so it is linearised at their means (the delta method). Every result"
            " is an approximation."
        )
    return tuple(sentences)
