"""A proof's lines as sentences, and as the records that results hold."""

from dataclasses import dataclass

from noninf.proofs.explaining.lines import Explanation, Line, Words, listed
from noninf.symbolic.writing.latex import to_latex
from noninf.symbolic.writing.text import to_words


@dataclass(frozen=True)
class ProofStep:
    """One line of a proof, as text and as LaTeX for maths mode, and its reason."""

    text: str
    latex: str
    because: str


def _said(line: Line) -> Words:
    where = (", where ", *listed([(each,) for each in line.where])) if line.where else ()
    return (*line.lead, *((" ", line.formula) if line.formula else ()), *where)


def sentence(line: Line) -> Words:
    return (*_said(line), *((", because ", *line.because) if line.because else ()), ".")


def in_text(words: Words) -> str:
    return "".join(part if isinstance(part, str) else to_words(part) for part in words)


def proof_steps(proof: Explanation) -> tuple[ProofStep, ...]:
    def in_latex(words: Words) -> str:
        return "".join(rf"\text{{{x}}}" if isinstance(x, str) else to_latex(x, proof.notation) for x in words)

    return tuple(
        ProofStep(in_text(_said(line)), in_latex(_said(line)), in_text(line.because) or "of the steps that follow")
        for line in proof.lines
    )
