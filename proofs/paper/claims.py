"""The paper's claims about all values, and three results beyond it. A declaration states; it holds no verdict.

Claims are typed as for `noninf prove`. A quantity's name is its derived formula; `printed_...`, `a`, `x`, `eps` and
`eps_tilde` are the paper's own, from `printed.py`. The standing assumptions are always in force.
"""

from dataclasses import dataclass
from typing import Literal

#: How much an erratum matters: a slip of the pen, a caution about a claim's range, or a result that changes a design.
Weight = Literal["slip", "caution", "design"]


@dataclass(frozen=True)
class Claim:
    """`given` implies `then`. A `repair` marks an erratum: `then` should be refuted, and the repair proved."""

    id: str
    where: str
    then: str
    given: tuple[str, ...] = ()
    method: str | None = None
    repair: str | None = None
    weight: Weight | None = None
    note: str = ""


_DETECTABLE = "gamma_xp < printed_detectable_limit"
_SIGNIFICANT = "gamma_cph + u z_alpha sqrt(v_cph) < 0"
_LAMBDA1_CONSTRAINT = "lambda1 <= printed_lambda1_limit"
_CONSTANCY = "lambda0 == 0"
_AS_ESTIMATED = "gamma_cph_hat == gamma_cph"
_SNAPINN = ("f == 0", "delta0 == 0")
_95_95 = "z_theta == z_alpha"

IDENTITIES = (
    Claim(
        "null-reparameterised",
        "Section 4",
        "printed_lambda0 == lambda0 and (gamma_xp >= delta0 + f gamma_cp <=> printed_null >= delta0)",
    ),
    Claim("statistic", "Section 4, t_um", "statistic == printed_statistic"),
    Claim(
        "statistic-distribution",
        "Section 4, Appendix A.1",
        "statistic_mean == printed_mean and statistic_variance == printed_sigma2"
        " and (printed_operational == delta0 <=> statistic_mean == 0)",
    ),
    Claim(
        "v-tilde",
        "Section 4, Appendix A.1",
        "v_tilde == printed_v_tilde",
        note="The test scales the historical estimate when u > 0, and shifts it by a constant when u = 0.",
    ),
    Claim(
        "unconditional-power",
        "Section 5, up_um; Appendix A.1",
        "unconditional_power == printed_unconditional_power and unconditional_power == Phi(printed_standardised)"
        " and (statistic < -z_alpha <=> printed_estimate < printed_threshold)",
    ),
    Claim("conditional-power", "Section 5, cp_um", "conditional_power == printed_conditional_power"),
    Claim(
        "unconditional-type1-error",
        "Section 5, eq:ut1e_um",
        "unconditional_type1_error == printed_unconditional_type1_error"
        " == subs(unconditional_power, gamma_xp = printed_null_boundary)",
    ),
    Claim(
        "conditional-type1-error",
        "Section 5, eq:ct1e_um",
        "conditional_type1_error == printed_conditional_type1_error"
        " == subs(conditional_power, gamma_xp = printed_null_boundary)",
    ),
    Claim(
        "fixed-margin-power",
        "Appendix A.1",
        "conditional_power == printed_fixed_power == printed_fixed_power_short",
        given=("u == 0",),
    ),
    Claim(
        "margin",
        "Section 6.3, ni_margin",
        "margin == printed_margin and (statistic < -z_alpha <=> gamma_xc_hat + z_alpha sqrt(v_xc) < printed_margin)",
    ),
    Claim("margin-fixed", "Section 6.3", "margin == delta0 - (1-f)(1+lambda1) gamma_cph_hat", given=("u == 0",)),
    Claim(
        "lambda0-min",
        "Section 6.4, l0min",
        "lambda0_min == printed_lambda0_min and (unconditional_type1_error <= alpha <=> lambda0 >= lambda0_min)",
    ),
    Claim(
        "lambda0-min-fixed-margin",
        "Appendix A.3, l0_fm",
        "lambda0_min == printed_fixed_lambda0_min_long == printed_fixed_lambda0_min",
        given=(_AS_ESTIMATED,),
        method="fixed-margin",
    ),
    Claim(
        "max-power-limit",
        "Section 6.1",
        "max_power_bound == printed_max_power_bound == limit(unconditional_power, v_xc, 0)",
    ),
)

