"""Every public name, as `import sirverify` gives them. All else in the package may change."""

from sirverify.api.certificates import recheck
from sirverify.api.checks import bound_values, bounds, check, integral, prove_le
from sirverify.api.ledger import claims
from sirverify.api.results import Table
from sirverify.api.series import approximation, errors, h_curve, order, poles, reach
from sirverify.api.solution import parametric, radius, solve, summary
from sirverify.api.sweeping import sweep
from sirverify.api.verification import verify
from sirverify.certify.largest import LargestError
from sirverify.exceptions import (
    CaseWarning,
    FormulaWarning,
    InputError,
    NotApplicableError,
    SirverifyError,
    UndecidedError,
)
from sirverify.inputs.casefile import builtin_names, load_case
from sirverify.methods.adomian import adomian_polynomial
from sirverify.methods.registry import register_method
from sirverify.models.case import Case
from sirverify.rigor.curve import PI as pi
from sirverify.rigor.curve import TIME as t
from sirverify.rigor.curve import Curve
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.functions import (
    acosh,
    asinh,
    atan,
    atanh,
    cos,
    cosh,
    coth,
    csch,
    exp,
    lambertw,
    log,
    sech,
    sin,
    sinh,
    sqrt,
    tan,
    tanh,
)  # fmt: skip
from sirverify.rigor.verdict import Verdict

__all__ = [
    "Case", "CaseWarning", "Curve", "Enclosure", "FormulaWarning", "InputError", "LargestError", "NotApplicableError",
    "SirverifyError", "Table", "UndecidedError", "Verdict",
    "acosh", "adomian_polynomial", "approximation", "asinh", "atan", "atanh", "bound_values", "bounds",
    "builtin_names", "check", "claims", "cos", "cosh", "coth", "csch", "errors", "exp", "h_curve", "integral",
    "lambertw", "load_case", "log", "order", "parametric", "pi", "poles", "prove_le", "radius", "reach",
    "recheck",
    "register_method", "sech", "sin", "sinh", "solve", "sqrt", "summary", "sweep", "t", "tan", "tanh", "verify",
]  # fmt: skip
