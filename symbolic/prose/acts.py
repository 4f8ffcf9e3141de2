"""What a sentence does with a formula, judged by the words that lead to it. Only verbs and conjunctions count."""

import re
from enum import Enum, auto
from functools import lru_cache

from noninf.symbolic.prose.sentences import DISPLAY, STATEMENT


class Act(Enum):
    STATES = auto()  # as "the variance is" does, or no words at all
    DEFINES = auto()
    ASSUMES = auto()
    DERIVES = auto()
    POSES = auto()  # a condition, which some values meet
    DENIES = auto()
    APPROXIMATES = auto()


def phrases(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{pattern})\b", re.IGNORECASE)


#: Where "set" is a verb.
_TO_SET = r"(?:(?<=we )|(?<=can )|(?<=us )|(?<=, )|(?<=and )|(?<=now )|(?<!\S)(?<!\w ))set"
#: Of these, the one that stands last in the lead gives the act.
_ACTS = {
    Act.STATES: phrases(r"then|we (?:\w+ )?(?:have|know|recall)|produces?|where"),
    Act.DEFINES: phrases(
        r"let|letting|(?:re)?defin(?:e[sd]?|ing)|(?<!can )(?<!may )writ(?:e|ing)|denot(?:e[sd]?|ing)|put|call(?:ed)?"
        rf"|{_TO_SET}|(?<!this )(?<!the )setting|introduc(?:e|ing)"
    ),
    Act.ASSUMES: phrases(
        r"assum(?:e[sd]?|ing)|suppos(?:e[sd]?|ing)|posit|postulate|consider|specif(?:y|ies|ied)|model+ed"
        r"|we (?:model|test|fix)|to (?:test|reject)(?=[\s:]*$)"
        r"|(?:models?|hypothes[ie]s|assumptions?)(?: \w+){0,3} (?:is|are|that|be|as)"
    ),
    Act.POSES: phrases(
        r"if|iff|when|whenever|unless|provided|such that|subject to|satisf(?:y|ies|ying)|solves?|solutions? (?:of|to)"
        r"|requires?|requiring|must|needs?|wants?|choose|chosen|ensur(?:e|es|ing)|impose|for which|to achieve"
        r"|roots?(?: in \W)? of|equations? (?:is|are|that)"
        r"|(?:condition|constraint|criterion|restriction)s?(?: (?:is|are|that)|(?=[\s:]*$))"
    ),
    Act.DERIVES: phrases(
        r"giv(?:es?|ing)|yield\w*|obtain\w*|we (?:\w+ )?(?:get|find|see|arrive|conclude)|therefore|hence|thus"
        r"|follows that|leads?|leading|reduces?|simplif(?:y|ies|ying|ied)|becomes?|solving|substitut(?:e|ing)"
        r"|re-?arrang(?:e|ed|ing)|re-?writ\w+|re-?express\w+|shows?|shown?|(?:prove|verify|check) that"
        r"|deriv(?:e|ed|ing)|results? in|implies|implying|equivalent(?:ly)?|(?<!doing )so(?! that| far|-| long)"
        r"|plugging|inserting|combining|consequently|deduce|turns out|after some"
        r"|(?:can|may) (?:\w+ )?(?:be )?(?:\w+ )?(?:writ\w+|express\w*|comput\w+|calculat\w+)"
    ),
}
#: These two count wherever they stand in the last clause.
_DENIES = phrases(
    r"(?:not|never|cannot|\w+n't)(?: \w+){0,2} (?:true|hold|follow|assume|assumed|write|have|say|mean|imply|the case"
    r"|conclude|require|need|expect|get|equal)|nor|mistake|wrong(?:ly)?|false that|falsely|incorrect(?:ly)?"
    r"|contradiction|tempting|without assuming|not\s*$"
)
_APPROXIMATES = phrases(
    r"approximat(?:e|es|ed|ely|ing|ion)|asymptotically|roughly|(?:in|for) large samples|converges?|in the limit"
    r"|delta method|tends? to|to first order"
)
#: As in "the power when the effect is d is": the condition has had its verb, and the sentence has reached its own.
_PAST_ITS_CONDITION = phrases(r"(?:if|when)\b.*\b(?:is|are|has|have|holds?)\b(?!.*\band\b).*\b(?:is|are)$")
_CASE = phrases(
    r"if|when|whenever|under|taking|take|setting|for (?:example|instance)|e\.g|cases?|say|plugging|substituting"
    r"|null|alternative|hypothes[ie]s|evaluated|conditional|conditioning|given that|either|whether|while|whereas"
    r"|(?:computed|calculated) at"
)
#: After "by", these are no reason beyond the formulas.
_ROUTINE = (
    r"(?:sub|expan|defin|re-?arr|algebra|linear|combin|plug|differ|integ|tak|solv|complet|multip|divid|chain|product"
    r"|quotient|formula|equation|following|above|previous|same)"
)
_REASON = phrases(
    r"(?:since|because|as|under|due to|assuming|(?:for|in) (?:the|this|that)(?= special case)"
    rf"|(?<!ed )(?<!en )by(?! (?:the )?{_ROUTINE}) (?=[a-z]{{3}}))"
    r"(?! (?:follows?|before|above|well|such|a|it|which|(?:this|that) model)\b)"
)
#: These say that a step changes something, or leaves it out.
_LIBERTY = phrases(
    r"(?:ignor|neglect|dropp|omitt|discard)(?:ing|ed)|we (?:\w+ )?(?:ignore|neglect|drop|omit)|apart from"
    r"|up to (?:\w+ ){0,2}(?:constant|term|factor)s?|vanish\w*|without loss|(?:standardi[sz]|rescal|cent(?:er|r))ing"
)
#: After a formula, these take it back.
RETRACTS = re.compile(r"[\s,]*(?:which|but (?:this|that)) (?:is|would be) (?:wrong|false|incorrect|not (?:true|right))")
UNITS = phrases(r"(?:year|month|week|day|hour|minute|second)s?|[mk]g|[mck]m|ml")
HYPOTHESIS = phrases(r"under|null|alternative|hypothes[ie]s|cases?|no (?:\w+ )?(?:effect|difference)")
#: What follows these words is a hypothesis, though it has no name such as H_0.
STATES_A_HYPOTHESIS = phrases(
    r"(?:null|alternative|hypothes[ie]s)(?: of \w+(?:[ -]\w+)?)?(?: (?:is|are|that|be|as))+"
    r"(?=[\s:]*$)|(?:we|to) (?:test|reject)(?: whether| that)?(?=[\s:]*$)"
)
SAME_CASE = phrases("in (?:this|that|which|such a) (?:special )?(?:case|situation|scenario)")
GENERAL = phrases(r"in general|more generally|for (?:any|every|all|arbitrary)|instead")
OPTIMUM = phrases(r"minimi[sz]\w+|maximi[sz]\w+|optim\w+|minimum|maximum|mode")
STATIONARY = phrases(r"zero|0|root|solv\w+")
ANOTHER = phrases(
    r"instead|alternative(?:ly)?|another|similarly|analogous\w*|likewise|whereas|now|adjust\w+|modif\w+"
    r"|either|in contrast"
)
#: After a value, these make it one of several, as in "d = 0 if the time is censored".
CODES = re.compile(r"[\s,]*(?:if|when|for|otherwise|indicat\w+|denot\w+|means?|represent\w+|correspond\w+)\b")
#: After a display, these start a clause that is in force in it.
TRAILS = re.compile(r"[\s,]*(?:where|for|if|with|when|whenever|provided|given|in which|assuming|since|because|as)\b")