SPECIAL_CASES = (
    Claim(
        "map-synthesis",
        "Section 4.1",
        "statistic == printed_synthesis == subs(printed_statistic, u = 1)"
        " and (statistic < -z_alpha <=> printed_upper_limit < delta0)",
        method="bias-adjusted",
    ),
    Claim(
        "map-odem-davis",
        "Section 4.1",
        "statistic == printed_odem_davis == subs(printed_statistic, u = 1/(1+lambda1))",
        method="odem-davis",
    ),
    Claim(
        "map-fixed-margin",
        "Section 4.1",
        "statistic == printed_fixed_statistic == subs(printed_statistic, u = 0, lambda1 = printed_fixed_lambda1)"
        " and margin == printed_fixed_margin and (gamma_xc >= margin <=> printed_operational >= delta0)",
        given=(_AS_ESTIMATED,),
        method="fixed-margin",
    ),
    Claim(
        "map-snapinn",
        "Section 4.2",
        "statistic == printed_snapinn == subs(printed_statistic, u = printed_snapinn_u, lambda1 = -w)"
        " and printed_snapinn_u == u >= 1",
        given=(*_SNAPINN, "w < 1"),
        method="snapinn",
    ),
    Claim(
        "map-snapinn-full-range",
        "Section 4.2",
        "defined(printed_snapinn_u)",
        given=_SNAPINN,
        method="snapinn",
        repair="(w < 1 => defined(printed_snapinn_u)) and limit(statistic, w, 1) == gamma_xc_hat/sqrt(v_xc)",
        weight="slip",
        note="The mapping divides by 1 - w, and w may be 1. The statistic's limit there is the superiority test.",
    ),
    Claim(
        "snapinn-95-95",
        "Section 4.2",
        "statistic < -z_alpha <=> gamma_xc_hat + z_alpha sqrt(v_xc) < printed_fixed_margin",
        given=(_95_95,),
        method="snapinn:1,0",
        note="The two statistics differ, but reject together.",
    ),
    Claim(
        "snapinn-synthesis",
        "Section 4.2",
        "subs(printed_snapinn, v = 0, w = -lambda1) == statistic",
        given=_SNAPINN,
        method="bias-adjusted",
    ),
    Claim(
        "statistic-shrinks-with-u",
        "Section 4",
        "decreasing(Abs(statistic), u) and decreasing(unconditional_power, u) and decreasing(conditional_power, u)"
        " and decreasing(unconditional_type1_error, u) and decreasing(conditional_type1_error, u)",
        given=("u > 0", "statistic != 0"),
        note="v_tilde jumps at u = 0, so the unconditional rates are compared among positive u.",
    ),
    Claim("table1-synthesis", "Table 1", "unconditional_type1_error == alpha", (_CONSTANCY,), "synthesis"),
    Claim(
        "table1-bias-adjusted",
        "Table 1",
        "unconditional_type1_error < alpha",
        (_CONSTANCY, "lambda1 < 0"),
        "bias-adjusted",
    ),
    Claim(
        "table1-odem-davis", "Table 1", "unconditional_type1_error < alpha", (_CONSTANCY, "lambda1 < 0"), "odem-davis"
    ),
    Claim("table1-95-95", "Table 1", "unconditional_type1_error < alpha", (_CONSTANCY, _95_95), "fixed-margin"),
    Claim("table1-0-95", "Table 1", "unconditional_type1_error > alpha", (_CONSTANCY,), "0-95"),
    Claim("lambda0-min-synthesis", "Section 6.4", "lambda0_min == lambda1", given=("u == 1",)),
    Claim(
        "lambda0-min-odem-davis",
        "Appendix A.3",
        "lambda0_min < lambda1",
        given=("lambda1 < 0",),
        method="odem-davis",
    ),
    Claim(
        "lambda0-min-odem-davis-any-lambda1",
        "Section 6.4",
        "lambda0_min < lambda1",
        given=("lambda1 != 0",),
        method="odem-davis",
        repair="lambda0_min < lambda1 <=> lambda1 < 0",
        weight="caution",
        note="Section 6.4 leaves out the range that Appendix A.3 gives. The method is meant for negative lambda1.",
    ),
    Claim(
        "odem-davis-variance",
        "Section 4.1, Appendix A.3",
        "sqrt(v_xc + u^2 eps^2) == sqrt(v_xc + (1-f)^2 v_cph) > sqrt(v_xc + eps^2) == sqrt(v_xc + (1-f)^2 v_tilde)",
        given=("lambda1 < 0",),
        method="odem-davis",
    ),
    Claim("lambda0-min-95-95", "Appendix A.3", "lambda0_min < 0", given=(_95_95,), method="fixed-margin"),
    Claim("lambda0-min-0-95", "Appendix A.3", "lambda0_min > 0", method="0-95"),
)

