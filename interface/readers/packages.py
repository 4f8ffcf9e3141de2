"""What common packages define, as far as it bears on what is typeset."""

import re

from noninf.readers.macros import Macro, macro


def _table(text: str) -> dict[str, Macro]:
    """Each line has some names, their arguments as xparse lists them, and their meaning, between semicolons."""
    rows = (line.split(";", 2) for line in text.splitlines() if line)
    return {f"\\{name}": macro(body.strip(), arguments) for names, arguments, body in rows for name in names.split()}


def _for_each(line: str, words: str) -> str:
    return "".join(line.replace("WORD", word) + "\n" for word in words.split())


_LATEX = r"""
xspace boldmath unboldmath adjustlimits SwapAboveDisplaySkip;;
require; m; \usepackage{#1}
empty @empty;;
AtBeginDocument AtEndPreamble AtEndOfClass AtEndOfPackage mathllap mathrlap clap cramped Aboxed; o m; #2
mathchoice; m m m m; #1
texorpdfstring @firstoftwo; m m; #1
@secondoftwo; m m; #2
@namedef csdef; m; \expandafter\def\csname#1\endcsname
csgdef; m; \expandafter\gdef\csname#1\endcsname
@nameuse csuse; m; \csname#1\endcsname
NewCommandCopy RenewCommandCopy DeclareCommandCopy LetLtxMacro; m m; \let#1#2
InputIfFileExists; m m m; \IfFileExists{#1}{#2\input{#1}}{#3}
equation;; \begin{equation}
endequation;; \end{equation}
align;; \begin{align}
endalign;; \end{align}
"""
_FLAGS = r"""
newboolean newbool; m; \expandafter\newif\csname if#1\endcsname
provideboolean providebool; m; \ifcsdef{if#1}{}{\newbool{#1}}
setboolean setbool; m m; \csname#1#2\endcsname
booltrue; m; \setbool{#1}{true}
boolfalse; m; \setbool{#1}{false}
newtoggle providetoggle; m; \providebool{toggle:#1}
settoggle; m; \setbool{toggle:#1}
toggletrue; m; \booltrue{toggle:#1}
togglefalse; m; \boolfalse{toggle:#1}
iftoggle; m; \ifbool{toggle:#1}
nottoggle; m; \notbool{toggle:#1}
stepcounter refstepcounter; m; \addtocounter{#1}{1}
value arabic; m; \csname c:#1\endcsname
"""
#: What ulem, changes and latexdiff strike out is not the author's word any more.
_REVISIONS = r"""
sout xout DIFdel DIFdelFL deleted; o m;
added DIFadd DIFaddFL; o m; #2
replaced; o m m; #2
DIFaddbegin DIFaddend DIFdelbegin DIFdelend DIFaddbeginFL DIFaddendFL DIFdelbeginFL DIFdelendFL;;
uline uwave uuline dashuline dotuline; m; \underline{#1}
"""
_MATHTOOLS = r"""
lparen;; (
rparen;; )
vcentcolon ordinarycolon;; :
Coloneqq;; :=
MoveEqLeft; o;
splitfrac splitdfrac; m m; #1#2
smashoperator; o m; #2
mathmakebox; o o m; #3
underbracket; o o; \underbrace
overbracket; o o; \overbrace
xRightarrow; o m; \overset{#2}{\Rightarrow}
xLeftrightarrow; o m; \overset{#2}{\Leftrightarrow}
ArrowBetweenLines; s O{\iff}; \ifstrequal{#2}{\Downarrow}{\implies}{\ifstrequal{#2}{\Updownarrow}{\iff}{#2}}
"""
#: A quantity with a unit is left with `\si`, which is not read: a kilogram is a thousand grams.
_SIUNITX = r"""
SI; o m o m; \num{#2}\ifstrequal{#4}{\percent}{\%}{\,\si{#4}}
tablenum;; \num
qty; d[] g; \IfValueTF{#2}{\SI{#2}}{\IfValueT{#1}{[#1]}}
"""
_PHYSICS = r"""
norm; s o m; \lVert#3\rVert
abs absolutevalue vqty; s o m; \lvert#3\rvert
pqty; s m; \left(#2\right)
bqty; s m; \left[#2\right]
Bqty; s m; \left\{#2\right\}
order; s m; O\left(#2\right)
dd differential; o; \mathrm{d}\IfValueT{#1}{^{#1}}
flatfrac; m m; {#1}/{#2}
vb vectorbold; s m; \mathbf{#2}
vdot dotproduct;; \cdot
pmqty; m; \begin{pmatrix}#1\end{pmatrix}
bmqty; m; \begin{bmatrix}#1\end{bmatrix}
vmqty mdet; m; \begin{vmatrix}#1\end{vmatrix}
mqty; o d() g; \IfValueT{#1}{\bmqty{#1}}\IfValueT{#2}{\pmqty{#2}}\IfValueT{#3}{\begin{matrix}#3\end{matrix}}
qq qqtext; s m; \quad\text{#2}\quad
qc qcomma;; ,\quad
"""
_PHYSICS += _for_each(r"qWORD; s; \qq{WORD}", "if then otherwise given using since for and or")
_DERIVATIVE = (
    r"s o m g g; \IfValueTF{#5}{\frac{WORD^2 #3}{WORD #4 WORD #5}}"
    r"{\frac{WORD\IfValueT{#2}{^{#2}} \IfValueT{#4}{#3}}{WORD \IfValueTF{#4}{#4}{#3}\IfValueT{#2}{^{#2}}}}"
)
_PHYSICS += _for_each(f"dv derivative; {_DERIVATIVE}", r"\mathrm{d}")
_PHYSICS += _for_each(f"pdv pderivative partialderivative; {_DERIVATIVE}", r"\partial")
#: These mean something else unless physics is loaded.
_ONLY_PHYSICS = r"""
qty quantity; g; \IfValueT{#1}{\left\{#1\right\}}
dd; o g; \mathrm{d}\IfValueT{#1}{^{#1}}\IfValueT{#2}{#2}
var variation;; \delta
div divergence;; \nabla\cdot
grad gradient;; \nabla
cross cp;; \times
va; s m; \vec{#2}
vu; s m; \hat{\mathbf{#2}}
eval evaluated; s m; \left.#2\right|
expval ev; s m; \langle#2\rangle
"""
_ONLY_PHYSICS += _for_each(
    r"WORD; o d(); \operatorname{WORD}\IfValueTF{#2}{\IfValueT{#1}{^{#1}}(#2)}{\IfValueT{#1}{[#1]}}",
    "sin cos tan sinh cosh tanh log ln",
)

#: Known whether or not their package is named, since a preamble is often missing. A manuscript's own come first.
USUAL = _table(_LATEX + _FLAGS + _REVISIONS + _MATHTOOLS + _SIUNITX + _PHYSICS)
USUAL |= _table(_for_each(r"WORD;; \operatorname{WORD}", "E Var var Cov cov Prob logit expit tr Tr erf"))
BY_PACKAGE = {"physics": _table(_ONLY_PHYSICS), "soul": _table("st textst; m;\nhl; m; #1")}

_NUMBER = re.compile(r"([-+]?)(\d*)(?:[.,](\d*))?(?:[eEdD]\+?(-?)0*(\d+))?")


def printed_number(typed: str) -> str:
    r"""As siunitx's \num prints it. One with an uncertainty, or a product, is left to a command that is not read."""
    if not (found := _NUMBER.fullmatch(re.sub(r"\s|\\,", "", typed))):
        return rf"\si{{{typed}}}"
    sign, whole, fraction, minus, exponent = found.groups()
    digits = f"{whole or 0}.{fraction}" if fraction else whole
    factors = " \\times ".join(filter(None, [digits, f"10^{{{minus}{exponent}}}"]))
    return sign + (f"{{{factors}}}" if exponent else digits)