def _since_last_display(lead: str) -> str:
    """A display that is only the last of a list shares the lead of the first."""
    *earlier, last = lead.split(DISPLAY)
    is_listed = re.fullmatch(r"[\s,]*(?:and|or|against|versus|vs\.?)?[\s,]*", last)
    return _since_last_display(DISPLAY.join(earlier)) if earlier and is_listed else last


def is_approximate(lead: str) -> bool:
    return bool(_APPROXIMATES.search(_since_last_display(lead)[-80:]))


@lru_cache(maxsize=64)
def act_of(lead: str) -> Act:
    """A condition governs only its own clause: "if n is large, the variance is" states."""
    lead = _since_last_display(lead)
    clause = re.split(rf"[,;{STATEMENT}]|\bbut\b", lead.rstrip(" ,:"))[-1]
    if _DENIES.search(clause):
        return Act.DENIES
    if _APPROXIMATES.search(clause[-60:]):
        return Act.APPROXIMATES
    ends = {act: max((found.end() for found in cue.finditer(lead)), default=0) for act, cue in _ACTS.items()}
    ends[Act.POSES] *= bool(_ACTS[Act.POSES].search(clause)) and not _PAST_ITS_CONDITION.search(clause)
    last, last_but_for_stating = max(ends.values()), max(end for act, end in ends.items() if act is not Act.STATES)
    if ends[Act.STATES] == last and ends[Act.DERIVES] == last_but_for_stating:
        return Act.DERIVES if ends[Act.DERIVES] else Act.STATES  # as in "substituting this, we have"
    return max(ends, key=ends.__getitem__)


def sets_the_scene(lead: str) -> bool:
    """In a theorem: whether this is what it is given, and not what it concludes."""
    return bool(re.search(r"\b(?:[Gg]iven(?! by)|with|model)\b(?!.*\b(?:then|is|are|by)\b)", _since_last_display(lead)))


def is_of_a_case(lead: str) -> bool:
    """Whether what is said here may be of one case only."""
    return bool(_CASE.search(re.sub(r"\b[Ii]f (?:we|one) (?:let|write|define)\b", "", lead)))


def _clause_from(sentence: str, start: int) -> str:
    return " ".join(re.split(r"[,:;\x00-\x08]", sentence[start:])[0].split()[:14])


def reason_in_words(sentence: str) -> str:
    """A reason that the sentence gives, and that no formula of it states."""
    if found := _LIBERTY.search(sentence):
        return _clause_from(sentence, found.start())
    for found in _REASON.finditer(sentence):
        rest = sentence[found.end() :]
        if STATEMENT not in rest and re.search(r"[A-Za-z]{2}.* .*[A-Za-z]{2}|^\w{6}", re.split("[,:;]", rest)[0]):
            return _clause_from(sentence, found.start())
    return ""
