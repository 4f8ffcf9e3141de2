"""Write a quantity as a standalone function in Python, R or C, from the same expression that is compiled."""

import keyword
import re
import textwrap
from collections.abc import Iterable, Mapping
from typing import ClassVar, NamedTuple

from noninf.numeric.compiled.compiler import formula_to_compile
from noninf.numeric.compiled.kernels import ARGUMENT_ORDER, DEFAULTS, QUANTILES
from noninf.symbolic.active_control.methods import Method, fixed_values
from noninf.symbolic.active_control.vocabulary import FORMULAS
from noninf.symbolic.algebra import substitute, unfold
from noninf.symbolic.errors import InputError
from noninf.symbolic.reading.grammar import read
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.conversion import from_sympy
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.text import GREEK, Printer


class _Loop(NamedTuple):
    times: int
    body: list[tuple[str, str]]


_Program = list[tuple[str, str] | _Loop]

# The searches of `solvers`, as assignments that every language has. SCORE is the normal score of the power at v_xc.
_SCAN = [("v_xc", "4^-81"), ("found", "NAN")]
_REQUIRED: _Program = [
    *_SCAN,
    _Loop(161, [("v_xc", "4*v_xc"), ("found", "ifelse(SCORE >= z_beta, v_xc, found)")]),
    ("width", "3*found"),
    _Loop(56, [("width", "width/2"), ("v_xc", "found + width"), ("found", "ifelse(SCORE >= z_beta, v_xc, found)")]),
    ("result", "found"),
]
_KEEP_BEST = [("trial", "SCORE"), ("found", "ifelse(trial > best, v_xc, found)"), ("best", "Max(trial, best)")]
_PROGRAMS: dict[str, _Program] = {
    "required_variance": _REQUIRED,
    "conditional_required_variance": _REQUIRED,
    "max_power_bound": [("v_xc", "4^-80"), ("result", "Phi(SCORE)")],
    "max_unconditional_power": [
        *_SCAN,
        ("best", "-1e30"),
        _Loop(161, [("v_xc", "4*v_xc"), *_KEEP_BEST]),
        ("width", "4"),
        _Loop(
            30, [("width", "sqrt(width)"), ("v_xc", "found*width"), *_KEEP_BEST, ("v_xc", "found/width"), *_KEEP_BEST]
        ),
        ("result", "Phi(best)"),
    ],
}
_LOCALS = ("found", "width", "trial", "best", "result", "step")
_R_WORDS = "if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA size"


class _Python(Printer):
    operators: ClassVar[Mapping[str, str]] = {"^": "**"}
    functions: ClassVar[Mapping[str, str]] = {
        "Phi": "normal_cdf",
        "PhiInv": "normal_quantile",
        "Abs": "abs",
        "Min": "fmin",
        "Max": "fmax",
    }
    constants: ClassVar[Mapping[str, str]] = {"pi": "math.pi", "nan": "math.nan"}
    comment, choice, indent = "# ", "({value} if {when} else {otherwise})", "    "
    assignment, loop, loop_end = "{} = {}", "for step in range({}):", ""
    #: Python raises where floating point gives an infinity or NaN. A file has those of these that it calls.
    helpers: ClassVar[Mapping[str, str]] = {
        "normal_cdf(x)": "math.erfc(-x / math.sqrt(2)) / 2",
        "normal_quantile(p)": "NormalDist().inv_cdf(p) if 0 < p < 1 else math.nan",
        "divide(x, y)": "x / y if y else x * math.copysign(math.inf, y)",
        "sqrt(x)": "math.sqrt(x) if x >= 0 else math.nan",
        "exp(x)": "math.inf if x > 709.78 else math.exp(x)",
        "log(x)": "math.log(x) if x > 0 else -math.inf if x == 0 else math.nan",
        "raised(x, y)": "math.nan if x < 0 and y % 1 else math.inf if x == 0 and y < 0 else x**y",
        "fmin(x, y)": "y if y < x or math.isnan(x) else x",
        "fmax(x, y)": "y if y > x or math.isnan(x) else x",
    }

    def preamble(self, code: str) -> str:
        called = {key: body for key, body in self.helpers.items() if re.search(rf"\b{key.split('(')[0]}\(", code)}
        imports = "import math" + ("\nfrom statistics import NormalDist" if "normal_quantile(p)" in called else "")
        return "\n\n\n".join([imports, *(f"def {key}:\n    return {body}" for key, body in called.items())])

    def is_taken(self, name: str) -> bool:
        """Whether the language or the code around it has a use for this name."""
        return keyword.iskeyword(name) or name in ("math", "abs", "range", *(key.split("(")[0] for key in self.helpers))

    def binding(self, tree: Tree) -> int:
        return super().binding(t.ONE if self.as_call(tree) else tree)

    def as_call(self, tree: Tree) -> str | None:
        """The function that stands for an operator, where the operator could raise."""
        if tree.op == "/":
            return None if t.constant(tree.args[1]) else "divide"
        return "raised" if tree.op == "^" and t.constant(tree.args[1]) not in range(1, 101) else None

    def __call__(self, tree: Tree) -> str:
        if function := self.as_call(tree):
            return f"{function}({', '.join(map(self, tree.args))})"
        if tree.op in ("Min", "Max") and tree.args[2:]:
            return self(t.node(tree.op, tree.args[0], t.node(tree.op, *tree.args[1:])))
        return super().__call__(tree)

    def cases(self, tree: Tree) -> str:
        written = self.constants["nan"]
        for value, when in reversed(t.branches(tree)):
            written = (
                self(value)
                if when == t.TRUE
                else self.choice.format(value=self(value), when=self(when), otherwise=written)
            )
        return written

    def signature(self, arguments: list[str]) -> str:
        return ", ".join(f"{name}={DEFAULTS[name]:g}" if name in DEFAULTS else name for name in arguments)

    def function(self, name: str, arguments: list[str], assigned: list[str], body: str) -> str:
        return f"def {name}({self.signature(arguments)}):\n{body}\n    return result"