INEQUALITIES = (
    Claim(
        "roots-exceed-their-parts",
        "Appendix A.2",
        "u eps < sqrt(x^2 + u^2 eps^2) and a - z_alpha sqrt(x^2 + u^2 eps^2) < a - u eps z_alpha"
        " and eps_tilde < sqrt(x^2 + eps_tilde^2) and (u > 0 => eps == eps_tilde)",
    ),
    Claim(
        "undetectable",
        "Appendix A.2",
        "conditional_power < 1/2 and unconditional_power < 1/2",
        given=("a - u eps z_alpha <= 0",),
    ),
    Claim(
        "conditional-lower-bound",
        "Appendix A.2",
        "conditional_power == Phi(printed_chain_start)"
        " and printed_chain_start == printed_chain_divided >= printed_chain_bounded == printed_chain_end",
    ),
    Claim(
        "conditional-power-reaches-one",
        "Appendix A.2",
        "limit(conditional_power, v_xc, 0) == 1"
        " and ((z_alpha + z_beta) x < a - u eps z_alpha => conditional_power > Phi(z_beta))",
        given=("a - u eps z_alpha > 0",),
        note="The second part gives, for any power, variances that reach it.",
    ),
    Claim(
        "constraint-gamma-xp",
        "Section 5, eq:constraint_g_xp",
        f"detectable_limit == printed_detectable_limit and ({_DETECTABLE} <=> a - u eps z_alpha > 0)",
    ),
    Claim(
        "max-power-bound",
        "Section 6.1, Appendix A.2",
        "unconditional_power == Phi(printed_score) and printed_score < printed_score_bound == printed_score_bound_split"
        " and unconditional_power < max_power_bound",
        given=(_DETECTABLE,),
    ),
    Claim(
        "max-power-bound-everywhere",
        "Appendix A.2, Figure 1",
        "unconditional_power < max_power_bound",
        repair="unconditional_power <= max_unconditional_power",
        weight="caution",
        note="Power tends to alpha as the variance grows, so the bound fails for low efficacies, which Figure 1 shows."
        " Section 6.1 claims it for detectable alternatives only, and there it holds.",
    ),
    Claim(
        "power-attainable",
        "Appendix A.2",
        "attainable_limit == printed_attainable_limit"
        " and (gamma_xp < attainable_limit <=> printed_score_bound_split > z_beta)"
        " and (unconditional_power >= Phi(z_beta) => gamma_xp < attainable_limit)"
        " and ((z_alpha + z_beta) x < attainable_limit - gamma_xp => unconditional_power > Phi(z_beta))",
        note="The last part gives, for any alternative below the limit, the variances that reach the power.",
    ),
    Claim(
        "constraint-lambda1",
        "Section 5, eq:constraint_l1; Appendix A.3, eq:ineq_cnc",
        "(printed_bias <= printed_allowance => unconditional_type1_error < 1/2)"
        " and (z_alpha x < printed_bias - printed_allowance => unconditional_type1_error > 1/2)"
        " and (lambda1 <= lambda0 => printed_bias <= printed_allowance)"
        f" and ({_SIGNIFICANT} => lambda1_limit == printed_lambda1_limit"
        f" and ({_LAMBDA1_CONSTRAINT} <=> printed_bias <= printed_allowance))",
    ),
    Claim(
        "power-falls-with-lambda0",
        "Section 5",
        "decreasing(unconditional_power, lambda0) and decreasing(conditional_power, lambda0)",
    ),
    Claim(
        "error-falls-with-lambda0",
        "Section 5",
        "decreasing(unconditional_type1_error, lambda0) and decreasing(conditional_type1_error, lambda0)",
    ),
    Claim(
        "conditional-error-smaller",
        "Section 5",
        "conditional_type1_error < unconditional_type1_error",
        given=(_SIGNIFICANT, _LAMBDA1_CONSTRAINT),
    ),
    Claim(
        "conditional-power-larger",
        "Section 5",
        "conditional_power > unconditional_power",
        given=(_DETECTABLE, _SIGNIFICANT, _LAMBDA1_CONSTRAINT),
        repair="conditional_power > unconditional_power <=> unconditional_power > 1/2",
        weight="caution",
        note="The constraints make power exceed 1/2 in a large enough trial, not in every trial."
        " No design with a usual power is affected.",
    ),
    Claim(
        "conditional-power-lower",
        "Section 6.2",
        "conditional_power < unconditional_power",
        given=(_DETECTABLE, _SIGNIFICANT, _LAMBDA1_CONSTRAINT, "conditional_power > 1/2"),
        repair="conditional_power > unconditional_power",
        weight="slip",
        note="The sentence has 'lower' for 'higher'. Section 5, the tables and the argument around it have it right.",
    ),
    Claim(
        "reduces-to-conditional",
        "Section 5",
        "limit(unconditional_power, v_cph, 0) == limit(conditional_power, v_cph, 0)"
        " and limit(unconditional_type1_error, v_cph, 0) == limit(conditional_type1_error, v_cph, 0)",
        note="The historical variance has to vanish on both sides, since the conditional formulas contain it too.",
    ),
    Claim(
        "criteria-align",
        "Section 6.5",
        "f gamma_cp == delta0 <=> lambda0 == delta0/(f gamma_cph) - 1",
        given=("f > 0",),
        note="The two criteria have the same null hypothesis at one value of the control's effect only.",
    ),
)

