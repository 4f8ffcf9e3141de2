"""Check a test that a methodologist declares, and give each of its names a role."""

import copyreg
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from graphlib import TopologicalSorter
from typing import NamedTuple

from noninf.symbolic.algebra.context import Context, Test
from noninf.symbolic.algebra.moments import MOST_INEQUALITIES
from noninf.symbolic.declared.declaration import QUANTILES, Declaration
from noninf.symbolic.declared.entries import Entries, read_entries, role, vocabulary_of
from noninf.symbolic.declared.estimating import effect_test, samples_of
from noninf.symbolic.declared.givens import Givens
from noninf.symbolic.declared.outcomes import Family, Outcomes
from noninf.symbolic.declared.tests import Declared
from noninf.symbolic.errors import InputError, pointing_at
from noninf.symbolic.likelihood.outcomes import Sample, limits_of
from noninf.symbolic.likelihood.tests import EffectTest
from noninf.symbolic.quantities.assurance import PRIORS
from noninf.symbolic.quantities.records import CRITICAL_VALUE, OF_ANY_TEST, OPTIMAL, PEAK_SIZE
from noninf.symbolic.quantities.straightening import straightened
from noninf.symbolic.reading.formulas import read_name
from noninf.symbolic.reading.spelling import BARE, Vocabulary, is_estimate
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.notation import PLAIN, Notation
from noninf.symbolic.writing.text import to_words

MOST_ESTIMATORS, MOST_FACTS, MOST_OPTIMISED = 30, 600, 4
_RANGE_OF_ALPHA = (t.node("<", t.ZERO, t.name("alpha")), t.node("<", t.name("alpha"), t.node("/", t.ONE, t.TWO)))


class _Model(NamedTuple):
    """What the two ways of declaring a test come to. `given` is as in `Entries`, with any estimators named."""

    test: Test
    parameters: list[str]
    given: list[tuple[str, Tree]]
    typed_reject: Tree
    stated_reject: Tree
    typed_null: Tree
    likelihood: EffectTest | None = None


def _random_in(tree: Tree, context: Context) -> list[str]:
    """The estimators, and any chi-square, on which its value depends."""
    chi = context.chi_square
    outside = t.rebuild(context.written_out(tree), lambda part: t.ZERO if part.op in t.MOMENTS else part)
    return [name for name in t.names(outside) if name in context.normals or (chi and name == chi.name)]


def _check_fact(fact: Tree, context: Context) -> None:
    if fact.op == "==" and fact.args[0].op == "call":
        return
    for name in t.names(fact):
        if is_estimate(name) and name not in context.normals and name not in context.definitions:
            raise InputError(
                f"{name} looks like an estimator, but has no distribution. Add '{name} ~ N(mean, variance)'."
            )
        if name in OF_ANY_TEST or name == "oo":
            raise InputError(f"{name} cannot be used in a test's own declaration.")
    if (chi := context.chi_square) and any(
        x.op in t.MOMENTS and chi.name in t.names(context.written_out(x)) for x in t.walk(fact)
    ):
        raise InputError(f"the chi-square {chi.name} cannot stand inside E, Var, SD or Cov.")
    if any(part.op in ("subs", "diff", "limit", "Pr", "call", *t.PREDICATES) for part in t.walk(fact)):
        raise InputError("Pr, subs, diff, limit and undefined functions cannot be used in a test's own declaration.")


def _check_given(fact: Tree, context: Context) -> None:
    _check_fact(fact, context)
    if fact.op == "==" and fact.args[0].op in ("name", "call"):
        return
    if fact.op == "==" and (loose := {*t.names(fact.args[0])} - context.normals.keys()):
        raise InputError(f"{min(loose)} has no distribution.")
    if random := _random_in(fact.args[1] if fact.op in ("~", "==") else fact, context):
        raise InputError(f"{random[0]} is random. Means, variances and bounds are in terms of true values.")


def _notation(context: Context, facts: Sequence[Tree], families: Sequence[Family], texts: Sequence[str]) -> Notation:
    laws = t.names(*(context.written_out(part) for law in context.normals.values() for part in law))
    bounded = [each.args[0] for each in context.bounds if each.op in ("<", "<=") and each.args[1] == t.ONE]
    proportions = frozenset(each.value for each in bounded if each.op == "name")
    names = [name for name in t.names(*facts) if name not in QUANTILES]
    used = [*names, *(each.name for each in families)]
    own = Notation(numbered=frozenset({x[0] for x in used} - {x[0] for x in used if x[1:2] == "_"}))  # p1 or p_1
    letters = {name: own.latex(name) for name in names}
    if any(re.search(r"Z_\{?(?:1\s*-\s*)?\\?alpha", text) for text in texts):
        letters |= {name: PLAIN.latex(name).replace("z", "Z", 1) for name in QUANTILES}
    last = (*context.normals, *(name for name in laws if name not in proportions))
    return replace(own, letters=letters, last=last, proportions=proportions)


