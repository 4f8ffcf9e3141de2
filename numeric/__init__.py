"""Every quantity as a fast function of keyword arguments that broadcast. Computing never imports SymPy.

>>> from noninf import numeric
>>> round(numeric.unconditional_power(gamma_xp=-3.0, gamma_cph=-2.63, v_xc=0.17, v_cph=0.61**2, f=0.5), 3)
0.908
"""

from noninf.numeric.compiled.custom import compile
from noninf.numeric.compiled.generated.functions import (
    conditional_power,
    conditional_type1_error,
    lambda0_min,
    margin,
    max_power_bound,
    max_unconditional_power,
    required_variance,
    statistic,
    unconditional_power,
    unconditional_type1_error,
)
from noninf.numeric.compiled.precise import precise

__all__ = [
    "compile",
    "conditional_power",
    "conditional_type1_error",
    "lambda0_min",
    "margin",
    "max_power_bound",
    "max_unconditional_power",
    "precise",
    "required_variance",
    "statistic",
    "unconditional_power",
    "unconditional_type1_error",
]
