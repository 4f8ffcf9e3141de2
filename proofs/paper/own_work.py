"""Claims about noninf's own algebra: its derivations, what it compiles, and the paper as a declared test."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from noninf.numeric.compiled.compiler import closed_form
from noninf.proofs.claim import Claim
from noninf.proofs.problem import Problem
from noninf.proofs.stating.scope import Scope
from noninf.symbolic.active_control.catalogue import paper
from noninf.symbolic.active_control.subjects import VOCABULARY
from noninf.symbolic.active_control.vocabulary import FAMILIES
from noninf.symbolic.algebra.conversion import from_sympy
from noninf.symbolic.declared.declaration import Declaration
from noninf.symbolic.declared.declaring import declared
from noninf.symbolic.derivations.derivation import Derivation
from noninf.symbolic.quantities.subject import Subject
from noninf.symbolic.reading.spelling import BARE
from noninf.symbolic.tree import nodes as t

#: The paper's test for u > 0, as anyone could declare it. `examples/methods/paper.toml` is written from this.
PAPER = Declaration(
    given=(
        r"\hat\gamma_{XC} \sim N(\gamma_{XP} - (1+\lambda_0)\gamma_{CP,H}, V_{XC})",
        r"\hat\gamma_{CP,H} \sim N(\gamma_{CP,H}, V_{CP,H})",
        r"W = \hat\gamma_{XC} + (1-f)(1+\lambda_1)\hat\gamma_{CP,H} - \Delta_0",
        r"T = W/\sqrt{V_{XC} + u^2(1-f)^2(1+\lambda_1)^2 V_{CP,H}}",
        *("V_{XC} > 0", "V_{CP,H} > 0", r"\gamma_{CP,H} < 0", "u > 0", r"0 \le f < 1", r"\Delta_0 \le 0"),
        *(r"\lambda_0 > -1", r"\lambda_1 > -1"),
    ),
    reject=r"T < -Z_{1-\alpha}",
    null=r"\gamma_{XP} = \Delta_0 + f(1+\lambda_0)\gamma_{CP,H}",
    historical=(r"\hat\gamma_{CP,H}",),
    size="V_{XC}",
    bias=r"\lambda_0",
    name="paper",
)


@dataclass(frozen=True, kw_only=True)
class OwnClaim(Claim):
    """`then` is in words, and stands for all of `problems`."""

    problems: Callable[[], Iterator[Problem]]


def links(derivation: Derivation) -> Iterator[tuple[t.Tree, Problem]]:
    """Each step's claim, and that claim under the derivation's context."""
    scope = Scope(Subject("", derivation.context, BARE))
    claims = (step.claim() for step in derivation.steps)
    return ((claim, scope.step(claim)) for claim in claims if claim is not None)


def steps_of(subject: Subject) -> Iterator[Problem]:
    """Every link of every derivation, once."""
    derivations = [subject.derivation(name) for name in subject.quantities if subject.general(name)]
    found = {(problem.assumptions, problem.conclusion): problem for each in derivations for _, problem in links(each)}
    return iter(found.values())


def _general_steps() -> Iterator[Problem]:
    return steps_of(paper())


def _compiled_forms() -> Iterator[Problem]:
    subject = paper()
    for name in subject.quantities:
        plain, stable = (from_sympy(closed_form(subject, name, precise)) for precise in (True, False))
        if plain != stable:
            yield Scope(subject).problem(t.node("==", plain, stable), [t.node("defined", plain)])


def _declared_paper() -> Iterator[Problem]:
    own, scope = declared(PAPER), Scope(paper())
    letters = {name: t.name(VOCABULARY.canonical(name)) for name in own.parameters}
    built_in = {"required_size": "required_variance", "tolerable_bias": "lambda0_min"}
    positive = t.node(">", t.name("u"), t.ZERO)
    for name in own.quantities:
        formula, ours = t.replace(own.formula(name), letters), t.name(built_in.get(name, name))
        if name == "detectable_effect":  # the paper has no such formula, so the power is taken at this one
            formula = t.node("subs", t.name("unconditional_power"), t.name("gamma_xp"), formula)
            ours = t.node("Phi", t.name("z_beta"))
        exists, has_value = t.node("defined", ours), t.node("defined", formula)
        written = scope.written_out(ours)
        yield scope.problem(t.node("==", formula, written), [positive, exists])
        if written.op == "cases":
            yield scope.problem(exists, [positive, has_value])


#: Any two looks at one trial: an estimate from the first part of its information, and another from what came next.
TWO_LOOKS = Declaration(
    given=(
        *("first ~ N(effect, v/t1)", "more ~ N(effect, v/(t2 - t1))", "past ~ N(old, h)"),
        *("W1 = first + k*past - shift", "W2 = (t1*first + (t2 - t1)*more)/t2 + k*past - shift"),
        *("v > 0", "h >= 0", "t1 > 0", "t2 > t1"),
    ),
    reject="W1 < -z_alpha*SD(W1) or W2 < -z_alpha*SD(W2)",
    null="effect = shift - k*old",
    name="two looks",
)
_LETTERS_OF_LOOKS = (
    "In the proof, t1 and t2 are the fractions of information at two looks, v is v_xc, h is v_cph, and k is the weight"
    " of the historical estimate in the numerator."
)


def _of_two_looks(claim: str) -> Iterator[Problem]:
    scope = Scope(declared(TWO_LOOKS))
    yield scope.problem(scope.read(claim)[0])


def _one_look() -> Iterator[Problem]:
    """The crossing chance at a single look, from the moments that sequential designs are computed from."""
    for family in (each for each in FAMILIES if each != "snapinn"):
        subject = paper(family)
        mean, real, assumed = (
            from_sympy(subject.derivation(x).result)
            for x in ("numerator_mean", "numerator_variance", "assumed_variance")
        )
        scope = Scope(subject, shorthand={"mean": mean, "real": real, "assumed": assumed})
        for kind, variance in (("unconditional", "real"), ("conditional", "v_xc")):
            yield scope.problem(scope.read(f"{kind}_power == Phi((-mean - z_alpha*sqrt(assumed))/sqrt({variance}))")[0])


OWN_WORK = (
    OwnClaim(
        "derivation-steps",
        "noninf's own derivations",
        "Every step of every derivation for the general method follows from the line before it",
        problems=_general_steps,
    ),
    OwnClaim(
        "rounding-rules",
        "noninf's own compiler",
        "The forms of the general method that are compiled, to round well, equal the derived ones",
        problems=_compiled_forms,
    ),
    OwnClaim(
        "declared-paper",
        "noninf's own derivations",
        "For u > 0, the test declared in examples/methods/paper.toml has the built-in formulas",
        problems=_declared_paper,
    ),
    OwnClaim(
        "looks-covariance",
        "noninf's own interim looks",
        "At the fraction t a numerator has the variance v_xc/t + c, and two looks have the later one's as"
        " their covariance",
        problems=partial(
            _of_two_looks, "Var(W1) == v/t1 + k^2*h and Var(W2) == v/t2 + k^2*h and Cov(W1, W2) == Var(W2)"
        ),
        note=_LETTERS_OF_LOOKS,
    ),
    OwnClaim(
        "looks-increments",
        "noninf's own interim looks",
        "The numerators over their variances have uncorrelated increments, so the looks are the usual Markov sequence",
        problems=partial(_of_two_looks, "Cov(W1/Var(W1), W2/Var(W2) - W1/Var(W1)) == 0"),
        note=_LETTERS_OF_LOOKS,
    ),
    OwnClaim(
        "one-look",
        "noninf's own interim looks",
        "With one look, each method's chance of crossing is its power, unconditional or conditional",
        problems=_one_look,
    ),
)
