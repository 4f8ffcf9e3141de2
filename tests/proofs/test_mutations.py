"""Every single slip in a printed formula that changes its value is caught by the ledger."""

import random

import pytest

from noninf.proofs import LEDGER, Claim
from noninf.proofs.ledger import printed_formulas, printed_in, problem_for
from noninf.proofs.prover import decide
from noninf.proofs.stating.scope import Scope
from noninf.symbolic.active_control.catalogue import paper
from noninf.symbolic.active_control.vocabulary import SYMBOLS
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.writing.text import to_words


def mutants(tree):
    """Each sign flipped, each factor or divisor dropped, and each symbol swapped for each other."""
    if tree.op == "name":
        yield from (t.name(other) for other in SYMBOLS if other != tree.value)
    if tree.op == "/":
        yield tree.args[0]
    for index, part in enumerate(tree.args):
        before, after = tree.args[:index], tree.args[index + 1 :]
        if tree.op == "+":
            yield t.node("+", *before, part.args[0] if part.op == "neg" else t.node("neg", part), *after)
        if tree.op == "*":
            yield t.joined("*", [*before, *after])
        yield from (t.node(tree.op, *before, mutant, *after) for mutant in mutants(part))


def is_same_value(name, mutant, claim):
    """Whether the two formulas are equal wherever the claim applies."""
    scope = Scope(paper(claim.method), shorthand=printed_formulas())
    given = scope.read(*claim.given)
    as_estimated = "conditional_" in claim.then.replace("unconditional", "") or None
    return (
        decide(scope.problem(t.node("==", mutant, t.name(name)), given, as_estimated=as_estimated)).verdict == "proved"
    )


@pytest.mark.parametrize("name", printed_formulas())
def test_every_slip_is_caught(name, rounds):
    claims = [
        entry
        for entry in LEDGER.values()
        if isinstance(entry, Claim) and not entry.repair and name in printed_in(" ".join([entry.then, *entry.given]))
    ]
    claims.sort(key=lambda claim: (name not in claim.then.split(), len(claim.then)))
    original, caught = printed_formulas()[name], 0
    slips = list(dict.fromkeys([t.node("neg", original), *mutants(original)]))
    for mutant in slips if rounds > 1 else random.Random(name).sample(slips, 15):
        printed = printed_formulas() | {name: mutant}
        if any(decide(problem_for(claim, claim.then, printed), 5).verdict != "proved" for claim in claims):
            caught += 1
        else:
            assert all(is_same_value(name, mutant, claim) for claim in claims), to_words(mutant)
    assert caught > 7
