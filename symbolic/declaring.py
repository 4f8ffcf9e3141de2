"""A test that a methodologist declares, in their own letters. No letter means anything until the text says so."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy as sp

from noninf.symbolic.algebra import substitute, unfold
from noninf.symbolic.context import Context, Normal, Test
from noninf.symbolic.errors import InputError, pointing_at, suggestion
from noninf.symbolic.moments import MOST_INEQUALITIES, moments_in
from noninf.symbolic.outcomes import Estimator, Family, Outcomes, Span, Sums, is_outcome, own_indices, split_ranges
from noninf.symbolic.quantities.records import OF_ANY_TEST, PEAK_SIZE
from noninf.symbolic.reading.grammar import lexed, parsed, read, read_name
from noninf.symbolic.reading.spelling import BARE, LAWS, MOMENT_WORDS, Vocabulary, is_estimate
from noninf.symbolic.reading.usage import Usage
from noninf.symbolic.signs import signs_in
from noninf.symbolic.subject import Subject
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.conversion import to_sympy
from noninf.symbolic.tree.functions import variable
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.notation import PLAIN, Notation
from noninf.symbolic.writing.text import to_words

MOST_ESTIMATORS, MOST_FACTS = 30, 600
_QUANTILES = {"z_alpha": ("1.96", "1.645", "2.576"), "z_beta": ("1.28", "0.84", "1.645")}
_HEAD = re.compile(r"\s*\$?([^=~<>()]+?)\s*(?:\(([^()+*/^-]*)\)\s*)?(?::?=|~|\\sim\b|\\coloneqq|\\equiv)")
_LONE_PI = re.compile(r"(?:^|[<>=]|\\[lg]eq?|N\}?\s*\()\s*(?:\\?pi|π)\s*(?:$|[<>=~,]|\\[lg]e|\\sim)")


@dataclass(frozen=True)
class Declaration:
    """A test as typed. `valued` are the names that are given numbers."""

    given: tuple[str, ...]
    reject: str
    null: str
    historical: tuple[str, ...] = ()
    size: str | None = None
    bias: str | None = None
    name: str = "declared"
    valued: tuple[str, ...] = ()
    #: Gives the moments of sums of outcomes. It is the prover's, which this layer cannot import.
    moments_of: Callable[[Outcomes, Mapping[str, Tree], Context], Sums] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Declared(Subject):
    """`typed` are its facts as they were read, and `parameters` the names that are neither random nor defined."""

    declaration: Declaration
    typed: tuple[Tree, ...]
    typed_reject: Tree
    typed_null: Tree
    parameters: tuple[str, ...]
    families: tuple[Family, ...] = ()
    estimators: Mapping[str, Estimator] = field(default_factory=dict)
    #: The bounds that its laws imply, each with the words for its failing.
    implied: Mapping[Tree, str] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        return declared, (self.declaration,)

    def conditions(self) -> Iterator[tuple[sp.Basic, str]]:
        """What the parameters must meet, each with the words for its failing. Larger blocks need more: see `blocks`."""
        moments = moments_in(self.context, True)
        for bound in dict.fromkeys([*self.implied, *self.context.bounds]):
            if not _QUANTILES.keys() >= {*t.names(bound)}:
                words = self.implied.get(bound) or f"break the bound {to_words(bound)}"
                yield moments.plain(moments.resolved(to_sympy(bound))), words
        for name, variance in self.covariance(list(self.context.normals)).items():
            if name[0] == name[1] and not moments.signs.nonnegative(variance):
                yield variance >= 0, f"make the variance of {name[0]} negative"
        for x, y in (sorted(pair) for pair in self.context.covariances):
            matrix = self.covariance([x, y])
            slack = (1 + sp.Rational(1, 10**12)) * matrix[x, x] * matrix[y, y] - matrix[x, y] ** 2
            yield slack >= 0, f"make Cov({x}, {y}) impossible: its square exceeds the product of the variances"

    def covariance(self, names: Sequence[str]) -> dict[tuple[str, str], sp.Expr]:
        moments = moments_in(self.context, True)
        pairs = [(x, y) for x in names for y in names if x == y or frozenset((x, y)) in self.context.covariances]
        return {pair: moments.plain(moments.covariance(*map(variable, pair))) for pair in pairs}

    def within_bounds(self, formula: sp.Expr, unknown: sp.Symbol, value: sp.Expr) -> sp.Expr:
        needs = [each for each, _ in self.conditions() if each.has(unknown)]
        if unknown.name != (self.test and self.test.size):
            needs = [each for each in needs if each.free_symbols <= formula.free_symbols | {unknown}]
        is_guarded = isinstance(formula, sp.Piecewise) and len(formula.args) == 1
        body, condition = formula.args[0] if is_guarded else (formula, sp.true)
        needs = [substitute(each, {unknown: unfold(body) if value == formula else value}) for each in needs]
        return sp.Piecewise((body, sp.And(condition, *needs))) if needs else formula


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
            elif name and (name not in MOMENT_WORDS or len(name) == 1):
                functions[name] = head[2].count(",") + 1
    if any(map(_LONE_PI.search, [*texts, *declaration.valued, declaration.size or "", declaration.bias or ""])):
        words.add("pi")
    known = replace(BARE.union(words), functions=functions, declares=True)
    if any(ranges for _, ranges in split):
        known = replace(
            known,
            families=frozenset(each.split("_")[0] for each in words if own_indices(each, _indices(split)))
            or frozenset("_"),
        )
    for text in [*texts, *(end for _, ranges in split for _, *ends in ranges for end in ends)]:
        with suppress(InputError):
            if not (lexer := lexed(text, known)).typeset:
                words.update(token.value for token in lexer.tokens if token.type == "NAME" and token.value != "e")
    return known.union(words - functions.keys() - MOMENT_WORDS.keys())


class _Facts:
    """Sorts the entries of `given` into a context."""

    def __init__(self) -> None:
        self.bounds: list[Tree] = []
        self.definitions: dict[str, Tree] = {}
        self.functions: dict[str, tuple[list[str], Tree]] = {}
        self.normals: dict[str, Normal] = {}
        self.covariances: dict[frozenset[str], Tree] = {}
        self.families: list[Family] = []
        self.estimators: dict[str, Estimator] = {}
        self.implied: dict[Tree, str] = {}

    def declare(self, name: str) -> str:
        if name in BARE or name in OF_ANY_TEST:
            raise InputError(f"{name} has a meaning already. A number for alpha or power goes under [values].")
        if name in self.definitions | self.functions | self.normals:
            raise InputError(f"{name} is declared twice.")
        return name

    def add(self, fact: Tree) -> None:
        if fact.op not in t.STATEMENTS:
            raise InputError("this is not a distribution, a covariance, a definition or a bound.")
        left, right = fact.args if fact.op in ("~", "==") else (fact, fact)
        if fact.op == "~":
            if right.op in LAWS:
                raise InputError(
                    f"a {right.op} outcome belongs to a family, as in 'x_i ~ {right.op}(...) for i = 1..n'."
                )
            if left.op != "name" or right.op != "N":
                raise InputError("write a distribution as NAME ~ N(mean, variance).")
            self.normals[self.declare(left.value)] = Normal(*right.args)
        elif fact.op != "==":
            self.bounds.append(fact)
        elif left.op == "name":
            self.definitions[self.declare(left.value)] = right
        elif left.op == "call" and len(t.names(left)) == len(left.args) == t.size(left) - 1:
            self.functions[self.declare(left.value)] = t.names(left), right
        elif left.op == "Cov" or (left.op == "/" and left.args[0].op == "Cov"):  # the second is a correlation
            pair = frozenset(t.names(*(left if left.op == "Cov" else left.args[0]).args))
            if len(pair) != 2 or t.size(left) not in (3, 9) or pair in self.covariances:
                raise InputError("a covariance is of two different estimators, and is given once.")
            self.covariances[pair] = right if left.op == "Cov" else t.node("*", right, left.args[1])
        else:
            raise InputError("an equation must define the name on its left, as in w2 = 1 - w1.")

    def add_family(self, fact: Tree, spans: Sequence[Span], entry: str) -> None:
        is_law = fact.op == "~" and (fact.args[1].op in LAWS or fact.args[1].op == "N")
        if not (is_law or fact.op == "==") or fact.args[0].op != "name":
            raise InputError("a range goes with a law or a definition, as in 'x_i ~ N(m, v) for i = 1..n'.")
        self.families.append(Family(self.declare(fact.args[0].value), tuple(spans), fact.args[1], entry))

    def sum_outcomes(self, declaration: Declaration, entries: Mapping[str, str], reject: Tree) -> Tree:
        """Make each sum of outcomes a normal estimator. Gives the rejection event in their names."""
        assert declaration.moments_of
        self.definitions = {name: self.applied(tree) for name, tree in self.definitions.items()}
        families = [replace(each, meaning=self.applied(each.meaning)) for each in self.families]
        trees = [reject := self.applied(reject), *self.definitions.values(), *(each.meaning for each in families)]
        summed = (part.args[1].value for tree in trees for part in t.walk(tree) if part.op == "sum")
        indices = "".join({*summed, *(span.letter for each in families for span in each.spans)})
        outcomes = Outcomes(families, self.definitions, indices)
        self.implied |= outcomes.limits()
        constants = {name: x for name, x in self.definitions.items() if not outcomes.is_random(x) and t.is_plain(x)}
        context = Context(
            (*map(self.applied, self.bounds), *self.implied),
            {k: x for k, x in constants.items() if "sum" not in (y.op for y in t.walk(x))},
        )
        for at, family in enumerate(families):
            with pointing_at("given", family.entry):
                own = {each.letter: each for each in family.spans}
                families[at] = replace(family, meaning=outcomes.checked(family.meaning, signs_in(context), own))
        for name, tree in self.definitions.items():
            with pointing_at("given", entries[name]):
                self.definitions[name] = outcomes.checked(tree, signs_in(context))
        with pointing_at("reject", declaration.reject):
            reject = outcomes.checked(reject, signs_in(context))
        formulas, names = outcomes.estimators([*self.normals], [reject])
        found = declaration.moments_of(outcomes, formulas, context)
        self.families = families
        self.estimators = {name: each for name, each in found.estimators.items() if outcomes.is_random(each.formula)}
        names = {part: x if x.value in self.estimators else found.estimators[x.value].mean for part, x in names.items()}
        self.definitions = {name: t.swapped(x, names) for name, x in self.definitions.items() if name not in formulas}
        self.normals |= {name: Normal(each.mean, each.variance) for name, each in self.estimators.items()}
        self.covariances |= found.covariances
        return t.swapped(reject, names)

    def refuse_circles(self) -> None:
        def used(*trees: Tree) -> set[str]:
            return {part.value for tree in trees for part in t.walk(tree) if part.op in ("name", "call")}

        graph = {name: used(tree) for name, tree in self.definitions.items()}
        graph |= {name: used(body) - {*own} for name, (own, body) in self.functions.items()}
        graph |= {name: used(*law) for name, law in self.normals.items()}
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            raise InputError(
                f"In given, the definitions go in a circle: {' uses '.join(error.args[1][::-1])}."
            ) from None

    def applied(self, tree: Tree) -> Tree:
        return Context(functions=self.functions).applied(tree)

    def _unsaid(self) -> list[Tree]:
        """The implied bounds that the given ones do not plainly include."""
        signs = signs_in(Context(tuple(each for each in map(self.applied, self.bounds) if t.is_plain(each))))
        return [x for x in self.implied if not signs.positive(to_sympy(t.minus(*x.args[:: 1 if x.op == ">" else -1])))]

    def context(self) -> Context:
        return Context(
            (
                *map(self.applied, self.bounds),
                *self._unsaid(),
                *(t.node(">", t.name(name), t.ZERO) for name in _QUANTILES),
            ),
            {name: self.applied(tree) for name, tree in self.definitions.items()},
            {name: Normal(*map(self.applied, law)) for name, law in self.normals.items()},
            {pair: self.applied(tree) for pair, tree in self.covariances.items() if tree != t.ZERO},
            usual={name: tuple(map(Fraction, values)) for name, values in _QUANTILES.items()},
            functions=self.functions,
        )


def _random_in(tree: Tree, context: Context) -> list[str]:
    """The estimators on which its value depends."""
    outside = t.rebuild(context.written_out(tree), lambda part: t.ZERO if part.op in t.MOMENTS else part)
    return [name for name in t.names(outside) if name in context.normals]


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


def _role(key: str, typed: str | None, allowed: Sequence[str], known: Vocabulary, kind: str) -> str | None:
    if typed is None:
        return None
    with pointing_at(key, typed):
        name = read_name(typed, known)
        if name is None or name not in allowed:
            raise InputError(f"this is not {kind}.{suggestion(typed, allowed)} Choose from: {', '.join(allowed)}.")
    return name


def _notation(context: Context, facts: Sequence[Tree], texts: Sequence[str]) -> Notation:
    laws = t.names(*(context.written_out(part) for law in context.normals.values() for part in law))
    bounded = [each.args[0] for each in context.bounds if each.op in ("<", "<=") and each.args[1] == t.ONE]
    proportions = frozenset(each.value for each in bounded if each.op == "name")
    letters = {name: PLAIN.latex(name) for name in t.names(*facts) if name not in _QUANTILES}
    if any(re.search(r"Z_\{?(?:1\s*-\s*)?\\?alpha", text) for text in texts):
        letters |= {name: PLAIN.latex(name).replace("z", "Z", 1) for name in _QUANTILES}
    return Notation(letters, (*context.normals, *(name for name in laws if name not in proportions)), proportions)


@lru_cache(maxsize=64)
def declared(declaration: Declaration) -> Declared:
    """Read and check a declaration. Nothing is derived yet."""
    if len(declaration.given) > MOST_FACTS:
        raise InputError(f"given may have at most {MOST_FACTS} entries; it has {len(declaration.given)}.")
    entries = [
        *(("given", each) for each in declaration.given),
        ("reject", declaration.reject),
        ("null", declaration.null),
    ]
    known, lexers, trees, facts = _vocabulary(declaration), [], [], _Facts()
    split = [split_ranges(text) if key == "given" else (text, []) for key, text in entries]
    for entry, (text, _) in zip(entries, split, strict=True):
        with pointing_at(*entry):
            lexers.append(lexed(text, known))
    usage, indices, defined_in = Usage(lexer.tokens for lexer in lexers), _indices(split), dict[str, str]()
    for entry, lexer, (_, ranges) in zip(entries, lexers, split, strict=True):
        with pointing_at(*entry):
            trees.append(tree := parsed(lexer, usage))
            spans = [Span(letter, read(first, known), read(last, known)) for letter, first, last in ranges]
            if entry[0] == "given" and (spans or is_outcome(tree, indices)):
                unranged = (Span(x, t.name(x), t.name(x)) for x in own_indices(tree.args[0].value or "", indices))
                facts.add_family(tree, spans or list(unranged), entry[1])
                trees[-1] = t.TRUE
            for fact in t.conjuncts(trees[-1]) if entry[0] == "given" and trees[-1] is not t.TRUE else ():
                facts.add(fact)
            defined_in |= dict.fromkeys(facts.definitions.keys() - defined_in.keys(), entry[1])
    for entry, lexer in zip(entries, lexers, strict=True):
        with pointing_at(*entry):
            if shared := lexer.indices & {*t.names(*trees)}:
                raise InputError(f"{min(shared)} is this sum's index, and also a name outside it. Use another letter.")
    *given, typed_reject, null = trees
    facts.refuse_circles()
    reject = facts.sum_outcomes(declaration, defined_in, typed_reject) if facts.families else typed_reject
    for at, tree in enumerate(given):  # a definition as it stands once its sums have names
        if facts.families and tree.op == "==" and tree.args[0].op == "name":
            meaning = facts.definitions.get(tree.args[0].value)
            given[at] = t.node("==", tree.args[0], meaning) if meaning else t.TRUE
    if not 0 < len(facts.normals) <= MOST_ESTIMATORS:
        raise InputError(
            f"given must have from 1 to {MOST_ESTIMATORS} entries 'X ~ N(mean, variance)'; it has {len(facts.normals)}."
        )
    context = facts.context()
    for name in TopologicalSorter({key: t.names(tree) for key, tree in context.definitions.items()}).static_order():
        t.small(context.written_out(t.name(name)))
    for entry, tree in zip(entries, given, strict=False):
        with pointing_at(*entry):
            for fact in t.conjuncts(tree):
                _check_given(fact if fact.args[:1] and fact.args[0].op == "call" else facts.applied(fact), context)
    with pointing_at("reject", declaration.reject):
        _check_event(facts.applied(reject), context)
    laws = [part for law in context.normals.values() for part in law]
    parts = [
        *laws,
        *context.covariances.values(),
        facts.applied(reject),
        facts.applied(null),
        *context.definitions.values(),
    ]
    parameters = [
        name
        for name in t.names(*map(context.written_out, (*parts, *context.bounds)))
        if name not in context.normals and name not in BARE
    ]
    outcomes = Outcomes(facts.families, {}, indices)
    in_laws = t.names(*(context.written_out(each.meaning) for each in facts.families if each.has_law))
    parameters += [x for x in in_laws if x not in (*parameters, *BARE, *indices) and not outcomes.member(x)[0]]
    with pointing_at("null", declaration.null):
        _check_null(facts.applied(null), context, parameters)
    context = replace(
        context, notation=_notation(context, [*parts[: len(laws)], *trees], [text for _, text in entries])
    )
    test = Test(
        context,
        facts.applied(reject),
        null.args[0].value,
        facts.applied(null.args[1]),
        tuple(
            dict.fromkeys(
                _role("historical", each, [*context.normals], known, "an estimator") or ""
                for each in declaration.historical
            )
        ),
        _role("size", declaration.size, parameters, known, "a free parameter"),
        _role("bias", declaration.bias, parameters, known, "a free parameter"),
    )
    if {*test.historical} >= {*_random_in(test.reject, context)}:
        raise InputError("historical holds every estimator that the test uses, which leaves nothing random.")
    if len({*(roles := [each for each in (test.effect, test.size, test.bias) if each])}) < len(roles):
        raise InputError("The effect, the size and the bias must be different names.")
    quantities = {name: each for name, each in OF_ANY_TEST.items() if each.needs is None or getattr(test, each.needs)}
    words = known.union(quantities, parameters, context.normals)
    words = replace(words, formulas=frozenset(quantities), declares=False, families=frozenset())
    return Declared(
        declaration.name,
        context,
        words,
        test,
        quantities,
        quantities | ({"peak_size": PEAK_SIZE} if test.size else {}),
        declaration=declaration,
        typed=tuple(each for each in given if each is not t.TRUE),
        typed_reject=reject,
        typed_null=null,
        parameters=tuple(parameters),
        families=tuple(facts.families),
        estimators=facts.estimators,
        implied=facts.implied,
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


def _check_null(null: Tree, context: Context, parameters: Sequence[str]) -> None:
    _check_fact(null, context)
    if null.op != "==" or null.args[0].op != "name" or null.args[0].value not in parameters:
        raise InputError("write the null's boundary as EFFECT = VALUE, where the effect is a free parameter.")
    effect, value = null.args[0].value, context.written_out(null.args[1])
    if effect not in t.names(*(context.written_out(law.mean) for law in context.normals.values())):
        raise InputError(f"{effect} is in no estimator's mean, so it is not the effect.")
    if effect in t.names(value) or _random_in(value, context):
        raise InputError(f"the right side may use neither {effect} nor an estimator.")
