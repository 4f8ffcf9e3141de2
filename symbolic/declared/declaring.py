"""Read a test that a methodologist declares. No letter means anything until the text says so."""

import copyreg
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from graphlib import TopologicalSorter
from string import digits

from noninf.symbolic.algebra.context import Context, Test
from noninf.symbolic.algebra.moments import MOST_INEQUALITIES
from noninf.symbolic.declared.declaration import QUANTILES, Declaration
from noninf.symbolic.declared.givens import Givens
from noninf.symbolic.declared.outcomes import IndexRange, Outcomes, is_outcome, own_indices
from noninf.symbolic.declared.tests import Declared
from noninf.symbolic.errors import InputError, pointing_at, suggestion
from noninf.symbolic.manuscript.vocabulary import MOMENTS
from noninf.symbolic.quantities.records import CRITICAL_VALUE, OF_ANY_TEST, OPTIMAL, PEAK_SIZE
from noninf.symbolic.quantities.straightening import straightened
from noninf.symbolic.reading.formulas import read, read_name, source, split_ranges, term_in, usage_in
from noninf.symbolic.reading.spelling import BARE, Vocabulary, is_estimate
from noninf.symbolic.reading.trees import Trees
from noninf.symbolic.reading.usage import Usage
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.notation import PLAIN, Notation
from noninf.symbolic.writing.text import to_words

MOST_ESTIMATORS, MOST_FACTS, MOST_OPTIMISED = 30, 600, 4
_RANGE_OF_ALPHA = (t.node("<", t.ZERO, t.name("alpha")), t.node("<", t.name("alpha"), t.node("/", t.ONE, t.TWO)))
_HEAD = re.compile(r"\s*\$?([^=~<>()]+?)\s*(?:\(([^()+*/^-]*)\)\s*)?(?::?=|~|\\sim\b|\\coloneqq|\\equiv)")
_CHI_SQUARE = re.compile(r"(?:\\sim|~)[^(=]{0,20}(?:chi|Chi|χ)")
_LONE_PI = re.compile(r"(?:^|[<>=]|\\[lg]eq?|N\}?\s*\()\s*(?:\\?pi|π)\s*(?:$|[<>=~,]|\\[lg]e|\\sim)")


def _indices(split: Sequence[tuple[str, Sequence[tuple[str, str, str]]]]) -> str:
    return "".join(dict.fromkeys(letter for _, ranges in split for letter, _, _ in ranges))


def _vocabulary(declaration: Declaration) -> Vocabulary:
    """The words in plain entries, and those that an entry opens by declaring, are words in LaTeX entries too."""
    split = [split_ranges(each) for each in declaration.given]
    texts = [*(text for text, _ in split), declaration.null, declaration.reject]
    words, functions = set[str](), dict[str, int]()
    for head in filter(None, map(_HEAD.match, texts[:-1])):
        with suppress(InputError):
            name = head[1] if re.fullmatch(r"[A-Za-z]\w+", head[1]) and "_" not in head[1] else read_name(head[1], BARE)
            if name and head[2] is None:
                words.add(name)
            elif name and (name not in MOMENTS or len(name) == 1):
                functions[name] = head[2].count(",") + 1
    if any(map(_LONE_PI.search, [*texts, *declaration.valued, declaration.size or "", declaration.bias or ""])):
        words.add("pi")
    known = replace(BARE.union(words), functions=functions, declares=True)
    known = replace(known, has_chi_square=any(map(_CHI_SQUARE.search, texts)))
    if any(ranges for _, ranges in split):
        known = replace(
            known,
            families=frozenset(each.split("_")[0] for each in words if own_indices(each, _indices(split)))
            or frozenset("_"),
        )
    sources = []
    for text in [*texts, *(end for _, ranges in split for _, *ends in ranges for end in ends)]:
        with suppress(InputError):
            usage_in([typed := source(text, known)], known)
            sources.append(typed)
    in_code = usage_in([each for each in sources if not each.is_typeset], known)
    plain, numbers = (
        {*in_code.numbers, *in_code.arguments},
        {*usage_in(sources, known).numbers, *declaration.valued, *words},
    )
    called = {name for name in plain - numbers if len(name.split("_")[0].rstrip(digits)) > 1}
    words |= plain - called - {"e"}
    return replace(known, undefined=frozenset(called)).union(words - functions.keys() - MOMENTS.keys())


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


def _role(key: str, typed: str, allowed: Sequence[str], known: Vocabulary, kind: str) -> str:
    with pointing_at(key, typed):
        name = read_name(typed, known)
        if name is None or name not in allowed:
            choices = f" Choose from: {', '.join(allowed)}." if allowed else ""
            raise InputError(f"this is not {kind}.{suggestion(typed, allowed)}{choices}")
    return name


