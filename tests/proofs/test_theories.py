"""The rules of calculus: what they compute agrees with instances, and a certificate that was changed is rejected."""

import math
import random

import pytest

import noninf
from noninf.commands.manuscripts import Request, read
from noninf.proofs.claims.proving import Attempt, proved
from noninf.proofs.instances.setting import Guess, Setting
from noninf.proofs.instances.trials import tried
from noninf.proofs.instances.values import Effort
from noninf.proofs.search.calculus import Search
from noninf.proofs.theories.work import Kernel, Replay
from noninf.proofs.trusted.checker import Rejected
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Need, NeedKind
from noninf.symbolic.tree import nodes as t

from support import ROOT, obligations


@pytest.fixture(scope="module")
def true_steps():
    return obligations((ROOT / "tests" / "manuscripts" / "theories.tex").read_text().partition("%%")[0])


def changed(answer):
    if isinstance(answer, Kernel):
        yield answer._replace(constant=t.node("*", t.TWO, answer.constant))
        yield answer._replace(parameters=(t.node("+", answer.parameters[0], t.ONE), *answer.parameters[1:]))
        yield answer._replace(power=answer.power + 1)
        yield answer._replace(family="beta" if answer.family == "gamma" else "gamma")
    elif isinstance(answer, tuple):
        yield (answer[0]._replace(weight=t.node("*", t.TWO, answer[0].weight)), *answer[1:])
        yield answer[1:]
    elif answer is not t.ZERO:
        yield from (t.node("*", t.TWO, answer), t.node("+", answer, t.name("stranger")), t.TRUE)


def is_accepted(step, answers):
    try:
        return bool(Attempt(step, step.claim, Replay(answers)).proof(math.inf))
    except (Rejected, InputError):
        return False


def test_a_changed_certificate_is_rejected(true_steps):
    kinds = set()
    for step in true_steps:
        Attempt(step, step.claim, search := Search(tidy=True))
        assert is_accepted(step, search.answers), step.claim
        for at, answer in ((at, each) for at, each in enumerate(search.answers) if each):
            kinds.add(type(answer))
            for other in changed(answer):
                assert not is_accepted(step, [*search.answers[:at], other, *search.answers[at + 1 :]]), step.claim
    assert kinds == {t.Tree, Kernel, tuple}


def test_a_false_claim_is_not_proved_though_no_instance_was_tried(true_steps):
    for step in (each for each in true_steps if each.claim.args[1] is not m.ZERO):
        assert not proved(
            step._replace(claim=step.claim.with_args([step.claim.args[0] * 2, step.claim.args[1]])), 5, False
        )


@pytest.mark.parametrize(
    ("text", "claim"),
    [
        (r"\[ \int_1^2 x^{-2} dx = 1/2 \]", lambda x: m.swapped(x, {m.ONE: -m.TWO, m.ONE / 2: -m.ONE})),
        (r"Let $a > 0$. \[ \int_0^\infty e^{-ax} dx = 1/a \]", lambda x: m.swapped(x, {m.name("a"): -m.name("a")})),
        (
            r"Let $X_i \sim N(\mu, 1)$ be iid. \[ E(\sum_{i=1}^n X_i) = n\mu \]",
            lambda x: m.swapped(x, {m.name("n"): m.name("X", m.ONE)}),
        ),
    ],
    ids=["a pole", "divergence", "a random count"],
)
def test_a_side_condition_is_needed(text, claim):
    (step,) = obligations(text)
    assert proved(step, 5, False) and not proved(step._replace(claim=claim(step.claim)), 5, False)


def sums(draw):
    def member(index):
        return draw.choice([f"x_{index}", f"y_{index}", f"x_{{{index}+1}}", index, "c", f"x_{index}^2"])

    first, last = draw.choice(["1", "1", "2"]), draw.choice(["n", "n+1", "n+2"])
    body = f"({member('i')} - {member('i')}) ({member('i')} + 2)"
    double = rf"\sum_{{j=1}}^n \sum_{{i=1}}^n ({member('i')} + {member('j')})^2"
    logs = rf"\log \prod_{{i=1}}^{{{last}}} (c x_i^c / y_i)"
    return "", draw.choice([rf"\sum_{{i={first}}}^{{{last}}} {body}"] * 3 + [double, logs])


