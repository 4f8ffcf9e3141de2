"""The ways that people spell a symbol, an operator or a function, and what each means."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

from noninf.symbolic.manuscript.laws import ONLY_DECLARED
from noninf.symbolic.manuscript.orders import REMAINDERS
from noninf.symbolic.manuscript.vocabulary import MOMENTS
from noninf.symbolic.tree.letters import GREEK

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
_OF_CHI_SQUARE = ("qt", "pt", "qchisq", "pchisq")
#: SciPy's names for some of those, and for their upper tails.
_SCIPY = {"t.ppf": "qt", "t.isf": "upper_qt", "chi2.ppf": "qchisq", "chi2.cdf": "pchisq"}
_SCIPY |= {"t.cdf": "pt", "nct.cdf": "pt", "t.sf": "upper_pt", "nct.sf": "upper_pt"}
ROUNDING = {"ceil": "ceil", "ceiling": "ceil", "floor": "floor"}
#: Functions' names that are also fair names for a number, which they are unless a bracket follows.
ALSO_NAMES = "diff limit subs defined increasing decreasing minimum maximum probit sum Sum summation log2 log10".split()
ALSO_NAMES += [*" ".join(_USUAL.values()).split(), *_OF_CHI_SQUARE]
#: What each of these is before a bracket, unless it stands as a number elsewhere.
UNLESS_NUMBERS = {name: name for name in "phi prod integral Gamma factorial binomial sign trace det diag".split()}
UNLESS_NUMBERS |= {"varphi": "phi", "integrate": "integral", "choose": "binomial", "sgn": "sign", "tr": "trace"}
UNLESS_NUMBERS |= {"gamma": "Gamma"} | {name: name for name in REMAINDERS}
_MODULE_PREFIX = re.compile(r"^(?:(?:np|numpy|math|mpmath|mp|sympy|sp|scipy|stats|special|base)(?:\.|::))+")

#: Operators, as (token type, meaning).
OPERATORS = {
    spelling: (kind, meaning)
    for kind, meaning, spellings in [
        ("PLUS", "+", "+"),
        ("MINUS", "-", "-"),
        ("TIMES", "*", "*"),
        ("DIVIDE", "/", "/"),
        ("POWER", "^", "^ **"),
        *(("RELATION", sign, sign) for sign in ("<", ">", "<=", ">=", "!=")),
        ("RELATION", "==", "== = :="),
        ("RELATION", "~=", "≈"),
        ("RELATION", "propto", "∝"),
        ("AND", "and", "& && and"),
        ("OR", "or", "|| or"),
        ("NOT", "not", "~ ! not"),
        ("IMPLIES", "=>", "=> ==> -> >> implies"),
        ("IFF", "<=>", "<=> <==> iff"),
        *(("OPEN", opening, opening) for opening in "([{"),
        *(("CLOSE", opening, closing) for opening, closing in zip("([{", ")]}", strict=True)),
        ("COMMA", ",", ","),
        ("STOP", ".", ". ;"),
        ("ROOT", "√", "√"),
        ("WHERE", "where", "where"),
        ("NAME", "oo", "Inf inf infinity np.inf math.inf"),
        ("CONSTANT", "true", "True TRUE true otherwise"),
        ("CONSTANT", "false", "False FALSE false"),
    ]
    for spelling in spellings.split()
}

_CHARACTERS = dict.fromkeys("−–‐‑", "-") | dict.fromkeys("×·⋅∗∙", "*") | dict.fromkeys("∕⁄÷", "/")
_CHARACTERS |= {"≤": "<=", "≥": ">=", "⩽": "<=", "⩾": ">=", "≠": "!=", "⇒": "=>", "⟹": "=>", "⇔": "<=>", "⟺": "<=>"}
_CHARACTERS |= {"∆": "Δ", "∧": " and ", "∨": " or ", "¬": " not ", "ˆ": "\u0302", "˜": "\u0303", "≔": ":=", "∞": " oo "}
_CHARACTERS |= dict.fromkeys("\u200b\u2061\u2062\ufeff", " ")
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


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The names that count as words. `formulas` among them are never factors, and `functions` are the user's own."""

    words: frozenset[str] = frozenset(["alpha", "power", "z_alpha", "z_beta"])
    formulas: frozenset[str] = frozenset()
    functions: Mapping[str, int] = field(default_factory=dict)  # the number of arguments of each
    #: In a declared test, a sum over one of its `families` is kept whole.
    declares: bool = False
    families: frozenset[str] = frozenset()  # the letter of each
    undefined: frozenset[str] = frozenset()  # words that stand only before a bracket, so that they are no factors
    is_a_tests: bool = False  # whether the words are those of a test that has been declared
    has_chi_square: bool = False  # so that t_{p, df} is a quantile
    has_rounding: bool = False  # so that a size may be rounded, which only numbers can then check

    #: The probabilities whose upper quantiles have names of their own.
    levels: ClassVar[tuple[str, ...]] = ("alpha", "beta")
    #: Patterns for an author's own spellings: subscripts pasted with no mark, a word's end, and letters that may run
    #: on.
    pasted_subscripts: ClassVar[str] = "[0-9]+"
    word_ending: ClassVar[str] = ""
    letter_runs: ClassVar[str] = "(?!)"

    @property
    def further_laws(self) -> frozenset[str]:
        return ONLY_DECLARED if self.declares else frozenset()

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
        if numbered and numbered[1] in GREEK:
            return numbered[1] + numbered[2]
        if not self.is_a_tests or name in self:
            return name
        joined = re.sub(r"^([A-Za-z])_(?=\d)", r"\1", name)  # a test's p1 is printed as p_1
        return joined if joined in self else name

    def is_word(self, letters: str, is_called: bool = False) -> bool:
        """Whether they are one name or one function, in typeset text where letters side by side multiply."""
        if is_called and (letters in self.functions or letters in MOMENTS.keys() - {"pr", "se"}):
            return True
        is_function = bool(function_for(letters, self)) and letters not in ("qt", "pt")
        return is_function or letters in OPERATORS or letters in GREEK or self.canonical(letters) in self

    def is_strange(self, letters: str) -> bool:
        """Whether they are likelier to be a word that is misspelt than a product."""
        return len(letters) > 2 and sum(each not in self for each in re.sub(self.letter_runs, "", letters)) > 1

    def subscripted(self, base: str, subscript: str, accent: str, is_greek: bool) -> str | None:
        """Its name; or None, for a subscript that is no plain label, or a lone level's quantile that is not given."""
        if base in ("Z", "z") and not accent:
            if (level := re.fullmatch(r"1-(\w+)|\(1-(\w+)\)", subscript)) and (level[1] or level[2]) in self.levels:
                return f"z_{level[1] or level[2]}"
            if is_greek and re.match("alpha|beta|theta", subscript):
                name = self.canonical(base, "sub_" + subscript.replace("/", "_"))
                return name if "*" in self or name in self else None
            if re.fullmatch(r"\d*\.\d+", subscript):
                return None
        return self.canonical(base, subscript, accent) if re.fullmatch(r"[A-Za-z0-9,._]*", subscript) else None

    def advice_on(self, base: str, subscript: str) -> str:
        """For a subscript that gives no name."""
        if base not in ("Z", "z"):
            return f"the subscript {subscript!r} is not a plain label."
        if re.match(r"[1-9]\d*\.", subscript):
            return "a quantile's level is a proportion, as in Z_{0.975}."
        return (
            "this may be the upper or the lower quantile. Write Z_{1-\\alpha} or Z_{0.975}, or define it with `symbol`."
        )


BARE = Vocabulary()


def function_for(word: str, known: Vocabulary) -> str | None:
    """Unless the user has given that word a meaning."""
    if word in known.functions or (word in known and word != "qt"):
        return None
    bare = _MODULE_PREFIX.sub("", word)
    if word in _OF_CHI_SQUARE or bare in _SCIPY:
        return _SCIPY.get(bare, word) if known.declares or known.has_chi_square else None
    return FUNCTIONS.get(word) or FUNCTIONS.get(bare) or (ROUNDING.get(bare) if known.has_rounding else None)


def is_estimate(name: str) -> bool:
    """Whether a name has a hat or a bar, however that is spelled."""
    return bool(re.search(r"^(?:hat|bar)_|_(?:hat|bar|est)(?:_|$)|(?:hat|bar)\d*$", name, re.IGNORECASE))
