"""What the words around a formula say of it."""

import re

#: In a sentence, these stand for an inline formula that says something, one that is only mentioned, and a display.
STATEMENT, MENTION, DISPLAY = "\x01", "\x02", "\x05"
_ABBREVIATIONS = ("i.e", "e.g", "Eq", "eq", "Eqs", "al", "cf", "i.d", "vs", "r.v", "resp", "r.t", "s.t", "Ch", "Sec")
SENTENCE_END = re.compile("".join(rf"(?<!\b{re.escape(each)})" for each in _ABBREVIATIONS) + r"[.?!](?=[\s*_]|$)|\n")


def words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{pattern})\b", re.IGNORECASE)


_REASON = words(
    r"(?:since|because|as|under|due to|assuming"
    r"|(?:for|in) (?:the|this|that)(?= special case))"
    r"(?! (?:follows?|before|above|well|such|a|it|which|(?:this|that) model)\b)"
)
_CONDITION = words(
    r"if|iff|when|whenever|unless|provided|such that|subject to|satisf\w+|solv\w+|solutions?|roots?|requir\w+"
    r"|conditions?|constraints?|equivalent(?:ly)?|must|needs?|set|setting|equations?(?! *[\x03(@\d])|inequality"
    r"|region|interval|want|choose|chosen|ensur\w+|impose|criterion|zero|rejects?|rule|mean(?:s|ing) that"
    r"|for which|to achieve"
)
_CONSEQUENCE = words(
    r"then|we (?:\w+ )?(?:have|get|obtain|find|see)|so(?! that)|hence|thus|therefore|follows|giv(?:es?|ing)|yield\w*"
    r"|leads?|leading|implies|becomes?|reduces?|simplif\w+|produces?"
)
_SUPPOSITION = words(r"assum\w+|suppos\w+|hypothes[ie]s|model(?:s|led|ed)?|posit|postulate|consider|specif\w+|test")
_DEFINITION = words(r"let|letting|define[sd]?|defining|definition|write|writing|denot\w+|put|redefine|call(?:ed)?")
_SPECIAL = words(
    r"if|when|whenever|under|taking|take|setting|for (?:example|instance)|e\.g|case|cases|say|plugging|substituting"
    r"|null|alternative|hypothes[ie]s|evaluated|conditional|conditioning|given that|either|whether|while|whereas"
)
#: They say that what follows was worked out from what came before.
DERIVED = words(
    r"giv(?:es?|ing)|yield\w*|obtain\w*|we (?:\w+ )?(?:get|find|see|arrive)|therefore|hence|thus|follows that|leads?"
    r"|leading|reduces?|simplif\w+|becomes?|solv\w+|solutions?|substitut\w+|rearrang\w+|re-?writ\w+|shown?|deriv\w+"
    r"|results? in|implies|implying|equivalent(?:ly)?|(?<!doing )so(?! that| far|-| long)|plugging"
    r"|insert\w+|combin\w+|consequently|deduce"
    r"|(?:can|may) (?:\w+ )?(?:be )?(?:\w+ )?(?:writ\w+|express\w*|comput\w+|calculat\w+)|turns out|after some"
)
NULL = words(r"null|alternative|hypothes[ie]s|no (?:\w+ )?(?:effect|difference)")
HYPOTHESIS = words(r"under|null|alternative|hypothes[ie]s|cases?|no (?:\w+ )?(?:effect|difference)")
SAME_CASE = words("in (?:this|that|which|such a) (?:special )?(?:case|situation|scenario)")
GENERAL = words(r"in general|more generally|for (?:any|every|all|arbitrary)|instead")
DENIES = words("not|nor|never|cannot|mistake|wrong(?:ly)?|false(?:ly)?|incorrect(?:ly)?|contradiction|tempting")
APPROXIMATELY = words(r"approximat\w+|asymptotic\w*|roughly|large[- ]samples?|converges?|in the limit|delta method")
OPTIMUM = words(r"minimi[sz]\w+|maximi[sz]\w+|optim\w+|minimum|maximum|mode")
ANOTHER = words(r"instead|alternative(?:ly)?|another|similarly|analogous\w*|likewise|whereas|now|adjust\w+|modif\w+")
TRAILS = re.compile(r"[\s,]*(?:where|for|if|with|when|whenever|provided|given|in which|assuming|since|because|as)\b")
PROOF = re.compile(r"[\s#*_]*Proof\b")
EXAMPLE = re.compile(r"[\s#*_]*(?:Example|Exercise)(?: [\d.]+)?[\s*_]*(?:$|:)")
THEOREM = re.compile(r"[\s#*_]*(?:Theorem|Lemma|Proposition|Corollary)\b")


def _last(cue: re.Pattern[str], text: str) -> int:
    return max((found.end() for found in cue.finditer(text)), default=0)


def _governs(cue: re.Pattern[str], before: str) -> bool:
    """Whether the sentence has the cue, and has not gone on to draw a conclusion."""
    return _last(cue, before) > _last(_CONSEQUENCE, before)


def reason_in_words(sentence: str) -> str | None:
    """A reason that the sentence gives, and that no formula of it states."""
    for found in _REASON.finditer(sentence):
        rest = sentence[found.end() :]
        if STATEMENT not in rest and re.search(r"[A-Za-z]{2}.* .*[A-Za-z]{2}", re.split("[,:;]", rest)[0]):
            clause = re.split(r"[,:;]", sentence[found.start() :])[0]
            return " ".join(re.split(r"[\x00-\x08]", clause)[0].split()[:14])
    return None


def _clause(before: str) -> str:
    """The sentence since its latest display, unless that is only the last of a list."""
    *earlier, last = before.split(DISPLAY)
    is_listed = re.fullmatch(r"[\s,]*(?:and|or|against|versus|vs\.?)?[\s,]*", last)
    return _clause(DISPLAY.join(earlier)) if earlier and is_listed else last


def poses_a_condition(before: str) -> bool:
    """Whether the sentence ends by asking for something to hold, where it might have said that it does."""
    return _governs(_CONDITION, re.split(rf"[,;{STATEMENT}]", _clause(before).rstrip(" ,:"))[-1])


def supposes(before: str) -> bool:
    return _governs(_SUPPOSITION, _clause(before))


def defines(before: str) -> bool:
    clause = _clause(before)
    return _last(_DEFINITION, clause) > max(_last(_CONSEQUENCE, clause), _last(DERIVED, clause))


def derives(before: str) -> bool:
    clause = _clause(before)
    introduces = max(_last(each, clause) for each in (_DEFINITION, _SUPPOSITION, words("where")))
    return _last(DERIVED, clause) > introduces


def concludes(before: str) -> bool:
    """In a theorem: whether this is its conclusion, and not one of its assumptions or definitions."""
    clause = _clause(before)
    return _last(_CONSEQUENCE, clause) >= max(
        _last(each, clause) for each in (_DEFINITION, _SUPPOSITION, words("where|with|if"))
    )


def is_special(before: str) -> bool:
    """Whether a statement here is of one case only."""
    return bool(_SPECIAL.search(re.sub(r"\b[Ii]f (?:we|one) (?:let|write|define)\b", "", before)))


def is_one_of_several(before: str) -> bool:
    return bool(words("either").search(before))


def is_denied(before: str) -> bool:
    return bool(DENIES.search(re.split(rf"[,;{STATEMENT}{DISPLAY}]|\bbut\b", before)[-1]))