def moments(draw):
    law = draw.choice([r"N(\mu, v)", r"\mathrm{Poisson}(v)", r"\mathrm{Bernoulli}(p)", r"\mathrm{Uniform}(0, v)"])
    model = rf"Let $X_i \sim {law}$ and $Y_i \sim N(c, 2)$ be independent, for $i = 1, \ldots, n$."
    parts = [
        "X_1",
        "Y_1",
        r"\sum_{i=1}^n X_i",
        r"\sum_{i=1}^n (X_i + Y_i)",
        "X_1 Y_2",
        "X_1^2",
        r"\sum_{i=1}^n X_i Y_i",
    ]
    a, b = draw.sample(parts, 2)
    return model, draw.choice([rf"E(({a}) ({b}))", rf"\mathrm{{Var}}(({a}) - 2 ({b}))", rf"\mathrm{{Cov}}({a}, {b})"])


def conditioning(draw):
    prior, law = draw.choice(
        [
            (r"N(\mu, v)", "N(2U, c)"),
            (r"\mathrm{Uniform}(0, 1)", r"\mathrm{Binomial}(3, U)"),
            (r"\mathrm{Poisson}(v)", "N(U, c)"),
        ]
    )
    terms = ["E(UY)", r"\mathrm{Var}(Y - U)", r"\mathrm{Var}(E(Y \mid U))", r"E(U \mathrm{Var}(Y \mid U))", "E(Y^3)"]
    terms += [r"E(U \mid Y = y)", r"\mathrm{Var}(U + Y \mid Y = y)"] * prior.startswith("N")
    return rf"Let $U \sim {prior}$ and $Y \mid U \sim {law}$.", draw.choice(terms)


def matrices(draw):
    def factor():
        return draw.choice(
            ["A", "B", "A^T", "(A + c I)", "A^{-1}", "(AB)^{-1}", "(I + u u^T)^{-1}", "u u^T", "(A - B^T)"]
        )

    word = " ".join(factor() for _ in range(3))
    model = r"Let $A$ and $B$ be $p \times p$ matrices, and $u$ a $p \times 1$ vector."
    return model, draw.choice([rf"\mathrm{{tr}}({word})", f"u^T {word} u"])


def integrals(draw):
    body = draw.choice(["x e^{-cx}", "x^2 e^{-(x - c)^2/v}", "(x + c) e^{-vx}", "x^c e^{-x}", "(c + x)^{-3}"])
    end = r"\infty" if "x^c" in body else draw.choice([r"\infty", "v"])
    return "", rf"\int_0^{{{end}}} {body} dx"


@pytest.mark.parametrize("field", [sums, moments, conditioning, matrices, integrals])
def test_what_the_rules_compute_is_true_on_instances(field, rounds):
    draw, confirmed = random.Random(field.__name__), 0
    for _ in range(8 * rounds):
        model, term = field(draw)
        text = rf"Let $c > 0$, $v > 0$ and $n \ge 3$. {model} Then \[ {term} = {term} + 0 \]"
        if not obligations(text):  # it is identically zero
            continue
        reader, steps, *_ = read(Request.of(None, text))
        (step,), scope = obligations(text), reader.scopes[steps[-1]][0]
        facts, left = tuple(scope.facts), step.claim.args[0]
        independence = Need(NeedKind.INDEPENDENT, ("its variables are independent",))
        random_names = step.random | {fact.subject.value for fact in facts if fact.subject}
        step = step._replace(facts=facts, needs=(independence,), random=random_names)
        attempt = Attempt(step, step.claim, Search(tidy=True))
        value = attempt.atoms.term(attempt.claim.args[0])
        trial = tried(Setting(m.relation("==", left, value), facts, step.sorts), Effort(math.inf), Guess.ASYMMETRIC)
        assert not trial.against, term
        confirmed += value is not left and trial.agrees
    assert confirmed >= 6 * rounds


def test_a_proof_names_its_rules(cli):
    words = ["--assume", "x_i ~ Poisson(mu) for i = 1..n", "--explain"]
    result = cli("prove", "Var(sum(x_i, i, 1, n)/n) == mu/n", *words)
    said = " ".join(result.out.split())
    assert (
        result.status == 0 and "We have Var(sum(x_i, i, 1, n)/n) == mu/n, because" in said and "equal indices" in said
    )


def test_a_typed_claim_must_be_defined_at_every_index():
    claim = "sum(x_i/x_i, i, 1, n) == n"
    assert [noninf.prove(claim, each).verdict for each in ([], "x_i > 0")] == ["unknown", "proved"]