BEYOND = (
    Claim(
        "required-variance",
        "Beyond the paper",
        "required_variance > 0 and subs(unconditional_power, v_xc = required_variance) == Phi(z_beta)"
        " and (unconditional_power > 1/2 => decreasing(unconditional_power, v_xc))",
        given=("gamma_xp < attainable_limit",),
        note="The closed form solves the equation, and the last part makes it the only solution. Past the limit there"
        " is none, by power-attainable. The paper solves it numerically.",
    ),
    Claim(
        "required-variance-conditional",
        "Beyond the paper",
        "conditional_required_variance > 0"
        " and subs(conditional_power, v_xc = conditional_required_variance) == Phi(z_beta)"
        " and (conditional_power > 1/2 => decreasing(conditional_power, v_xc))",
        given=("gamma_xp < detectable_limit",),
    ),
    Claim(
        "max-power-supremum",
        "Beyond the paper",
        "unconditional_power <= max_unconditional_power"
        " and max_unconditional_power == Piecewise("
        "(Phi(-sqrt(z_alpha^2 - a^2/((u^2-1) eps^2))), u > 1 and a > 0 and u a < z_alpha eps (u^2-1)),"
        " (Max(max_power_bound, alpha), True))"
        " and (u > 1 and a > 0 and u a < z_alpha eps (u^2-1) and a sqrt(v_xc + u^2 eps^2) == z_alpha (u^2-1) eps^2"
        " => unconditional_power == max_unconditional_power)"
        " and limit(unconditional_power, v_xc, oo) == alpha",
        note="No smaller number bounds the power: it reaches the peak, nears alpha in a small trial (the last part),"
        " and nears the paper's bound in a large one (max-power-limit).",
    ),
    Claim(
        "discounted-margin",
        "Beyond the paper",
        "v_tilde == (1+lambda1)^2 v_cph and (v_tilde == printed_v_tilde <=> lambda1 == 0)",
        method="discounted-margin",
        note="A fixed margin with a prespecified lambda1 scales the estimate, so the paper's case u = 0 is not its"
        " variance. This changes designs: see discounted-margin-size.",
    ),
)

CLAIMS = (*IDENTITIES, *SPECIAL_CASES, *INEQUALITIES, *BEYOND)
