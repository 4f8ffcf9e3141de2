"""Random true chains in each field never fail, and a line that has been changed never passes.

SymPy works out each chain's last form, so the truth does not come from the instances.
"""

import random

import pytest
import sympy as sp
import sympy.stats as st

import noninf

from support import shown

a, b, c, t, mu, sigma, n = sp.symbols("a b c t mu sigma n", positive=True)
POSITIVE = r"Let $a, b, c, \sigma > 0$. "


def weights(draw, count):
    return [draw.choice([2, 3, 5, a, b, 2 * c]) for _ in range(count)]


def algebra(draw):
    def term(depth):
        if not depth:
            return draw.choice([a, b, c]) + draw.choice([0, 0, 1, 2])
        first, second = term(depth - 1), term(draw.randrange(depth))
        return draw.choice([first + second, first * second, first / second, first**2 + second, sp.sqrt(first) * second])

    value = term(2) - term(1) + t
    return "", sp.latex(value), [sp.expand(value), sp.together(value)]


def sums(draw):
    (u, v), i, x = weights(draw, 2), sp.Symbol("i"), sp.IndexedBase("x")
    body = sp.expand((u * x[i] + v * i) ** 2)
    by_terms = sum(sp.Sum(each, (i, 1, n)) for each in body.args)
    closed = sum(sp.Sum(each, (i, 1, n)) if each.has(x) else sp.summation(each, (i, 1, n)) for each in body.args)
    return "", sp.latex(sp.Sum((u * x[i] + v * i) ** 2, (i, 1, n))), [by_terms, closed]


def moments(draw):
    (u, v), kind = weights(draw, 2), draw.choice(["E", "Var"])
    x, y = st.Normal("X", mu, sigma), st.Poisson("Y", a)
    value = u * st.E(x**2) + v * st.E(x) * st.E(y) if kind == "E" else u**2 * st.variance(x) + v**2 * st.variance(y)
    inside = f"{sp.latex(u)} X^2 + {sp.latex(v)} X Y" if kind == "E" else f"{sp.latex(u)} X - {sp.latex(v)} Y"
    model = r"Let $X \sim N(\mu, \sigma^2)$ and $Y \sim \mathrm{Poisson}(a)$ be independent."
    return model, rf"\mathrm{{{kind}}}({inside})", [sp.expand(value), sp.factor(value)]


def conditioning(draw):
    u, v = weights(draw, 2)
    x, e = st.Normal("X", mu, sigma), st.Normal("e", 0, c)
    y = u * x + v * e
    slope = sp.simplify(st.covariance(x, y) / st.variance(y))
    model = r"Let $X \sim N(\mu, \sigma^2)$ and $U \sim N(0, c^2)$ be independent, and let "
    value = mu + slope * (t - st.E(y))
    return f"{model}$Y = {sp.latex(u)} X + {sp.latex(v)} U$.", r"E(X \mid Y = t)", [value, sp.together(value)]


def matrices(draw):
    first, second = (sp.MatrixSymbol(rf"\mathbf{{{each}}}", 3, 3) for each in "AB")
    u, v = weights(draw, 2)
    value = (u * first + second.T) * (first - v * second)
    model = r"Let $\mathbf{A}$ and $\mathbf{B}$ be $p \times p$ matrices."
    return model, rf"\left({sp.latex(value)}\right)^T", [value.T.doit(), value.T.doit().expand()]


def integrals(draw):
    u, v = weights(draw, 2)
    body = draw.choice([t * sp.exp(-u * t), (t + u) ** 2, u / (v + t), sp.sqrt(u * t)])
    value = sp.integrate(body, (t, 0, sigma))
    return "", rf"\int_0^\sigma {sp.latex(body)} \, dt", [value, sp.expand(value)]


def derivatives(draw):
    u, v = weights(draw, 2)
    body = draw.choice([sp.log(u + t**2), sp.exp(u * t) / (v + t), sp.sqrt(u + v * t)])
    return "", rf"\frac{{d}}{{dt}}\left({sp.latex(body)}\right)", [body.diff(t), sp.together(body.diff(t))]


@pytest.mark.parametrize("field", [algebra, sums, moments, conditioning, matrices, integrals, derivatives])
def test_a_true_chain_and_a_changed_one(field, rounds):
    draw = random.Random(field.__name__)
    for _ in range(2 * rounds):
        model, start, forms = field(draw)

        def verdicts(forms, model=model, start=start):
            rows = " \\\\\n&= ".join([start, *map(sp.latex, forms)])
            steps = noninf.review(
                text=f"{POSITIVE}{model} Then\n\\begin{{align}} Q &= {rows} \\end{{align}}", timeout=1
            )
            return [shown(step) for step in steps][1:]

        assert {*verdicts(forms)} <= {"holds", "tested"}, (start, forms)
        at = draw.randrange(len(forms))
        last = forms[at].as_ordered_terms()[-1] if field is not matrices else forms[at]
        forms[at] = draw.choice([-forms[at], 2 * forms[at], forms[at] + last, forms[at] * sigma])
        assert verdicts(forms)[at] not in ("holds", "tested", "stated", "skipped"), (start, forms)
