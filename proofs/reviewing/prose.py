"""What the words around a formula say of it. They may excuse a step or make a fact, and never convict."""

import re

#: In prose, these stand for an inline formula: one that says something, and one that is only mentioned.
STATEMENT, MENTION = "\x01", "\x02"
SENTENCE_END = re.compile(r"(?<!\bi\.e)(?<!\be\.g)(?<!\bEq)(?<!\beq)(?<!\bal)(?<!\bcf)[.?!](?=\s|$)|\n")


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{pattern})\b", re.IGNORECASE)


_REASON = _words(r"(?:since|because|as|by|using|under|due to|assuming)(?! (?:follows|before|above|definition|follow))")
_CONDITION = _words(
    "if|iff|when|whenever|unless|provided|such that|subject to|satisf\\w+|solv\\w+|solutions?|roots?|requir\\w+"
    "|conditions?"
    "|constraints?|assum\\w+|suppos\\w+|equivalent|must|needs?|set|setting|equations?|inequality|hypothes[ie]s|null|region"
    "|want|choose|ensure|model|impose|criterion|zero"
)
_CONSEQUENCE = _words("then|we (?:have|get|obtain|find)|so|hence|thus|therefore|it follows")
DENIES = _words("not|nor|never|mistake|wrong(?:ly)?|false(?:ly)?|incorrect(?:ly)?|contradiction|tempting")
SUPPOSES = _words("null|hypothesis|alternative|boundary|condition(?:al|ing)? on")
DEFINES = _words("let|define[sd]?|defining|write|writing|denote[sd]?|put|redefine")
TRAILS = re.compile(r"[\s,]*(?:where|for|if|with|when|whenever|provided|given|in which)\b")
PROOF, THEOREM = (
    re.compile(r"(?:^|\n)[\s#]*Proof\b"),
    re.compile(r"(?:^|\n)[\s#]*(?:Theorem|Lemma|Proposition|Corollary)\b"),
)
RANDOM = re.compile(rf"random variables?[\s,{MENTION}]*(?:and\s*)?$", re.IGNORECASE)
ARE_RANDOM = re.compile(rf"[\s,{MENTION}]*(?:and\s*{MENTION}\s*)?(?:be|is|are)(?: \S+){{0,3}}\W+random variable")
MATRICES = _words("matrix|matrices")
INDEPENDENT = _words("independent(?:ly)?|independence|uncorrelated|iid|i\\.i\\.d")


def reason_in_words(sentence: str) -> str | None:
    """A reason that the sentence gives, and that no formula of it states."""
    for found in _REASON.finditer(sentence):
        rest = sentence[found.end() :]
        if STATEMENT not in rest and re.search(r"[A-Za-z]{2}", rest):
            return " ".join(re.split(r"[,:;]", sentence[found.start() :])[0].replace(MENTION, "...").split())[:80]
    return None


def poses_a_condition(sentence: str) -> bool:
    """Whether the sentence ends by asking for something to hold, where it might have said that it does."""
    last = re.split(rf"[,;{STATEMENT}]", sentence.rstrip(" ,:"))[-1]
    cue = max((found.end() for found in _CONDITION.finditer(last)), default=0)
    return bool(cue) and not _CONSEQUENCE.search(last, cue)
