"""The paper's notation, its order of terms, and the other spellings of its letters."""

import re

from noninf.symbolic.active_control.vocabulary import SYMBOLS
from noninf.symbolic.reading.spelling import Vocabulary
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.notation import Notation, is_fraction

# A term goes where its latest symbol goes, and a factor by the second list. A name in neither goes with u.
_TERMS = (
    "delta0 gamma_xc_hat gamma_xc v_xc a lambda0 f w lambda1 u gamma_cp gamma_cph_tilde gamma_cph_hat gamma_cph"
    " gamma_xp"
    " -gamma_xc v_cph v_tilde v z_theta -delta0 z_alpha z_beta d"
)
_FACTORS = (
    "? a u v f w lambda0 lambda1 gamma_xc gamma_cph_tilde gamma_cph_hat gamma_cph z_theta z_alpha z_beta sqrt v_xc"
    " v_cph"
    " v_tilde d q s"
)
_TERM_RANK = {name: rank for rank, name in enumerate(_TERMS.split(), 1)}
_FACTOR_RANK = {name: rank for rank, name in enumerate(_FACTORS.split())}


class _PaperNotation(Notation):
    def term_rank(self, term: Tree) -> float:
        negative, used = term.op == "neg", t.names(term)
        if is_fraction(term):
            return 50
        if negative and term.args[0].op == "name":
            used = [f"-{used[0]}" if f"-{used[0]}" in _TERM_RANK else used[0]]
        if any(part.op == "PhiInv" for part in t.walk(term)):
            used.append("z_theta")
        if negative and (term.args[0].op == "sqrt" or {*used} - {"f", "w", "u", "lambda1"} in ({"v_cph"}, {"v_tilde"})):
            return 60
        if term.op == "*" and term.args[-1] == t.name("gamma_cph") and "f" not in used and "lambda0" in used:
            return _TERM_RANK["gamma_cp"]
        return max((_TERM_RANK.get(name, _TERM_RANK["u"]) for name in used), default=45 if negative else 0)

    def factor_rank(self, base: Tree) -> float:
        if base.op == "PhiInv":
            return _FACTOR_RANK["z_theta"]
        if any(part.op == "sqrt" for part in t.walk(base)) or base.op not in ("name", "+"):
            return _FACTOR_RANK["sqrt"]
        return max((_FACTOR_RANK.get(name, 0) for name in t.names(base)), default=0)

    def quotient(self, above: list[Tree], divisor: Tree) -> Tree:
        if len(above) == 2 and above[0] == t.name("z_alpha") and above[1].op == "+":
            return t.node("*", t.node("/", above[1], divisor), above[0])
        return super().quotient(above, divisor)

    def grouped(self, total: Tree) -> Tree:
        if total.args[:2] == (t.ONE, t.name("lambda0")) and len(total.args) > 2:
            return t.node("+", t.node("+", *total.args[:2]), *total.args[2:])
        return total


NOTATION = _PaperNotation(
    {name: meaning.latex for name, meaning in SYMBOLS.items()}
    | {
        "gamma_cph_tilde": r"\tilde\gamma_{CP,H}",
        "lambda0_min": r"\lambda_{0,\min}",
        "margin": r"\delta",
        "statistic": "T",
    },
    decimals=True,
    proportions=frozenset(
        name for name, meaning in SYMBOLS.items() if any(bound == 1 for _, bound in meaning.standing)
    ),
)

_ALIASES = {name.replace("_", ""): name for name in SYMBOLS if len(name) > 1} | {
    "vcphtilde": "v_tilde",
    "vtildecph": "v_tilde",
    "gammahatcph": "gamma_cph_hat",
    "gammahatxc": "gamma_xc_hat",
    "hatgammacph": "gamma_cph_hat",
    "hatgammaxc": "gamma_xc_hat",
    "lambda0min": "lambda0_min",
}


class PaperVocabulary(Vocabulary):
    """V with the subscript 'CP,H' is `v_cph`, as are `V_CPH` and R's `v.cph`."""

    levels = ("alpha", "beta", "theta")
    pasted_subscripts = r"CP[,.]?\s?H|X[PC]|CP|0,\s?min|[0-9]+"
    word_ending = r"(?:(?<=CP|cp),\s?[Hh](?![A-Za-z]))?"
    letter_runs = "[ufvwzVZ]|X[CP]|CPH?"

    def canonical(self, base: str, subscript: str = "", accent: str = "") -> str:
        folded = base[0].lower() + base[1:] if re.match("V|Z|Delta", base) else base
        head, tail = re.fullmatch(r"(gamma|lambda|delta|.?)(.*)", folded, re.DOTALL).groups()  # type: ignore[union-attr]
        squashed = head + re.sub(r"[\W_]", "", tail + subscript + accent).lower()
        return _ALIASES.get(squashed) or super().canonical(base, subscript, accent)