def _parameters(context: Context, facts: Givens, formulas: Sequence[Tree]) -> list[str]:
    indices = "".join(span.letter for family in facts.families for span in family.spans)
    outcomes, chi = Outcomes(facts.families, {}, indices), context.chi_square
    laws = [*(x.meaning for x in facts.families if x.has_law), *([chi.df] if chi else [])]
    names = t.names(*map(context.written_out, (*formulas, *context.definitions.values(), *context.bounds, *laws)))
    others = {*context.normals, *BARE, *indices, *([chi.name] if chi else [])}
    return [name for name in names if name not in others and not outcomes.member(name)[0]]


def _check_event(event: Tree, context: Context) -> None:
    _check_fact(event, context)
    t.small(context.written_out(event))
    relations = [part for part in t.walk(event) if part.op in t.RELATIONS]
    if event.op not in t.STATEMENTS or any(
        part.op in ("==", "!=", "~", "<=>", "cases") for part in t.walk(context.written_out(event))
    ):
        raise InputError("give inequalities, joined by 'and' and 'or', such as 'T < -z_alpha'.")
    if len(relations) > MOST_INEQUALITIES:
        raise InputError(f"a test may have at most {MOST_INEQUALITIES} inequalities.")
    for relation in relations or [event]:
        if not _random_in(relation, context):
            raise InputError(f"{to_words(relation)} uses no estimator. Declare one as 'X ~ N(mean, variance)'.")


def _nulls(null: Tree, context: Context, parameters: Sequence[str]) -> list[tuple[str, Tree]]:
    """Each effect with its value, in which no other of them stands."""
    _check_fact(null, context)
    found = dict[str, Tree]()
    means = t.names(*(context.written_out(law.mean) for law in context.normals.values()))
    for equation in t.conjuncts(null):
        if equation.op != "==" or equation.args[0].op != "name" or equation.args[0].value not in parameters:
            raise InputError("write the null's boundary as EFFECT = VALUE, where the effect is a free parameter.")
        effect, value = equation.args[0].value, t.replace(equation.args[1], found)
        if effect not in means and not context.chi_square:
            raise InputError(f"{effect} is in no estimator's mean, so it is not the effect.")
        if effect in found:
            raise InputError(f"{effect} is given two values.")
        value = t.replace(context.written_out(value), found) if null.op == "and" else value
        if effect in t.names(context.written_out(value)) or _random_in(value, context):
            raise InputError(f"the right side may use neither {effect} nor an estimator.")
        found = {name: t.replace(each, {effect: value}) for name, each in found.items()} | {effect: value}
    return list(found.items())


def _roles(
    key: str, typed: Sequence[str | None], allowed: Sequence[str], known: Vocabulary, kind: str = "a free parameter"
) -> tuple[str, ...]:
    return tuple(dict.fromkeys(role(key, each, allowed, known, kind) for each in typed if each is not None))


def _checked_context(given: Sequence[tuple[str, Tree]], facts: Givens) -> Context:
    context = facts.context()
    for name in TopologicalSorter({key: t.names(tree) for key, tree in context.definitions.items()}).static_order():
        t.small(context.written_out(t.name(name)))
    for entry, fact in given:
        with pointing_at("given", entry):
            _check_given(fact if fact.args[:1] and fact.args[0].op == "call" else facts.applied(fact), context)
    return context


def _test(
    declaration: Declaration, context: Context, known: Vocabulary, reject: Tree, null: Tree, parameters: Sequence[str]
) -> Test:
    with pointing_at("null", declaration.null):
        (effect, value), *others = _nulls(null, context, parameters)
    in_event = [each for each in t.names(context.written_out(reject)) if each in parameters]
    size, bias = (next(iter(_roles(x, [getattr(declaration, x)], parameters, known)), None) for x in ("size", "bias"))
    solve = next(iter(_roles("solve", [declaration.solve], in_event, known, "a name that reject uses")), None)
    historical = _roles("historical", declaration.historical, [*context.normals], known, "an estimator")
    optimise = _roles("optimise", declaration.optimise, parameters, known)
    if {*historical} >= {*_random_in(reject, context)}:
        raise InputError("historical holds every estimator that the test uses, which leaves nothing random.")
    if solve and solve in t.names(*(context.written_out(part) for law in context.normals.values() for part in law)):
        raise InputError(f"In solve, {solve} is in an estimator's law. It must be a constant of the test alone.")
    return Test(context, reject, effect, value, historical, size, bias, None, tuple(others), solve, optimise)


