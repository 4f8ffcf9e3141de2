"""The facts in force at each point of a manuscript."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from noninf.symbolic.manuscript.tokens import Place
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

#  A `definition`, a `distribution` and a `range` last until their name is defined again; a `hypothesis` ends at the
# next
#: heading. What is only `asserted` proves nothing, but a counterexample must not go against it.
Kind = Literal["definition", "distribution", "range", "hypothesis", "asserted"]


@dataclass(frozen=True)
class Fact:
    """It is `near` if it is in the sentence of the step in hand, and `announced` if it is a result yet to be proved."""

    statement: Tree
    kind: Kind
    place: Place
    section: int = 0
    near: bool = False
    announced: bool = False

    @property
    def subject(self) -> str | None:
        """The name or the function that it defines, or gives a distribution."""
        return self.statement.args[0].value if self.kind in ("definition", "distribution") else None


def letters(*trees: Tree) -> set[str]:
    """Names and functions alike."""
    calls = {part.value.rstrip("'") for tree in trees for part in t.walk(tree) if part.op == "call"}
    return calls.union(t.names(*trees))


class Record:
    def __init__(self) -> None:
        self.facts: list[Fact] = []
        self.section = 0

    def defining(self, name: str) -> Fact | None:
        return next((fact for fact in self.facts if fact.subject == name), None)

    def rests_on(self, tree: Tree, name: str) -> bool:
        """Whether a formula has the name in it, once its definitions are written out."""
        reached, meanings = letters(tree), {f.subject: f for f in self.facts if f.kind == "definition"}
        while name not in reached and (more := reached & meanings.keys()):
            reached |= letters(*(meanings.pop(each).statement.args[1] for each in more))
        return name in reached

    def add(self, statement: Tree, kind: Kind, place: Place, announced: bool = False) -> None:
        fact = Fact(statement, kind, place, self.section, True, announced)
        if fact.subject:
            self.forget(fact.subject)
        self.facts = [each for each in self.facts if each.statement != statement or each.kind == "range"]
        if all(each.statement != statement for each in self.facts):
            self.facts.append(fact)

    def forget(self, name: str) -> None:
        """What was said of a name's earlier meaning, before it gets a new one."""
        had_one = self.defining(name) is not None
        self.facts = [
            fact
            for fact in self.facts
            if name not in letters(fact.statement)
            or not (had_one or (fact.section < self.section and not fact.subject))
        ]

    def end_sentence(self) -> None:
        self.facts = [replace(fact, near=False) if fact.near else fact for fact in self.facts]

    def start_section(self) -> None:
        """Hypotheses end. The latest bound on a name may still be meant, so it goes on excusing."""
        kept = [fact for fact in self.facts if fact.kind not in ("hypothesis", "asserted")]
        bounds = {
            (t.names(fact.statement)[0], fact.statement.args[0].op): replace(fact, kind="asserted")
            for fact in self.facts
            if fact not in kept and fact.statement.op in ("<", "<=", ">", ">=") and fact.statement.size < 5
            if len(t.names(fact.statement)) == 1
        }
        self.facts, self.section = [*bounds.values(), *kept], self.section + 1

    def start_proof(self) -> None:
        self.facts = [fact for fact in self.facts if not fact.announced]


def bearing_on(claim: Tree, facts: Iterable[Fact]) -> tuple[Fact, ...]:
    """The facts that share letters with a claim, directly or through one another. A definition bears only if used."""
    facts, reached, size = list(facts), letters(claim), -1
    used = {fact: letters(fact.statement) for fact in facts}

    def bears(fact: Fact) -> bool:
        return fact.subject.rstrip("'") in reached if fact.subject else bool(used[fact] & reached)

    while size < len(reached):
        size = len(reached)
        defined = {fact.subject for fact in facts if fact.subject and used[fact] & reached}
        bounded = (fact for fact in facts if not fact.subject and used[fact] & defined and fact.statement.size < 5)
        reached = reached.union(*(used[fact] for fact in (*filter(bears, facts), *bounded)))
    return tuple(filter(bears, facts))
