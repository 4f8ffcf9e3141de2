"""The built-in reader's acts and templates, apart from any verdict."""

import pytest

from noninf.readers.manuscripts import read_manuscript
from noninf.symbolic.manuscript.facts import NeedKind
from noninf.symbolic.manuscript.printing import plain
from noninf.symbolic.prose.acts import Act, act_of
from noninf.symbolic.prose.descriptions import described
from noninf.symbolic.prose.notation import notation_of
from noninf.symbolic.prose.sentences import sentences
from noninf.symbolic.prose.templates import TEMPLATES

LEADS = {
    Act.STATES: [
        "",
        "The test statistic is",
        "The false positive rate is",
        "The set of solutions has the size",
        "In this setting the variance is",
        "If the arms are equal, the variance is",
        "The power when the effect is large is",
        "Let the arms be equal. Then",
    ],
    Act.DEFINES: ["Let", "We define the statistic as", "For brevity, write", "We set", "which we denote by"],
    Act.ASSUMES: ["Assume that", "Suppose", "The working model is", "Consider", "The outcome is modelled as"],
    Act.DERIVES: [
        "Hence",
        "Solving for the size gives",
        "Substituting this, we have",
        "It follows that",
        "This can be written as",
        "It is not large, but it reduces to",
    ],
    Act.POSES: ["We reject if", "The size must satisfy", "Choose it such that the power is", "This holds when"],
    Act.DENIES: ["It is not true that", "We cannot conclude that", "A common mistake is to write", "We don't assume"],
    Act.APPROXIMATES: ["The variance is approximately", "By the delta method,", "In large samples"],
}


@pytest.mark.parametrize(("lead", "act"), [(lead, act) for act, leads in LEADS.items() for lead in leads])
def test_a_sentences_act(lead, act):
    assert act_of(lead) is act


def read(text):
    found = sentences(read_manuscript(None, text).parts)
    return described(next(each for each in found if each.passages), notation_of(found))


def facts(text):
    return "; ".join(plain(each) for statements in read(text).statements.values() for each in statements)


@pytest.mark.parametrize("template", TEMPLATES, ids=lambda template: template.example)
def test_a_templates_example(template):
    assert facts(template.example) == template.meaning
    assert read(template.example).is_all_understood or not template.strict


@pytest.mark.parametrize(
    ("text", "denied"),
    [
        ("The process $S$ has independent increments.", NeedKind.INDEPENDENT),
        ("$X$ and $Y$ are not independent.", NeedKind.INDEPENDENT),
        ("$X$ and $Y$ are independent given $Z$.", NeedKind.INDEPENDENT),
        ("$X$ and $Y$ are conditionally independent.", NeedKind.INDEPENDENT),
        ("The estimates $X$ and $Y$ share a control arm.", NeedKind.INDEPENDENT),
        ("We do not assume that $X$ and $Y$ are independent.", NeedKind.INDEPENDENT),
        ("$X$ is not necessarily normal.", NeedKind.LAW),
        ("$X$ is log-normal with mean $a$ and variance $v$.", NeedKind.LAW),
        ("$x$ is not necessarily positive.", NeedKind.SIGN),
    ],
)
def test_a_word_alone_gives_no_fact_and_taints_its_names(text, denied):
    assert facts(text) == ""
    assert any(denied in taint.denies for taint in read(text).taints)


def test_a_matrix_is_symmetric_only_if_it_is_said_to_be():
    text = r"The $n \times n$ matrix $A$ is %s."
    assert "symmetric" in facts(text % "symmetric")
    assert "symmetric" not in facts(text % "not necessarily symmetric")
    assert read(text % "the hat matrix").taints


@pytest.mark.parametrize("text", ["Let $n$ be the size of the trial.", "Here $d$ denotes the effect of treatment."])
def test_to_say_what_a_name_stands_for_taints_nothing(text):
    assert not read(text).taints
