"""What words that were not understood might mean for a step. A word here can only withhold a verdict."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from noninf.symbolic.manuscript.facts import NeedKind
from noninf.symbolic.manuscript.terms import Symbol
from noninf.symbolic.prose.acts import phrases
from noninf.symbolic.prose.readings import Taint

_MOST_WORDS = 16


class _Sign(NamedTuple):
    """One that `reaches` taints every name of its sentence, and any other only the subject of its own phrase."""

    cue: re.Pattern[str]
    denies: tuple[NeedKind, ...] = ()
    of_chance: bool = True
    reaches: bool = False


_QUALIFIED = (
    r"(?:not|nor|never|neither|n't|conditionally|pairwise|pairs|asymptotically|approximately|only)\b.*\bindependen\w+"
)
_SIGNS = (
    _Sign(
        phrases(
            r"correlat\w+|dependent|dependence|shar(?:e[sd]?|ing)|overlap\w*|paired|cluster\w*|nested|matched|repeated"
            r"|(?:same|one|common) "
            r"(?:patient|subject|person|individual|unit|control|data|sample|trial|study|group|arm)s?"
            r"|increments?|multinomial|without replacement|jointly|bivariate|multivariate|exchangeable|cross-?over"
            r"|baseline|cumulative|interim|looks|markov|autoregressive|time series|subset|subgroup|order statistics?"
            rf"|{_QUALIFIED}|independen\w+\b.*\b(?:given|conditional\w*|across|between)"
        ),
        (NeedKind.INDEPENDENT,),
        reaches=True,
    ),
    _Sign(
        phrases(r"depends? (?:up)?on|depending on|functions? of|var(?:y|ies|ying) with|estimated from|data-dependent"),
        (NeedKind.CONSTANT, NeedKind.INDEPENDENT),
        of_chance=False,
    ),
    _Sign(
        phrases(
            r"not (?:\w+ ){0,3}(?:normal\w*|gaussian|continuous)|non-?normal|skew\w*|heavy|truncated|folded"
            r"|log-?normal\w*|discrete|counts?|number of|ordinal|censored|rounded|uncorrelated"
            r"|uniform\w*|exponential\w*|ties"
        ),
        (NeedKind.LAW,),
    ),
    _Sign(
        phrases(r"truncated|folded|zero-inflated|restricted to|observed only|only observed"),
        (NeedKind.WHOLE_LAW,),
        reaches=True,
    ),
    _Sign(
        phrases(r"not (?:\w+ )?identically|heteros[ck]edastic|(?:unequal|different|own) (?:means?|variances?)"),
        (NeedKind.ALIKE,),
        reaches=True,
    ),
    _Sign(
        phrases(
            r"singular|(?:not|less than|without)\b.*\brank|rank[ -](?:deficient|one)"
            r"|(?:low|reduced|deficient)[ -]rank|collinear|not invertible|generali[sz]ed inverse"
        ),
        (NeedKind.DEFINED,),
        False,
    ),
    _Sign(phrases(r"negative|non-?positive|not (?:\w+ )?positive|(?:either|any) sign"), (NeedKind.SIGN,), False),
    _Sign(
        phrases(
            r"zero|equals?|the same|identical|(?:sums?|adds?(?: up)?) to|cent(?:er|r)ed|standardi[sz]ed|normali[sz]ed"
            r"|ortho\w+|cod(?:e[sd]?|ing)|plus or minus|balanced|negligible|indicat\w+|binary|takes? (?:\w+ )?values?"
            r"|residuals?|(?<!standard )deviations?|contrasts?"
            r"|projec\w+|idempotent|rotation|permutation|inverse|eigen\w+|root|solution|(?:max|min)imi[sz]\w+"
        ),
        of_chance=False,
    ),
)


def taint(symbols: Iterable[Symbol], words: str, *denies: NeedKind, of_chance: bool = False) -> Taint:
    return Taint(frozenset(symbols), " ".join(words.split()[:_MOST_WORDS]), frozenset(denies), of_chance)


def signs_in(words: str, symbols: Iterable[Symbol], shown: str, whole_sentence: bool = False) -> Iterator[Taint]:
    for sign in _SIGNS:
        if (sign.reaches or not whole_sentence) and sign.cue.search(words):
            yield taint(symbols, shown, *sign.denies, of_chance=sign.of_chance)