def _by_rule(declaration: Declaration, known: Vocabulary, entries: Entries, facts: Givens) -> _Model:
    """From `reject` and `null`."""
    assert entries.null
    given, reject, null = entries.given, entries.rule, facts.applied(entries.null)
    if facts.families:
        defined = {fact.args[0].value: entry for entry, fact in given if fact.op == "==" and fact.args[0].op == "name"}
        reject = facts.sum_outcomes(declaration, defined, reject)
        others = [(entry, fact) for entry, fact in given if not (fact.op == "==" and fact.args[0].value in defined)]
        given = [*((defined[x], t.node("==", t.name(x), tree)) for x, tree in facts.definitions.items()), *others]
    if not 0 < len(facts.normals) + bool(facts.chi_square and not facts.normals) <= MOST_ESTIMATORS:
        raise InputError(
            f"given must have from 1 to {MOST_ESTIMATORS} entries 'X ~ N(mean, variance)'; it has {len(facts.normals)}."
        )
    context = _checked_context(given, facts)
    with pointing_at("reject", declaration.reject):
        _check_event(event := facts.applied(reject), context)
    laws, priors = [part for law in context.normals.values() for part in law], [law for _, law in entries.priors]
    parameters = _parameters(context, facts, [*laws, *context.covariances.values(), event, null])
    if "alpha" in t.names(context.written_out(event)):
        context = replace(context, bounds=(*context.bounds, *_RANGE_OF_ALPHA))
    trees, texts = [*laws, *(fact for _, fact in given), reject, entries.null, *priors], [*declaration.given]
    context = replace(
        context, notation=_notation(context, trees, facts.families, [*texts, declaration.reject, declaration.null])
    )
    test = _test(declaration, context, known, event, null, parameters)
    with pointing_at("reject", declaration.reject):
        test = replace(test, reject=straightened(event, context, test.solve))
    return _Model(test, parameters, given, entries.rule, event, entries.null)


def _by_likelihood(declaration: Declaration, known: Vocabulary, entries: Entries, facts: Givens) -> _Model:
    """From `estimate` and `alternative`."""
    samples = samples_of(declaration, known, entries, facts)
    context = _checked_context(entries.given, facts)
    with pointing_at("alternative", declaration.alternative):
        _check_fact(alternative := facts.applied(entries.rule), context)
    ends = [x for each in samples for x in each.censors if not isinstance(x, Sample)]
    trees = [*(each.law for each in samples), alternative, *(each.number for each in samples), *ends]
    parameters = _parameters(context, facts, trees)
    typed = [*trees, *(fact for _, fact in entries.given), *(law for _, law in entries.priors)]
    context = replace(context, notation=replace(_notation(context, typed, facts.families, declaration.given), last=()))
    size = next(iter(_roles("size", [declaration.size], parameters, known)), None)
    found = effect_test(declaration, known, alternative, samples, context, parameters, size)
    free = [name for name in parameters if name not in map(str, found.fit.names)]
    test = found.as_test(context, _roles("optimise", declaration.optimise, free, known), size)
    is_searched = test.null.op == "maximiser"
    null = t.node("==", found.typed, t.ZERO) if is_searched else t.node("==", t.name(test.effect), test.null)
    return _Model(test, parameters, entries.given, test.reject, test.reject, null, found)


def _check_roles(test: Test) -> None:
    named = [each for each in (test.effect, test.size, test.bias, test.solve, *test.optimise) if each]
    if len({*named}) < len(named):
        raise InputError(
            "The effect, the size and the bias must be different names, and none is solved for or optimised."
        )
    if test.optimise and not test.size:
        raise InputError("optimise makes the size least, so say which name is the size.")
    if len(test.optimise) > MOST_OPTIMISED:
        raise InputError(f"optimise may have at most {MOST_OPTIMISED} names.")


