"""The paper's formulas, typed as it prints them. They are the things to be checked: nothing computes from them."""

_ASSUMED = "sqrt(v_xc + u^2 (1-f)^2 (1+lambda1)^2 v_cph)"
_ACTUAL = "sqrt(v_xc + (1-f)^2 v_tilde)"
_NUMERATOR = "(gamma_xc_hat + (1-f)(1+lambda1) gamma_cph_hat - delta0)"
_A = "delta0 + ((1+lambda0) - (1-f)(1+lambda1)) gamma_cph - gamma_xp"

PRINTED = {
    # Section 4
    "printed_lambda0": "(gamma_cp - gamma_cph)/gamma_cph",
    "printed_null": "gamma_xc + (1-f)(1+lambda0) gamma_cph",
    "printed_operational": "gamma_xc + (1-f)(1+lambda1) gamma_cph",
    "printed_statistic": f"{_NUMERATOR}/{_ASSUMED}",
    "printed_sigma2": "(v_xc + (1-f)^2 v_tilde)/(v_xc + u^2 (1-f)^2 (1+lambda1)^2 v_cph)",
    "printed_v_tilde": "Piecewise(((1+lambda1)^2 v_cph, u > 0), (v_cph, u == 0))",
    "printed_upper_limit": "gamma_xc_hat + (1-f)(1+lambda1) gamma_cph_hat"
    " + z_alpha sqrt(v_xc + (1-f)^2 (1+lambda1)^2 v_cph)",
    "printed_synthesis": f"{_NUMERATOR}/sqrt(v_xc + (1-f)^2 (1+lambda1)^2 v_cph)",
    "printed_odem_davis": f"{_NUMERATOR}/sqrt(v_xc + (1-f)^2 v_cph)",
    "printed_fixed_statistic": f"{_NUMERATOR}/sqrt(v_xc)",
    "printed_fixed_lambda1": "z_theta sqrt(v_cph)/gamma_cph_hat",
    "printed_fixed_margin": "delta0 - (1-f)(gamma_cph_hat + z_theta sqrt(v_cph))",
    "printed_snapinn": "(gamma_xc_hat + (1-w) gamma_cph_hat)/sqrt(v_xc + (1-w)^2 v_cph + 2 v (1-w) sqrt(v_xc v_cph))",
    "printed_snapinn_u": "sqrt(1 + 2 v sqrt(v_xc)/((1-w) sqrt(v_cph)))",
    # Section 5
    "printed_unconditional_power": f"Phi(({_A} - z_alpha {_ASSUMED})/{_ACTUAL})",
    "printed_unconditional_type1_error": f"Phi(((1-f)(lambda0-lambda1) gamma_cph - z_alpha {_ASSUMED})/{_ACTUAL})",
    "printed_conditional_power": "Phi((delta0 + ((1+lambda0) - (1-f)(1+lambda1)) gamma_cph_hat - gamma_xp"
    f" - z_alpha {_ASSUMED})/sqrt(v_xc))",
    "printed_conditional_type1_error": f"Phi(((1-f)(lambda0-lambda1) gamma_cph_hat - z_alpha {_ASSUMED})/sqrt(v_xc))",
    "printed_detectable_limit": "delta0 + (1+lambda0) gamma_cph - (1-f)(1+lambda1)(gamma_cph + u z_alpha sqrt(v_cph))",
    "printed_lambda1_limit": "lambda0 - (1+lambda0) u z_alpha sqrt(v_cph)/(gamma_cph + u z_alpha sqrt(v_cph))",
    # Section 6
    "printed_max_power_bound": f"Phi(-u z_alpha + ({_A})/((1-f) sqrt(v_tilde)))",
    "printed_margin": f"delta0 - (1-f)(1+lambda1) gamma_cph_hat - z_alpha ({_ASSUMED} - sqrt(v_xc))",
    "printed_lambda0_min": f"lambda1 + ({_ASSUMED} - {_ACTUAL})/((1-f) gamma_cph) * z_alpha",
    # Appendix A.1
    "printed_mean": f"(gamma_xc + (1-f)(1+lambda1) gamma_cph - delta0)/{_ASSUMED}",
    "printed_estimate": "gamma_xc_hat + (1-f)(1+lambda1) gamma_cph_hat",
    "printed_threshold": f"delta0 - z_alpha {_ASSUMED}",
    "printed_standardised": f"(delta0 - (1-f)(1+lambda1) gamma_cph - gamma_xc - z_alpha {_ASSUMED})/{_ACTUAL}",
    "printed_fixed_power": "Phi((delta0 - (1-f)(1+lambda1) gamma_cph_hat - gamma_xc - z_alpha sqrt(v_xc))/sqrt(v_xc))",
    "printed_fixed_power_short": "Phi(-z_alpha + (margin - gamma_xc)/sqrt(v_xc))",
    "printed_null_boundary": "delta0 + f (1+lambda0) gamma_cph",
    # Appendix A.2
    "x": "sqrt(v_xc)",
    "a": _A,
    "eps": "(1-f)(1+lambda1) sqrt(v_cph)",
    "eps_tilde": "(1-f) sqrt(v_tilde)",
    "printed_chain_start": "(a - z_alpha sqrt(x^2 + u^2 eps^2))/x",
    "printed_chain_divided": "a/x - z_alpha sqrt(1 + u^2 eps^2/x^2)",
    "printed_chain_bounded": "a/x - z_alpha (1 + u eps/x)",
    "printed_chain_end": "-z_alpha + (a - u eps z_alpha)/x",
    "printed_score": "(a - z_alpha sqrt(x^2 + u^2 eps^2))/sqrt(x^2 + eps_tilde^2)",
    "printed_score_bound": "(a - u eps z_alpha)/eps_tilde",
    "printed_score_bound_split": "a/eps_tilde - u z_alpha",
    "printed_attainable_limit": "delta0 + (1+lambda0) gamma_cph"
    " - (1-f)((1+lambda1) gamma_cph + (u z_alpha + z_beta) sqrt(v_tilde))",
    # Appendix A.3
    "printed_bias": "(1-f)(lambda0-lambda1) gamma_cph",
    "printed_allowance": "u (1-f)(1+lambda1) z_alpha sqrt(v_cph)",
    "printed_fixed_lambda0_min_long": "z_theta sqrt(v_cph)/gamma_cph_hat"
    " + (sqrt(v_xc) - sqrt(v_xc + (1-f)^2 v_cph))/((1-f) gamma_cph) * z_alpha",
    "printed_fixed_lambda0_min": "(sqrt(v_xc) + (1-f) (z_theta/z_alpha) sqrt(v_cph) - sqrt(v_xc + (1-f)^2 v_cph))"
    "/((1-f) gamma_cph) * z_alpha",
}
