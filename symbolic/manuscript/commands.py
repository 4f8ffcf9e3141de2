"""The commands of LaTeX's and amsmath's own that set mathematics, and do nothing else."""

from noninf.symbolic.tree.letters import GREEK

SYMBOLS = GREEK | set(
    r"""Phi Upsilon varrho varsigma varpi infty partial nabla prime top bot perp ast star circ bullet dagger
    cdot times div pm mp cdots ldots dots vdots ddots sum prod int iint oint bigcup bigcap lim liminf
    limsup sup inf min max log ln exp sin cos tan sinh cosh tanh arcsin arccos arctan det arg dim Pr le
    leq leqslant ge geq geqslant ne neq equiv approx simeq cong doteq sim propto ll gg lesssim gtrsim
    asymp triangleq in notin subset subseteq supset cup cap setminus emptyset forall exists neg land lor
    wedge vee otimes oplus odot to rightarrow leftarrow longrightarrow mapsto uparrow downarrow
    Rightarrow Leftarrow Longrightarrow Leftrightarrow Longleftrightarrow implies iff mid vert Vert
    lvert rvert lVert rVert langle rangle lceil rceil lfloor rfloor lbrace rbrace lbrack rbrack quad
    qquad intercal bmod colon ell hbar aleph dotsc iiint bigoplus bigotimes bigvee bigwedge supseteq subsetneq ni nmid
    parallel prec succ preceq succeq nless ngtr nleq ngeq approxeq not leftrightarrow longleftarrow rightsquigarrow
    hookrightarrow nearrow searrow varnothing complement lnot square blacksquare diamond triangle ddagger ominus oslash
    Re Im varTheta varDelta varGamma varLambda varSigma varPhi varPsi varOmega varkappa checkmark Downarrow Updownarrow
    backslash therefore because angle surd cot sec csc coth deg ker gcd hom lg mod { } | , ; : ! % # & _""".split()
)
#: Commands, by how many arguments they take.
TAKING = {
    **dict.fromkeys(
        "hat widehat tilde widetilde bar overline underline check dot ddot breve vec sqrt xrightarrow xleftarrow"
        " acute grave mathring overrightarrow underbrace overbrace boxed cancel pmod".split(),
        1,
    ),
    **dict.fromkeys(
        "mathrm mathit mathsf mathtt mathbf mathcal mathbb mathfrak boldsymbol operatorname substack".split(), 1
    ),
    **dict.fromkeys("frac dfrac tfrac binom dbinom overset underset stackrel".split(), 2),
}


def is_standard(command: str) -> bool:
    return command[1:] in SYMBOLS or command[1:] in TAKING