class _R(_Python):
    operators: ClassVar[Mapping[str, str]] = {"^": "^", "and": " & "}
    functions: ClassVar[Mapping[str, str]] = {
        "Phi": "pnorm",
        "PhiInv": "qnorm",
        "Abs": "abs",
        "Min": "pmin",
        "Max": "pmax",
    }
    constants: ClassVar[Mapping[str, str]] = {"pi": "base::pi", "nan": "NaN"}
    choice, indent = "suppressWarnings(ifelse(rep_len({when}, size), {value}, {otherwise}))", "  "
    assignment, loop, loop_end = "{} <- {}", "for (step in 1:{}) {{", "}"

    def preamble(self, code: str) -> str:
        return ""

    def is_taken(self, name: str) -> bool:
        return name in _R_WORDS.split() or name.startswith("NA_")

    def as_call(self, tree: Tree) -> None:
        return None

    def call(self, tree: Tree) -> str:
        skips_nan = tree.op in ("Min", "Max")  # as the library's do
        return super().call(t.node(tree.op, *tree.args, t.name("na.rm = TRUE")) if skips_nan else tree)

    def function(self, name: str, arguments: list[str], assigned: list[str], body: str) -> str:
        size = f"  size <- max(lengths(list({', '.join(arguments)})))\n" if ", size)" in body else ""
        return f"{name} <- function({self.signature(arguments).replace('=', ' = ')}) {{\n{size}{body}\n  result\n}}"


class _C(_Python):
    operators: ClassVar[Mapping[str, str]] = {"and": " && "}
    functions: ClassVar[Mapping[str, str]] = {
        "Phi": "normal_cdf",
        "PhiInv": "normal_quantile",
        "Abs": "fabs",
        "Min": "fmin",
        "Max": "fmax",
    }
    constants: ClassVar[Mapping[str, str]] = {"pi": "acos(-1.0)", "nan": "NAN"}
    comment, choice = "// ", "({when} ? {value} : {otherwise})"
    assignment, loop, loop_end = "{} = {};", "for (int step = 0; step < {}; step++) {{", "}"
    header = """#include <math.h>

#ifndef NONINF_NORMAL
#define NONINF_NORMAL
static inline double normal_cdf(double x) { return erfc(-x / sqrt(2.0)) / 2.0; }

static inline double normal_quantile(double p) {
    double low = -40.0, high = 0.0;
    if (!(p > 0.0 && p < 1.0)) return NAN;
    for (int step = 0; step < 80; step++) {
        double middle = (low + high) / 2.0;
        if (normal_cdf(middle) < fmin(p, 1.0 - p)) low = middle; else high = middle;
    }
    return p == 0.5 ? 0.0 : p < 0.5 ? high : -high;
}
#endif"""

    def number(self, tree: Tree) -> str:
        return repr(float(tree.value))

    def preamble(self, code: str) -> str:
        return self.header

    def is_taken(self, name: str) -> bool:
        """A compiler may define any word as a macro, so only a letter, with any label, is safe."""
        stem = re.split(r"[_\d]", name)[0]
        return bool(re.fullmatch(r"I|[A-Z]_\w\w+", name)) or not (len(stem) == 1 or stem in GREEK or name in DEFAULTS)

    def as_call(self, tree: Tree) -> str | None:
        return "pow" if tree.op == "^" else None

    def function(self, name: str, arguments: list[str], assigned: list[str], body: str) -> str:
        typed = ", ".join(f"double {argument}" for argument in arguments) or "void"
        return f"double {name}({typed}) {{\n    double {', '.join(assigned)};\n{body}\n    return result;\n}}"