def _require_priors(entries: Entries, facts: Givens) -> None:
    for entry, fact in entries.priors:
        with pointing_at("prior", entry):
            if fact.op != "~" or fact.args[0].op != "name" or fact.args[1].op not in PRIORS:
                raise InputError(f"write a prior as NAME ~ LAW(...), with one of these laws: {', '.join(PRIORS)}.")
            spread = [(t.node("<=", t.ZERO, fact.args[1].args[-1]), "its variance cannot be negative")]
            for bound, words in spread if fact.args[1].op == "N" else limits_of(fact.args[1]):
                facts.require(bound, entry, words)


def _with_priors(model: _Model, entries: Entries, facts: Givens) -> _Model:
    test, priors = model.test, dict[str, Tree]()
    context, uncertain = test.context, [fact.args[0].value for _, fact in entries.priors]
    laws = [part for law in context.normals.values() for part in law]
    used = {*t.names(*map(context.written_out, (test.reject, *laws)))} - {test.size, test.solve, *test.optimise}
    for entry, fact in entries.priors:
        with pointing_at("prior", entry):
            name, law = fact.args[0].value, facts.applied(fact.args[1])
            _check_fact(law, context)
            if name in priors or name not in used or name not in model.parameters:
                raise InputError(
                    f"{name} {'has two priors' if name in priors else 'is no free parameter of the power'}."
                )
            if _random_in(law, context) or {*uncertain} & {*t.names(context.written_out(law))}:
                raise InputError("a prior's own parameters must be constants, with no law.")
            priors[name] = law
    own = [name for name in t.names(*map(context.written_out, priors.values())) if name not in BARE]
    parameters = list(dict.fromkeys([*model.parameters, *own]))
    return model._replace(test=replace(test, priors=tuple(priors.items())), parameters=parameters)


def _names_among(texts: Sequence[str], known: Vocabulary) -> set[str | None]:
    found: set[str | None] = {*texts}
    for text in texts:
        with suppress(InputError):
            found.add(read_name(text, known))
    return found


@lru_cache(maxsize=64)
def declared(declaration: Declaration) -> Declared:
    """Read and check a declaration. Only its estimators' moments are derived yet."""
    if len(declaration.given) > MOST_FACTS:
        raise InputError(f"given may have at most {MOST_FACTS} entries; it has {len(declaration.given)}.")
    known, facts = vocabulary_of(declaration), Givens()
    entries = read_entries(declaration, known, facts)
    _require_priors(entries, facts)
    model = (_by_likelihood if declaration.alternative else _by_rule)(declaration, known, entries, facts)
    _check_roles(model.test)
    model = _with_priors(model, entries, facts)
    test, context = model.test, model.test.context
    chosen = ({test.solve: "critical_value"} if test.solve else {}) | {x: f"optimal_{x}" for x in test.optimise}
    overridden = frozenset(chosen.keys() & _names_among(declaration.valued, known))
    counts = t.names(*(context.written_out(span.last) for family in facts.families for span in family.spans))
    quantities = {
        name: CRITICAL_VALUE if key == test.solve else replace(OPTIMAL, latex=f"{context.notation.latex(key)}^*")
        for key, name in chosen.items()
    }
    quantities |= {name: each for name, each in OF_ANY_TEST.items() if each.needs is None or getattr(test, each.needs)}
    solve, optimise = (
        None if test.solve in overridden else test.solve,
        tuple(x for x in test.optimise if x not in overridden),
    )
    introduced = context.definitions if model.likelihood else ()
    words = known.union(quantities, model.parameters, context.normals, introduced)
    found = Declared(
        declaration.name,
        context,
        replace(words, formulas=frozenset(quantities), declares=False, families=frozenset(), is_a_tests=True),
        replace(test, solve=solve, optimise=optimise, size_counts=test.size_counts or test.size in counts),
        quantities,
        quantities | ({"peak_size": PEAK_SIZE} if test.size else {}),
        declaration=declaration,
        typed=tuple(fact for _, fact in model.given),
        typed_reject=model.typed_reject,
        stated_reject=model.stated_reject,
        typed_null=model.typed_null,
        parameters=tuple(model.parameters),
        families=tuple(facts.families),
        singles=tuple(facts.singles),
        estimators=facts.estimators,
        likelihood=model.likelihood,
        implied=facts.implied,
        chosen=chosen,
        overridden=overridden,
    )
    if test.priors and found.constant_varies_with(*dict(test.priors)):
        raise InputError(f"In prior, a parameter on which {test.solve} depends cannot have a law: the test needs it.")
    return found


# Another process reads the declaration for itself.
copyreg.pickle(Declared, lambda test: (declared, (test.declaration,)))
