"""The usual functions that are shorthand for others, so that nothing after the reader needs to know them."""

from collections.abc import Callable

from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

#: The functions of an angle that are operations of their own.
TRIGONOMETRIC = ("sin", "cos")


def _over(above: Tree, below: Tree) -> Tree:
    return t.node("/", above, below)


def _plus_one(x: Tree) -> Tree:
    return t.node("+", t.ONE, x)


def _exp(x: Tree) -> Tree:
    return t.node("exp", x)


def _log(x: Tree) -> Tree:
    return t.node("log", x)


def _negative(x: Tree) -> Tree:
    return t.node("neg", x)


def _square(x: Tree) -> Tree:
    return t.node("^", x, t.TWO)


def _erfc(x: Tree) -> Tree:
    return t.node("*", t.TWO, t.node("Phi", _negative(t.node("*", t.node("sqrt", t.TWO), x))))


SHORTHAND: dict[str, Callable[[Tree], Tree]] = {
    "phi": t.density,
    "erf": lambda x: t.minus(t.ONE, _erfc(x)),
    "erfc": _erfc,
    "log10": lambda x: _over(_log(x), _log(t.number(10))),
    "log2": lambda x: _over(_log(x), _log(t.TWO)),
    "log1p": lambda x: _log(_plus_one(x)),
    "expm1": lambda x: t.minus(_exp(x), t.ONE),
    "logit": lambda p: _log(_over(p, t.minus(t.ONE, p))),
    "expit": lambda x: _over(t.ONE, _plus_one(_exp(_negative(x)))),
    "cloglog": lambda p: _log(_negative(_log(t.minus(t.ONE, p)))),
    "tan": lambda x: _over(t.node("sin", x), t.node("cos", x)),
    "acos": lambda x: t.minus(_over(Tree("pi"), t.TWO), t.node("asin", x)),
    "atan": lambda x: t.node("asin", _over(x, t.node("sqrt", _plus_one(_square(x))))),
    "sinh": lambda x: _over(t.minus(_exp(x), _exp(_negative(x))), t.TWO),
    "cosh": lambda x: _over(t.node("+", _exp(x), _exp(_negative(x))), t.TWO),
    "tanh": lambda x: t.minus(t.ONE, _over(t.TWO, _plus_one(_exp(t.node("*", t.TWO, x))))),
    "asinh": lambda x: _log(t.node("+", x, t.node("sqrt", _plus_one(_square(x))))),
    "acosh": lambda x: _log(t.node("+", x, t.node("sqrt", t.minus(_square(x), t.ONE)))),
    "atanh": lambda x: _over(_log(_over(_plus_one(x), t.minus(t.ONE, x))), t.TWO),
}