LANGUAGES = {"python": _Python(), "r": _R(), "c": _C()}


def _tree(name: str, method: Method, criterion: str | None, language: _Python) -> Tree | None:
    formula = formula_to_compile(name, method)
    if formula is None:
        return None
    tree = from_sympy(unfold(substitute(formula, fixed_values(method, criterion))))
    if any(part.op == "latex" for part in t.walk(tree)):
        raise InputError(f"The formula for {name} divides by zero for the method {method.name}.")
    renamed = {}
    for own in (each for each in t.names(tree) if each in _LOCALS or language.is_taken(each)):
        renamed[own] = t.name(next(new for k in range(1, 99) if (new := own + "_" * k) not in t.names(tree)))
    return t.replace(tree, renamed)


def _function(name: str, method: Method, criterion: str | None, language: _Python) -> str:
    formula = _tree(name, method, criterion, language)
    program: _Program = [("result", "SCORE")]
    note = ""
    if formula is None:
        if name not in _PROGRAMS:
            raise InputError(f"{name} has no formula for the method {method.name}.")
        formula = _tree(
            "conditional_score" if name.startswith("conditional") else "unconditional_score",
            method,
            criterion,
            language,
        )
        assert formula is not None
        program, note = _PROGRAMS[name], " There is no closed form, so it is found numerically."
    elif name.endswith("required_variance") or name == "max_unconditional_power":
        usual = read("z_alpha > 0" if name.startswith("max") else "z_alpha > 0 and z_beta >= 0")
        formula, note = (
            t.node("cases", formula, usual),
            " NaN unless alpha is below 1/2 and any power is at least 1/2 and in reach.",
        )
    assigned: dict[str, None] = {}
    used: dict[str, None] = {}

    def lines(steps: Iterable[tuple[str, str] | _Loop]) -> list[str]:
        written = []
        for step in steps:
            if isinstance(step, _Loop):
                written += [
                    language.loop.format(step.times),
                    *(language.indent + line for line in lines(step.body)),
                    language.loop_end,
                ]
            else:
                value = t.replace(read(step[1]), {"SCORE": formula, "NAN": Tree("nan")})
                used.update(dict.fromkeys(t.names(value)))
                assigned[step[0]] = None
                written.append(language.assignment.format(step[0], language(value)))
        return [line for line in written if line]

    body = lines(program)
    quantiles = [(z, f"{'' if z == 'z_beta' else '-'}PhiInv({level})") for z, level in QUANTILES.items() if z in used]
    body = lines(quantiles) + body
    order = {argument: rank for rank, argument in enumerate(ARGUMENT_ORDER)}
    arguments = sorted(
        used.keys() - assigned.keys(), key=lambda each: (each in DEFAULTS, order.get(each, len(order)), each)
    )
    about = f"{FORMULAS[name]}. Method: {method.name}{f'; criterion: {criterion}' if criterion else ''}.{note}"
    comment = textwrap.fill(
        about + " Written by noninf; arguments are not checked.",
        100,
        initial_indent=language.comment,
        subsequent_indent=language.comment,
    )
    code = textwrap.indent("\n".join(body), language.indent)
    return f"{comment}\n{language.function(name, arguments, list(assigned), code)}"


def source(names: Iterable[str], method: Method, criterion: str | None, language: str) -> str:
    """One file with a function for each name. It needs nothing beyond the language's standard library."""
    dialect = LANGUAGES[language]
    functions = [_function(name, method, criterion, dialect) for name in names]
    parts = [dialect.preamble("".join(functions)), *functions]
    return ("\n\n\n" if language == "python" else "\n\n").join(filter(None, parts))
