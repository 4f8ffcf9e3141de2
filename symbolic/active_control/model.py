"""The paper's model: two independent normal estimators, the effects that they estimate, and the scientific null."""

from fractions import Fraction

from noninf.symbolic.active_control.notation import NOTATION
from noninf.symbolic.active_control.vocabulary import SYMBOLS
from noninf.symbolic.algebra.context import Context, Normal
from noninf.symbolic.algebra.conversion import from_sympy
from noninf.symbolic.algebra.functions import variable
from noninf.symbolic.tree import nodes as t

gamma_xp, gamma_xc, gamma_cp, gamma_cph = map(variable, ["gamma_xp", "gamma_xc", "gamma_cp", "gamma_cph"])
gamma_xc_hat, gamma_cph_hat, v_xc, v_cph = map(variable, ["gamma_xc_hat", "gamma_cph_hat", "v_xc", "v_cph"])
u, v, w, f, lambda0, lambda1, delta0, z_theta = map(
    variable, ["u", "v", "w", "f", "lambda0", "lambda1", "delta0", "z_theta"]
)

CONTEXT = Context(
    bounds=tuple(
        t.node(relation, t.name(name), t.number(bound))
        for name, meaning in SYMBOLS.items()
        for relation, bound in meaning.standing
    ),
    definitions={
        "gamma_cp": from_sympy((1 + lambda0) * gamma_cph, notation=NOTATION),
        "gamma_xc": from_sympy(gamma_xp - gamma_cp, notation=NOTATION),
    },
    normals={
        "gamma_xc_hat": Normal(t.name("gamma_xc"), t.name("v_xc")),
        "gamma_cph_hat": Normal(t.name("gamma_cph"), t.name("v_cph")),
    },
    notation=NOTATION,
    usual={name: tuple(map(Fraction, meaning.usual.split())) for name, meaning in SYMBOLS.items()},
)
NULL_BOUNDARY = from_sympy(delta0 + f * gamma_cp, notation=NOTATION)
