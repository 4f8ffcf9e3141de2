"""The paper's inequalities, and results beyond it. They are typed as in `identities`."""

from noninf.proofs.claim import Claim

_DETECTABLE = "gamma_xp < printed_detectable_limit"
_SIGNIFICANT = "gamma_cph + u z_alpha sqrt(v_cph) < 0"
_LAMBDA1_CONSTRAINT = "lambda1 <= printed_lambda1_limit"

INEQUALITIES = (
    Claim(
        "roots-exceed-their-parts",
        "Appendix A.2",
        "u eps < sqrt(x^2 + u^2 eps^2) and a - z_alpha sqrt(x^2 + u^2 eps^2) < a - u eps z_alpha",
        title="The assumed standard error exceeds its historical part",
    ),
    Claim(
        "actual-root-exceeds-its-part",
        "Appendix A.2",
        "eps_tilde < sqrt(x^2 + eps_tilde^2) and (u > 0 => eps == eps_tilde)",
        title="So does the actual standard error",
    ),
    Claim(
        "undetectable",
        "Appendix A.2",
        "conditional_power < 1/2",
        given=("a - u eps z_alpha <= 0",),
        title="An undetectable effect has conditional power below a half",
    ),
    Claim(
        "undetectable-unconditional",
        "Appendix A.2",
        "unconditional_power < 1/2",
        given=("a - u eps z_alpha <= 0",),
        title="An undetectable effect has unconditional power below a half",
    ),
    Claim(
        "conditional-lower-bound",
        "Appendix A.2",
        "conditional_power == Phi(printed_chain_start) and printed_chain_start == printed_chain_divided >="
        " printed_chain_bounded == printed_chain_end",
        title="A lower bound on conditional power",
    ),
    Claim(
        "conditional-power-reaches-one",
        "Appendix A.2",
        "limit(conditional_power, v_xc, 0) == 1",
        given=("a - u eps z_alpha > 0",),
        title="Conditional power tends to 1",
    ),
    Claim(
        "conditional-power-attained",
        "Appendix A.2",
        "conditional_power > Phi(z_beta)",
        given=("(z_alpha + z_beta) x < a - u eps z_alpha",),
        title="A variance that gives any conditional power",
    ),
    Claim(
        "constraint-gamma-xp",
        "Section 5, eq:constraint_g_xp",
        "detectable_limit == printed_detectable_limit and (gamma_xp < printed_detectable_limit <=> a - u eps z_alpha"
        " > 0)",
        title="The effects that can be detected",
    ),
    Claim(
        "max-power-bound",
        "Section 6.1, Appendix A.2",
        "unconditional_power < max_power_bound",
        given=(_DETECTABLE,),
        title="Unconditional power is bounded",
    ),
    Claim(
        "max-power-bound-steps",
        "Section 6.1, Appendix A.2",
        "unconditional_power == Phi(printed_score) and printed_score < printed_score_bound =="
        " printed_score_bound_split",
        given=(_DETECTABLE,),
        title="The steps to that bound",
    ),
    Claim(
        "max-power-bound-everywhere",
        "Appendix A.2, Figure 1",
        "unconditional_power < max_power_bound",
        repair="unconditional_power <= max_unconditional_power",
        weight="caution",
        note="Power tends to alpha as the variance grows, so the bound fails for low efficacies, which Figure "
        "1 shows. Section 6.1 claims it for detectable alternatives only, and there it holds.",
        title="Unconditional power is bounded so for every effect",
    ),
    Claim(
        "power-attainable",
        "Appendix A.2",
        "attainable_limit == printed_attainable_limit and (gamma_xp < attainable_limit <=> printed_score_bound_split"
        " > z_beta)",
        title="The effects for which a power can be reached",
    ),
    Claim(
        "power-attainable-only",
        "Appendix A.2",
        "gamma_xp < attainable_limit",
        given=("unconditional_power >= Phi(z_beta)",),
        title="No other effect reaches that power",
    ),
    Claim(
        "power-attainable-variance",
        "Appendix A.2",
        "unconditional_power > Phi(z_beta)",
        given=("(z_alpha + z_beta) x < attainable_limit - gamma_xp",),
        title="A variance that reaches it",
    ),
    Claim(
        "constraint-lambda1",
        "Section 5, eq:constraint_l1; Appendix A.3, eq:ineq_cnc",
        "lambda1_limit == printed_lambda1_limit and (lambda1 <= printed_lambda1_limit <=> printed_bias <="
        " printed_allowance)",
        given=(_SIGNIFICANT,),
        title="The constraint on the assumed non-constancy",
    ),
    Claim(
        "constraint-lambda1-enough",
        "Section 5, eq:constraint_l1; Appendix A.3, eq:ineq_cnc",
        "unconditional_type1_error < 1/2",
        given=("printed_bias <= printed_allowance",),
        title="Within the allowance, type I error is below a half",
    ),
    Claim(
        "constraint-lambda1-needed",
        "Section 5, eq:constraint_l1; Appendix A.3, eq:ineq_cnc",
        "unconditional_type1_error > 1/2",
        given=("z_alpha x < printed_bias - printed_allowance",),
        title="Past the allowance, it can exceed a half",
    ),
    Claim(
        "constraint-lambda1-met",
        "Section 5, eq:constraint_l1; Appendix A.3, eq:ineq_cnc",
        "printed_bias <= printed_allowance",
        given=("lambda1 <= lambda0",),
        title="A cautious assumption is within the allowance",
    ),
    Claim(
        "power-falls-with-lambda0",
        "Section 5",
        "decreasing(unconditional_power, lambda0) and decreasing(conditional_power, lambda0)",
        title="Power falls as the control gets stronger",
    ),
    Claim(
        "error-falls-with-lambda0",
        "Section 5",
        "decreasing(unconditional_type1_error, lambda0) and decreasing(conditional_type1_error, lambda0)",
        title="Type I error falls as the control gets stronger",
    ),
    Claim(
        "conditional-error-smaller",
        "Section 5",
        "conditional_type1_error < unconditional_type1_error",
        given=(_SIGNIFICANT, _LAMBDA1_CONSTRAINT),
        title="Conditional type I error is the smaller",
    ),
    Claim(
        "conditional-power-larger",
        "Section 5",
        "conditional_power > unconditional_power",
        given=(_DETECTABLE, _SIGNIFICANT, _LAMBDA1_CONSTRAINT),
        repair="conditional_power > unconditional_power <=> unconditional_power > 1/2",
        weight="caution",
        note="The constraints make power exceed 1/2 in a large enough trial, not in every trial. No design "
        "with a usual power is affected.",
        title="Conditional power is the larger",
    ),
    Claim(
        "conditional-power-lower",
        "Section 6.2",
        "conditional_power < unconditional_power",
        given=(_DETECTABLE, _SIGNIFICANT, _LAMBDA1_CONSTRAINT, "conditional_power > 1/2"),
        repair="conditional_power > unconditional_power",
        weight="slip",
        note="The sentence has 'lower' for 'higher'. Section 5, the tables and the argument around it have it right.",
        title="Conditional power is the lower",
    ),
    Claim(
        "reduces-to-conditional",
        "Section 5",
        "limit(unconditional_power, v_cph, 0) == limit(conditional_power, v_cph, 0) and"
        " limit(unconditional_type1_error, v_cph, 0) == limit(conditional_type1_error, v_cph, 0)",
        note="The historical variance has to vanish on both sides, since the conditional formulas contain it too.",
        title="Without historical uncertainty the two kinds of rate agree",
    ),
    Claim(
        "criteria-align",
        "Section 6.5",
        "f gamma_cp == delta0 <=> lambda0 == delta0/(f gamma_cph) - 1",
        given=("f > 0",),
        note="The two criteria have the same null hypothesis at one value of the control's effect only.",
        title="Where the two success criteria agree",
    ),
)

