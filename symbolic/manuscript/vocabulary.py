"""The words for moments, functions and laws, as authors spell them."""


def _by_spelling(table: dict[str, str]) -> dict[str, str]:
    return {spelling: meaning for meaning, spellings in table.items() for spelling in spellings.split()}


MOMENTS = _by_spelling(
    {
        "E": "E",
        "Var": "Var var VAR",
        "SD": "SD sd SE se",
        "Cov": "Cov cov COV",
        "Corr": "Corr corr Cor cor",
        "median": "median Median med",
        "Pr": "Pr P Prob pr prob",
    }
)
#: Those that act on the factors after them even with no bracket.
PREFIXES = _by_spelling(
    {
        "log": "log ln",
        "exp": "exp",
        "sin": "sin",
        "cos": "cos",
        "tan": "tan",
        "sinh": "sinh",
        "cosh": "cosh",
        "tanh": "tanh",
        "asin": "arcsin asin",
        "acos": "arccos acos",
        "atan": "arctan atan",
        "logit": "logit",
        "det": "det",
        "trace": "tr Tr trace",
    }
)
#: Those that need a bracket, and how many arguments they take. None is any number.
BRACKETED: dict[str, tuple[str, int | None]] = {
    "min": ("min", None),
    "max": ("max", None),
    "Phi": ("Phi", 1),
    "phi": ("phi", 1),
    "varphi": ("phi", 1),
    "Gamma": ("Gamma", 1),
    "expit": ("expit", 1),
    "erf": ("erf", 1),
    "sqrt": ("sqrt", 1),
    "abs": ("abs", 1),
    "sign": ("sign", 1),
    "sgn": ("sign", 1),
    "diag": ("diag", 1),
}
#: Letters that are a special function only if the text names it: the word, and the function with its arity.
NAMED = {
    "B": ("beta (?:function|distribution|density|prior)", "beta", 2),
    "psi": ("digamma", "digamma", 1),
    "W": ("Lambert", "lambert", 1),
}
JOINT_NORMALS = {"2": 3, "3": 6, "4": 10}
