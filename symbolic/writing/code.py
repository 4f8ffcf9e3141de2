"""Write small functions in Python, R and C. Each needs only its language's standard library."""

import keyword
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar, NamedTuple

from noninf.symbolic.scalars.ranges import LEVELS
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.letters import GREEK
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.text import Printer


class Assignment(NamedTuple):
    name: str
    value: Tree


class Break(NamedTuple):
    """Leave the loop, once this holds for every element."""

    when: Tree


class Loop(NamedTuple):
    times: int
    body: Sequence["Statement"]


Statement = Assignment | Break | Loop


class Function(NamedTuple):
    """It returns what its body assigns to `result`. A helper has no `comment`."""

    name: str
    arguments: Sequence[str]
    body: Sequence[Statement]
    defaults: Mapping[str, float] = {}
    comment: str = ""


def assignments(body: Iterable[Statement]) -> list[Assignment]:
    steps = (each for step in body for each in (assignments(step.body) if isinstance(step, Loop) else [step]))
    return [each for each in steps if isinstance(each, Assignment)]


_R_WORDS = "if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA size"
_RAISED = """try:
    return math.pow(x, y)
except OverflowError:
    return -math.inf if x < 0 and y % 2 else math.inf
except ValueError:
    return math.nan if x else math.inf"""


def _python_helper(signature: str, body: str) -> str:
    return f"def {signature}:\n" + textwrap.indent(body if "\n" in body else f"return {body}", "    ")


class Python(Printer):
    operators: ClassVar[Mapping[str, str]] = {"and": " and ", "or": " or ", "not": "not "}
    functions: ClassVar[Mapping[str, str]] = {
        "Phi": "normal_cdf",
        "PhiInv": "normal_quantile",
        "Abs": "abs",
        "Min": "fmin",
        "Max": "fmax",
    }
    constants: ClassVar[Mapping[str, str]] = {"pi": "math.pi", "nan": "math.nan", "inf": "math.inf"}
    comment, choice, indent = "# ", "({value} if {when} else {otherwise})", "    "
    assignment, loop, loop_end = "{} = {}", "for step_ in range({}):", ""
    leave, gap = "if {}:\n    break", "\n\n\n"
    #: The quantiles that the language has, under our names for them.
    laws: ClassVar[Sequence[str]] = ()
    #: Python raises where floating point gives an infinity or NaN. A file has those of these that it calls.
    helpers: ClassVar[Mapping[str, str]] = {
        "normal_cdf(x)": "math.erfc(-x / math.sqrt(2)) / 2",
        "normal_quantile(p)": "NormalDist().inv_cdf(p) if 0 < p < 1 else {0: -math.inf, 1: math.inf}.get(p, math.nan)",
        "divide(x, y)": "x / y if y else x * math.copysign(math.inf, y)",
        "sqrt(x)": "math.sqrt(x) if x >= 0 else math.nan",
        "exp(x)": "math.inf if x > 709.78 else math.exp(x)",
        "log(x)": "math.log(x) if x > 0 else -math.inf if x == 0 else math.nan",
        "asin(x)": "math.asin(x) if abs(x) <= 1 else math.nan",
        "sin(x)": "math.sin(x) if math.isfinite(x) else math.nan",
        "cos(x)": "math.cos(x) if math.isfinite(x) else math.nan",
        "raised(x, y)": _RAISED,
        "fmin(x, y)": "y if y < x or math.isnan(x) else x",
        "fmax(x, y)": "y if y > x or math.isnan(x) else x",
    }

    def preamble(self, code: str) -> str:
        called = {key: body for key, body in self.helpers.items() if re.search(rf"\b{key.split('(')[0]}\(", code)}
        imports = "import math" + ("\nfrom statistics import NormalDist" if "normal_quantile(p)" in called else "")
        return "\n\n\n".join([imports, *(_python_helper(*each) for each in called.items())])

    def is_taken(self, name: str) -> bool:
        """Whether the language or the code around it has a use for this name."""
        return keyword.iskeyword(name) or name in ("math", "abs", "range", *(key.split("(")[0] for key in self.helpers))

    def binding(self, tree: Tree) -> int:
        return super().binding(t.ONE if self.as_call(tree) else tree)

    def as_call(self, tree: Tree) -> str | None:
        """The function that stands for an operator, where the operator could raise."""
        if tree.op == "/":
            return None if t.constant(tree.args[1]) else "divide"
        return "raised" if tree.op == "^" else None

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

    def call(self, tree: Tree) -> str:
        return super().call(
            t.node(tree.value, *tree.args) if tree.op == "call" and tree.value in self.functions else tree
        )

    def lines(self, body: Iterable[Statement]) -> str:
        written = []
        for step in body:
            if isinstance(step, Loop):
                written += [self.loop.format(step.times), self.lines(step.body), self.loop_end]
            elif isinstance(step, Break):
                written.append(self.leave.format(self(step.when)))
            else:
                written.append(self.assignment.format(step.name, self(step.value)))
        return textwrap.indent("\n".join(filter(None, written)), self.indent)

    def signature(self, function: Function) -> str:
        defaults = {name: repr(float(value)).removesuffix(".0") for name, value in function.defaults.items()}
        return ", ".join(f"{name}={defaults[name]}" if name in defaults else name for name in function.arguments)

    def function(self, function: Function) -> str:
        return f"def {function.name}({self.signature(function)}):\n{self.lines(function.body)}\n    return result"

    def file(self, functions: Iterable[Function]) -> str:
        written = []
        for function in functions:
            comment = textwrap.wrap(function.comment, 100, initial_indent=self.comment, subsequent_indent=self.comment)
            written.append("\n".join([*comment, self.function(function)]))
        return self.gap.join(filter(None, [self.preamble("".join(written)), *written]))


