"""The Greek letters that a name may have."""

import unicodedata

GREEK = frozenset(
    (
        "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi rho sigma tau "
        "upsilon phi varphi chi psi omega ell Gamma Delta Theta Lambda Xi Pi Sigma Psi Omega"
    ).split()
)


def greek_name(character: str) -> str | None:
    """'lambda' for λ, 'Delta' for Δ."""
    words = unicodedata.name(character, "").replace("LAMDA", "LAMBDA").split()
    if words[:1] != ["GREEK"] or len(words) != 4:
        return None
    return words[3].title() if words[1] == "CAPITAL" else words[3].lower()
