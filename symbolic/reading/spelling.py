"""The ways that people spell a symbol, an operator or a function, and what each means."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

from noninf.symbolic.manuscript.vocabulary import MOMENTS
from noninf.symbolic.writing.notation import GREEK

#: Each function's spellings. `pnorm` and its kin may take a mean, an SD and R's `lower.tail`.
#: `Phi` may not: in `Phi(1,96)` the comma is a decimal one.
_FUNCTIONS = {
    "Phi": "Phi ndtr",
    "PhiInv": "PhiInv ndtri probit",
    "lower_tail": "pnorm norm.cdf normcdf ncdf",
    "lower_quantile": "qnorm norm.ppf norminv",
    "density": "dnorm norm.pdf normpdf npdf",
    "upper_tail": "norm.sf",
    "upper_quantile": "norm.isf",
    "Phi2": "Phi2",
    "Phi3": "Phi3",
    "Phi4": "Phi4",
    "erf": "erf",
    "erfc": "erfc",
    "sqrt": "sqrt",
    "exp": "exp",
    "log": "log ln",
    "log10": "log10",
    "log2": "log2",
    "asin": "asin arcsin",
    "sum": "sum Sum summation",
    "Abs": "Abs abs fabs",
    "Min": "Min min pmin minimum",
    "Max": "Max max pmax maximum",
    "^": "pow Pow np.power numpy.power",
    "/": "Rational",
    "cases": "Piecewise",
    "ifelse": "ifelse np.where numpy.where",
    "==": "Eq",
    "!=": "Ne",
    "<": "Lt",
    "<=": "Le",
    ">": "Gt",
    ">=": "Ge",
    "and": "And",
    "or": "Or",
    "not": "Not",
    "=>": "Implies",
    "<=>": "Equivalent",
    "subs": "subs",
    "diff": "diff",
    "limit": "limit",
    "increasing": "increasing",
    "decreasing": "decreasing",
    "defined": "defined",
}
#: Further functions, whose names a user may also give to a number, or to a function of their own.
_USUAL = {
    "logit": "logit qlogis",
    "expit": "expit plogis logistic invlogit",
    **{name: name for name in "log1p expm1 cloglog sin cos tan sinh cosh tanh".split()},
    **{f"a{name}": f"a{name} arc{name}" for name in "cos tan sinh cosh tanh".split()},
}
FUNCTIONS = {spelling: op for op, spellings in (_FUNCTIONS | _USUAL).items() for spelling in spellings.split()}
#: Functions' names that are also fair names for a number, which they are unless a bracket follows.
ALSO_NAMES: tuple[str, ...] = (
    "diff",
    "limit",
    "subs",
    "defined",
    "increasing",
    "decreasing",
    "minimum",
    "maximum",
    "probit",
)
ALSO_NAMES += ("sum", "Sum", "summation", "log2", "log10", *" ".join(_USUAL.values()).split())
#: What each of these is before a bracket, unless it stands as a number elsewhere.
MOMENT_WORDS = {spelling: op for spelling, op in MOMENTS.items() if op != "median" and spelling != "prob"}
#: The same, in a claim that may go beyond algebra.
FURTHER_WORDS = {name: name for name in "prod integral median Gamma factorial binomial sign trace det diag".split()}
FURTHER_WORDS |= {"integrate": "integral", "gamma": "Gamma", "choose": "binomial", "sgn": "sign", "tr": "trace"}
#: The laws that a test may declare besides the normal, by their families.
DECLARED_LAWS = {family: family.capitalize() for family in ("bernoulli", "binomial", "poisson", "exponential")}
DECLARED_LAWS["chi2"] = "chi2"
MODULE_PREFIX = re.compile(r"^(?:(?:np|numpy|math|mpmath|mp|sympy|sp|scipy|stats|special|base)(?:\.|::))+")

#: Operators, as (token type, meaning). The keys are matched longest first.
OPERATORS = {
    spelling: (kind, meaning)
    for kind, meaning, spellings in [
        ("PLUS", "+", "+"),
        ("MINUS", "-", "-"),
        ("TIMES", "*", r"* \cdot \times \ast"),
        ("DIVIDE", "/", r"/ \div"),
        ("POWER", "^", "^ **"),
        ("RELATION", "<", r"< \lt"),
        ("RELATION", ">", r"> \gt"),
        ("RELATION", "<=", r"<= \le \leq \leqslant"),
        ("RELATION", ">=", r">= \ge \geq \geqslant"),
        ("RELATION", "==", r"== = := \coloneqq \equiv"),
        ("RELATION", "!=", r"!= \ne \neq"),
        ("RELATION", "~", r"\sim"),
        ("AND", "and", r"& && and \land \wedge"),
        ("OR", "or", r"|| or \lor \vee"),
        ("NOT", "not", r"~ ! not \neg \lnot"),
        ("IMPLIES", "=>", r"=> ==> -> >> implies \implies \Rightarrow \Longrightarrow"),
        ("IFF", "<=>", r"<=> <==> iff \iff \Leftrightarrow \Longleftrightarrow"),
        ("OPEN", "(", "("),
        ("CLOSE", "(", ")"),
        ("OPEN", "[", r"[ \lbrack"),
        ("CLOSE", "[", r"] \rbrack"),
        ("OPEN", "{", r"\{ \lbrace"),
        ("CLOSE", "{", r"\} \rbrace"),
        ("OPEN", "|", r"\lvert"),
        ("CLOSE", "|", r"\rvert"),
        ("OPEN", "group", "{"),
        ("CLOSE", "group", "}"),
        ("COMMA", ",", ","),
        ("FRAC", "/", r"\frac \dfrac \tfrac \cfrac \nicefrac \sfrac"),
        ("OVER", "/", r"\over"),
        ("ROOT", "sqrt", r"\sqrt"),
        ("WHERE", "where", "where"),
        ("NAME", "oo", r"\infty Inf inf infinity np.inf math.inf"),
        ("CONSTANT", "true", "True TRUE true otherwise"),
        ("CONSTANT", "false", "False FALSE false"),
    ]
    for spelling in spellings.split()
}

_CHARACTERS = dict.fromkeys("−–‐‑", "-") | dict.fromkeys("×·⋅∗∙", "*") | dict.fromkeys("∕⁄÷", "/")
_CHARACTERS |= {"≤": "<=", "≥": ">=", "⩽": "<=", "⩾": ">=", "≠": "!=", "⇒": "=>", "⟹": "=>", "⇔": "<=>", "⟺": "<=>"}
_CHARACTERS |= {"∆": "Δ", "∧": " and ", "∨": " or ", "¬": " not ", "ˆ": "\u0302", "˜": "\u0303", "≔": ":=", "∞": " oo "}
_CHARACTERS |= dict.fromkeys("\u200b\u2061\u2062\ufeff", " ")
#: Commands that are LaTeX's own, and what to do without each.
UNSUPPORTED = {
    command: advice
    for commands, advice in {
        r"\mid": "Conditioning is not supported.",
        r"\sum": "A sum needs whole numbers for its limits, as in \\sum_{i=1}^{3}.",
        r"\prod \int \oint \dots \ldots \cdots": "Write its terms out, or give it a name.",
        r"\partial \prime \nabla": "Write a derivative as diff(y, x).",
        r"\lim \to": "Write a limit as limit(y, x, point).",
        r"\approx \simeq \propto": "Only exact relations can be proved; bound the difference instead.",
        r"\pm \mp": "Write one claim for each sign.",
        r"\in \forall \exists": "Write a range as inequalities, such as 0 < x < 1.",
        r"\binom \lfloor \lceil \sup \inf": "That function is not supported.",
    }.items()
    for command in commands.split()
}
COMBINING = {"\u0302": "hat", "\u0303": "tilde", "\u0304": "bar"}
_SCRIPTS = {"<super>": "^", "<sub>": "_"}
_PLAIN_FORMS = ("<compat>", "<font>", "<noBreak>", "<wide>", "<small>")


def _form(character: str) -> str:
    """How Unicode says that the character is set, such as '<super>'; nothing for an ordinary one."""
    form = unicodedata.decomposition(character).partition(" ")[0]
    return form if form.startswith("<") else ""


def _plain(characters: str) -> str:
    spelled = "".join(_CHARACTERS.get(each, each) for each in characters)
    return "".join(_CHARACTERS.get(each, each) for each in unicodedata.normalize("NFKD", spelled))


def normalised(text: str) -> tuple[str, list[int]]:
    """`text` with typeset characters in plain form, and where in `text` each character came from."""
    pieces: list[str] = []
    origins: list[int] = []
    at = 0
    while at < len(text):
        form, end = _form(text[at]), at + 1
        if form in _SCRIPTS:
            while end < len(text) and (_form(text[end]) == form or (text[end - 1] == "₋" and text[end] in "αβθ")):
                end += 1
            piece = f"{_SCRIPTS[form]}{{{_plain(text[at:end])}}}"
        elif form == "<fraction>":
            piece = f"({_plain(text[at])})"
        else:
            piece = _plain(text[at]) if not form or form in _PLAIN_FORMS else text[at]
        pieces.append(piece)
        origins += [at] * len(piece)
        at = end
    return "".join(pieces), [*origins, len(text)]


def greek_name(character: str) -> str | None:
    """'lambda' for λ, 'Delta' for Δ."""
    words = unicodedata.name(character, "").replace("LAMDA", "LAMBDA").split()
    if words[:1] != ["GREEK"] or len(words) != 4:
        return None
    return words[3].title() if words[1] == "CAPITAL" else words[3].lower()


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The names that count as words. `formulas` among them are never factors, and `functions` are the user's own."""

    words: frozenset[str] = frozenset(["alpha", "power", "z_alpha", "z_beta"])
    formulas: frozenset[str] = frozenset()
    functions: Mapping[str, int] = field(default_factory=dict)  # the number of arguments of each
    #: In a declared test, laws other than the normal are read, and a sum over one of its `families` is kept whole.
    declares: bool = False
    families: frozenset[str] = frozenset()  # the letter of each
    undefined: frozenset[str] = frozenset()  # words that stand only before a bracket, so that they are no factors
    beyond_algebra: bool = False  # so that any law is read, any sum is kept whole, and a bar in a moment is "given"
    has_chi_square: bool = False  # so that t_{p, df} is a quantile

    #: The probabilities whose upper quantiles have names of their own.
    levels: ClassVar[tuple[str, ...]] = ("alpha", "beta")
    #: Patterns for an author's own spellings: subscripts pasted with no mark, a word's end, and letters that may run
    #: on.
    pasted_subscripts: ClassVar[str] = "[0-9]+"
    word_ending: ClassVar[str] = ""
    letter_runs: ClassVar[str] = "(?!)"

    def __contains__(self, name: object) -> bool:
        return name in self.words

    def __iter__(self) -> Iterator[str]:
        return iter(self.words)

    def union(self, *others: Iterable[str]) -> Self:
        return replace(self, words=self.words.union(*others))

    def canonical(self, base: str, subscript: str = "", accent: str = "") -> str:
        """One spelling for a name, however it was typed."""
        name = (
            "_".join(filter(None, [base, re.sub(r"\W+", "_", subscript), accent])).replace(".", "_").replace("::", "_")
        )
        if name[0] == "Z" and name[2:] in self.levels:
            return "z" + name[1:]
        numbered = re.fullmatch(r"([A-Za-z]+)_(\d+(?:_hat|_tilde|_bar)?)", name)
        return numbered[1] + numbered[2] if numbered and numbered[1] in GREEK else name


BARE = Vocabulary()


def is_estimate(name: str) -> bool:
    """Whether a name has a hat or a bar, however that is spelled."""
    return bool(re.search(r"^(?:hat|bar)_|_(?:hat|bar|est)(?:_|$)|(?:hat|bar)\d*$", name, re.IGNORECASE))