def _notation(context: Context, facts: Sequence[Tree], texts: Sequence[str]) -> Notation:
    laws = t.names(*(context.written_out(part) for law in context.normals.values() for part in law))
    bounded = [each.args[0] for each in context.bounds if each.op in ("<", "<=") and each.args[1] == t.ONE]
    proportions = frozenset(each.value for each in bounded if each.op == "name")
    letters = {name: PLAIN.latex(name) for name in t.names(*facts) if name not in QUANTILES}
    if any(re.search(r"Z_\{?(?:1\s*-\s*)?\\?alpha", text) for text in texts):
        letters |= {name: PLAIN.latex(name).replace("z", "Z", 1) for name in QUANTILES}
    return Notation(letters, (*context.normals, *(name for name in laws if name not in proportions)), proportions)


def _read(
    declaration: Declaration, known: Vocabulary, facts: Givens
) -> tuple[list[tuple[str, Tree]], Tree, Tree, Tree]:
    """Each fact that is not about outcomes, with its entry; the event, as typed and in the estimators; and the null."""
    entries = [
        *(("given", each) for each in declaration.given),
        ("reject", declaration.reject),
        ("null", declaration.null),
    ]
    split = [split_ranges(text) if key == "given" else (text, []) for key, text in entries]
    usage, readers, trees = Usage(known), [], []
    for (key, entry), (text, _) in zip(entries, split, strict=True):
        with pointing_at(key, entry):
            readers.append(Trees(typed := source(text, known), ()))
            typed.note(usage)
    indices, given = _indices(split), list[tuple[str, Tree]]()
    for (key, entry), reader, (_, ranges) in zip(entries, readers, split, strict=True):
        with pointing_at(key, entry):
            trees.append(tree := reader.whole(term_in(reader.source, usage)))
            spans = [IndexRange(letter, read(first, known), read(last, known)) for letter, first, last in ranges]
            if key == "given" and (spans or is_outcome(tree, indices)):
                unranged = (IndexRange(x, t.name(x), t.name(x)) for x in own_indices(t.names(tree)[0], indices))
                facts.add_family(tree, spans or list(unranged), entry)
            elif key == "given":
                for fact in t.conjuncts(tree):
                    facts.add(fact, entry)
                    given.append((entry, fact))
    for (key, entry), reader, tree in zip(entries, readers, trees, strict=True):
        with pointing_at(key, entry):
            if shared := reader.indices & {*t.names(*trees)}:
                raise InputError(f"{min(shared)} is this sum's index, and also a name outside it. Use another letter.")
            for level, df in (each.args for each in t.walk(tree) if each.op in ("qt", "qchisq")):
                facts.require(t.node(">", df, t.ZERO), entry, "its degrees of freedom must be positive")
                for bound in (
                    (t.node(">", level, t.ZERO), t.node("<", level, t.ONE)) if "alpha" not in t.names(level) else ()
                ):
                    facts.require(bound, entry, "a quantile's level comes first, and is between 0 and 1")
    facts.refuse_circles()
    if not facts.families:
        return given, trees[-2], trees[-2], trees[-1]
    defined = {fact.args[0].value: entry for entry, fact in given if fact.op == "==" and fact.args[0].op == "name"}
    reject = facts.sum_outcomes(declaration, defined, trees[-2])
    others = [(entry, fact) for entry, fact in given if not (fact.op == "==" and fact.args[0].value in defined)]
    definitions = [(defined[name], t.node("==", t.name(name), tree)) for name, tree in facts.definitions.items()]
    return [*definitions, *others], trees[-2], reject, trees[-1]


def _parameters(context: Context, facts: Givens, formulas: Sequence[Tree]) -> list[str]:
    indices = "".join(span.letter for family in facts.families for span in family.spans)
    outcomes, chi = Outcomes(facts.families, {}, indices), context.chi_square
    laws = [*(x.meaning for x in facts.families if x.has_law), *([chi.df] if chi else [])]
    names = t.names(*map(context.written_out, (*formulas, *context.definitions.values(), *context.bounds, *laws)))
    others = {*context.normals, *BARE, *indices, *([chi.name] if chi else [])}
    return [name for name in names if name not in others and not outcomes.member(name)[0]]