BEYOND = (
    Claim(
        "required-variance",
        "Beyond the paper",
        "required_variance > 0 and subs(unconditional_power, v_xc = required_variance) == Phi(z_beta)",
        given=("gamma_xp < attainable_limit",),
        note="By required-variance-unique it is the only solution, and by power-attainable-only there is none "
        "past the limit. The paper solves the equation numerically.",
        title="The variance for an unconditional power, in closed form",
    ),
    Claim(
        "required-variance-unique",
        "Beyond the paper",
        "decreasing(unconditional_power, v_xc)",
        given=("unconditional_power > 1/2",),
        title="Above a half, unconditional power falls with the variance",
    ),
    Claim(
        "required-variance-conditional",
        "Beyond the paper",
        "conditional_required_variance > 0 and subs(conditional_power, v_xc = conditional_required_variance) =="
        " Phi(z_beta)",
        given=("gamma_xp < detectable_limit",),
        title="The variance for a conditional power, in closed form",
    ),
    Claim(
        "required-variance-conditional-unique",
        "Beyond the paper",
        "decreasing(conditional_power, v_xc)",
        given=("conditional_power > 1/2",),
        title="Above a half, conditional power falls with the variance",
    ),
    Claim(
        "max-power-supremum",
        "Beyond the paper",
        "max_unconditional_power == Piecewise((Phi(-sqrt(z_alpha^2 - a^2/((u^2-1) eps^2))), u > 1 and a > 0 and u a <"
        " z_alpha eps (u^2-1)), (Max(max_power_bound, alpha), True))",
        note="The repair of max-power-bound-everywhere shows that it bounds the power. No smaller number does,"
        " by max-power-peak, power-of-a-small-trial and max-power-limit.",
        title="The highest unconditional power of any trial",
    ),
    Claim(
        "max-power-peak",
        "Beyond the paper",
        "unconditional_power == max_unconditional_power",
        given=("u > 1", "a > 0", "u a < z_alpha eps (u^2-1)", "v_xc == (z_alpha (u^2-1) eps^2/a)^2 - u^2 eps^2"),
        title="Where power has a peak, it is reached",
    ),
    Claim(
        "power-of-a-small-trial",
        "Beyond the paper",
        "limit(unconditional_power, v_xc, oo) == alpha",
        title="The power of a vanishing trial is its level",
    ),
    Claim(
        "discounted-margin",
        "Beyond the paper",
        "v_tilde == (1+lambda1)^2 v_cph and (v_tilde == printed_v_tilde <=> lambda1 == 0)",
        method="discounted-margin",
        note="A fixed margin with a prespecified lambda1 scales the estimate, so the paper's case u = 0 is not"
        " its variance. This changes designs: see discounted-margin-size.",
        title="A discounted margin scales the historical estimate",
    ),
)