class R(Python):
    operators: ClassVar[Mapping[str, str]] = {"^": "^", "and": " & ", "or": " | ", "not": "!"}
    functions: ClassVar[Mapping[str, str]] = {
        "Phi": "pnorm",
        "PhiInv": "qnorm",
        "Abs": "abs",
        "Min": "pmin",
        "Max": "pmax",
    }
    constants: ClassVar[Mapping[str, str]] = {"pi": "base::pi", "nan": "NaN", "inf": "Inf"}
    #: A comparison with NaN is NA in R. It counts as false, as it does elsewhere.
    choice, indent = "ifelse(rep_len({when}, size) %in% TRUE, {value}, {otherwise})", "  "
    laws = ("qt", "qchisq")
    assignment, loop, loop_end = "{} <- {}", "for (step_ in 1:{}) {{", "}"
    leave, gap = "if (isTRUE(all({}))) break", "\n\n"

    def preamble(self, code: str) -> str:
        return ""

    def is_taken(self, name: str) -> bool:
        return name in _R_WORDS.split() or name.startswith("NA_")

    def as_call(self, tree: Tree) -> None:
        return None

    def call(self, tree: Tree) -> str:
        skips_nan = tree.op in ("Min", "Max")  # as the library's do
        return super().call(t.node(tree.op, *tree.args, t.name("na.rm = TRUE")) if skips_nan else tree)

    def function(self, function: Function) -> str:
        body, signature = self.lines(function.body), self.signature(function).replace("=", " = ")
        size = f"  size <- max(1, lengths(list({', '.join(function.arguments)})))\n" if ", size)" in body else ""
        # R warns of every NaN, also in a branch that is not taken.
        block = f"{{\n{size}{body}\n  result\n}}"
        gives_nan = (size and re.search(r"\b(?:sqrt|log|asin|qnorm)\(", body)) or re.search(r"\bq(?:t|chisq)\(", body)
        return f"{function.name} <- function({signature}) {f'suppressWarnings({block})' if gives_nan else block}"


class C(Python):
    operators: ClassVar[Mapping[str, str]] = {"and": " && ", "or": " || ", "not": "!"}
    functions: ClassVar[Mapping[str, str]] = {
        "Phi": "normal_cdf",
        "PhiInv": "normal_quantile",
        "Abs": "fabs",
        "Min": "fmin",
        "Max": "fmax",
    }
    constants: ClassVar[Mapping[str, str]] = {"pi": "acos(-1.0)", "nan": "NAN", "inf": "INFINITY"}
    comment, choice = "// ", "({when} ? {value} : {otherwise})"
    assignment, loop, loop_end = "{} = {};", "for (int step_ = 0; step_ < {}; step_++) {{", "}"
    leave, gap = "if ({}) break;", "\n\n"
    header = """#include <math.h>

#ifndef NONINF_NORMAL
#define NONINF_NORMAL
static inline double normal_cdf(double x) { return erfc(-x / sqrt(2.0)) / 2.0; }

static inline double normal_quantile(double p) {
    double low = -40.0, high = 0.0;
    if (!(p > 0.0 && p < 1.0)) return p == 0.0 ? -INFINITY : p == 1.0 ? INFINITY : NAN;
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
        return bool(re.fullmatch(r"I|[A-Z]_\w\w+", name)) or not (len(stem) == 1 or stem in GREEK or name in LEVELS)

    def as_call(self, tree: Tree) -> str | None:
        return "pow" if tree.op == "^" else None

    def function(self, function: Function) -> str:
        typed = ", ".join(f"double {argument}" for argument in function.arguments) or "void"
        assigned = ", ".join(dict.fromkeys(each.name for each in assignments(function.body)))
        lines = [f"double {function.name}({typed}) {{", f"    double {assigned};", self.lines(function.body)]
        code = "\n".join([*lines, "    return result;", "}"])
        guard = function.name.upper()  # so that two exported files can be pasted into one
        return code if function.comment else f"#ifndef {guard}\n#define {guard}\nstatic inline {code}\n#endif"


LANGUAGES = {"python": Python(), "r": R(), "c": C()}