def _test(
    declaration: Declaration, context: Context, known: Vocabulary, reject: Tree, null: Tree, parameters: Sequence[str]
) -> Test:
    def roles(
        key: str, typed: Sequence[str | None], allowed: Sequence[str], kind: str = "a free parameter"
    ) -> tuple[str, ...]:
        return tuple(dict.fromkeys(_role(key, each, allowed, known, kind) for each in typed if each is not None))

    with pointing_at("null", declaration.null):
        (effect, value), *others = _nulls(null, context, parameters)
    in_event = [each for each in t.names(context.written_out(reject)) if each in parameters]
    size, bias = (next(iter(roles(key, [getattr(declaration, key)], parameters)), None) for key in ("size", "bias"))
    solve = next(iter(roles("solve", [declaration.solve], in_event, "a name that reject uses")), None)
    historical = roles("historical", declaration.historical, [*context.normals], "an estimator")
    optimise = roles("optimise", declaration.optimise, parameters)
    if {*historical} >= {*_random_in(reject, context)}:
        raise InputError("historical holds every estimator that the test uses, which leaves nothing random.")
    if len({*(named := [each for each in (effect, size, bias, solve, *optimise) if each])}) < len(named):
        raise InputError(
            "The effect, the size and the bias must be different names, and none is solved for or optimised."
        )
    if optimise and not size:
        raise InputError("optimise makes the size least, so say which name is the size.")
    if len(optimise) > MOST_OPTIMISED:
        raise InputError(f"optimise may have at most {MOST_OPTIMISED} names.")
    if solve and solve in t.names(*(context.written_out(part) for law in context.normals.values() for part in law)):
        raise InputError(f"In solve, {solve} is in an estimator's law. It must be a constant of the test alone.")
    return Test(context, reject, effect, value, historical, size, bias, None, tuple(others), solve, optimise)


def _names_among(texts: Sequence[str], known: Vocabulary) -> set[str | None]:
    found: set[str | None] = {*texts}
    for text in texts:
        with suppress(InputError):
            found.add(read_name(text, known))
    return found


@lru_cache(maxsize=64)
def declared(declaration: Declaration) -> Declared:
    """Read and check a declaration. Only the moments of any sums of outcomes are derived yet."""
    if len(declaration.given) > MOST_FACTS:
        raise InputError(f"given may have at most {MOST_FACTS} entries; it has {len(declaration.given)}.")
    known, facts = _vocabulary(declaration), Givens()
    given, typed_reject, reject, null = _read(declaration, known, facts)
    if not 0 < len(facts.normals) + bool(facts.chi_square and not facts.normals) <= MOST_ESTIMATORS:
        raise InputError(
            f"given must have from 1 to {MOST_ESTIMATORS} entries 'X ~ N(mean, variance)'; it has {len(facts.normals)}."
        )
    context = facts.context()
    for name in TopologicalSorter({key: t.names(tree) for key, tree in context.definitions.items()}).static_order():
        t.small(context.written_out(t.name(name)))
    for entry, fact in given:
        with pointing_at("given", entry):
            _check_given(fact if fact.args[:1] and fact.args[0].op == "call" else facts.applied(fact), context)
    with pointing_at("reject", declaration.reject):
        _check_event(event := facts.applied(reject), context)
    laws, typed = [part for law in context.normals.values() for part in law], [fact for _, fact in given]
    parameters = _parameters(context, facts, [*laws, *context.covariances.values(), event, facts.applied(null)])
    texts = [*declaration.given, declaration.reject, declaration.null]
    if "alpha" in t.names(context.written_out(event)):
        context = replace(context, bounds=(*context.bounds, *_RANGE_OF_ALPHA))
    context = replace(context, notation=_notation(context, [*laws, *typed, reject, null], texts))
    test = _test(declaration, context, known, event, facts.applied(null), parameters)
    with pointing_at("reject", declaration.reject):
        test = replace(test, reject=straightened(event, context, test.solve))
    chosen = ({test.solve: "critical_value"} if test.solve else {}) | {x: f"optimal_{x}" for x in test.optimise}
    overridden = frozenset(chosen.keys() & _names_among(declaration.valued, known))
    counts = t.names(*(context.written_out(span.last) for family in facts.families for span in family.spans))
    quantities = {
        name: CRITICAL_VALUE if key == test.solve else replace(OPTIMAL, latex=f"{PLAIN.latex(key)}^*")
        for key, name in chosen.items()
    }
    quantities |= {name: each for name, each in OF_ANY_TEST.items() if each.needs is None or getattr(test, each.needs)}
    solve, optimise = (
        None if test.solve in overridden else test.solve,
        tuple(x for x in test.optimise if x not in overridden),
    )
    words = known.union(quantities, parameters, context.normals)
    return Declared(
        declaration.name,
        context,
        replace(words, formulas=frozenset(quantities), declares=False, families=frozenset()),
        replace(test, solve=solve, optimise=optimise, size_counts=test.size in counts),
        quantities,
        quantities | ({"peak_size": PEAK_SIZE} if test.size else {}),
        declaration=declaration,
        typed=tuple(typed),
        typed_reject=typed_reject,
        stated_reject=event,
        typed_null=null,
        parameters=tuple(parameters),
        families=tuple(facts.families),
        estimators=facts.estimators,
        implied=facts.implied,
        chosen=chosen,
        overridden=overridden,
    )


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


# Another process reads the declaration for itself.
copyreg.pickle(Declared, lambda test: (declared, (test.declaration,)))
