"""The verdict on each link of a chain: what the mathematics shows, weighed against what the author may mean."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Literal, NamedTuple

from noninf.proofs.reviewing import prose
from noninf.proofs.reviewing.gathering import Gathering, ReadLink
from noninf.proofs.reviewing.questions import Answer, Question
from noninf.proofs.reviewing.record import Fact, bearing_on, letters
from noninf.symbolic.manuscript.chains import Chain, Link
from noninf.symbolic.manuscript.names import Unread
from noninf.symbolic.manuscript.rows import ARROWS
from noninf.symbolic.manuscript.terms import Reading
from noninf.symbolic.manuscript.tokens import Place
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree, conjuncts
from noninf.symbolic.writing.text import to_words

Verdict = Literal["holds", "fails", "stated", "unknown", "skipped"]


class Judged(NamedTuple):
    """`display` counts the manuscript's displays. With no `link`, it is a problem with the file itself."""

    place: Place
    display: int
    link: Link | None
    verdict: Verdict
    answer: Answer


class ChainReview:
    def __init__(self, gathered: Gathering, chain: Chain, display: int, following: Sequence[Chain]) -> None:
        self.gathered, self.record, self.chain, self.display = gathered, gathered.record, chain, display
        self.following = next((each for each in following if each.below), None)
        self.sentence = f"{gathered.sentence} {chain.remarks if 'suppose' in chain.remarks else ''}"
        self.before, self.goes_on = set(gathered.seen), False
        if chain.pieces[1:] and chain.pieces[1].meaning == "goes on":
            chain.pieces, chain.labels, self.goes_on = chain.pieces[2:], chain.labels[2:], True
        elif chain.pieces[0].kind == "relation" and gathered.last:
            last = gathered.last if chain.pieces[0].meaning in ARROWS else gathered.last[-1:]
            chain.pieces, chain.labels, self.goes_on = (
                [*last, *chain.pieces],
                [*[None] * len(last), *chain.labels],
                True,
            )
        place = chain.pieces[0].tokens[0].place
        self.conditions = [
            Fact(statement, "hypothesis", place, self.record.section, near=True)
            for run in chain.conditions
            for statement in gathered.statements(run)
        ]
        self.links = list(chain.links())
        self.claims = [self._read(link) for link in self.links]
        trees = [claim.tree for claim in self.claims if isinstance(claim, ReadLink) and claim.tree.op != "and"]
        self.ends = (trees[0].args[0], trees[-1].args[1]) if trees else None

    def _read(self, link: Link) -> ReadLink | str:
        try:
            return self.gathered.read_link(link)
        except Unread as unread:
            return str(unread)

    def _answer(self, claim: ReadLink, more: Sequence[Fact], brief: bool) -> Answer:
        """A result that was announced, or that the chain starts from, is not used to prove the chain's own steps."""
        announced = {claim.tree, t.node("==", *self.ends), t.node("==", *self.ends[::-1])} if self.ends else set()
        facts = [fact for fact in self.record.facts if fact.near or fact.statement not in announced]
        facts = [*self.gathered.assumed, *facts, *self.conditions, *more]
        question = Question(
            claim.tree, bearing_on(claim.tree, facts), self.gathered.known, claim.places, claim.approximate, brief=brief
        )
        answer = self.gathered.ask(question)
        if answer.outcome == "false" and claim.other and claim.other != claim.tree:
            second = self.gathered.ask(replace(question, claim=claim.other, facts=bearing_on(claim.other, facts)))
            if second.outcome != "false":
                hint = (
                    "It can be read in two ways, and fails in only one. Add brackets, or say which quantile is meant."
                )
                return replace(answer, outcome="unknown", hint=hint, counterexample=None)
        return answer

    def _is_new(self, side: Tree, other: Tree) -> bool:
        """A lone name, or a function of names, that the link gives a meaning."""
        if not self.gathered.defines(side, other):
            return False
        name = side.value.rstrip("'")
        earlier = self.record.defining(name) or self.record.defining(side.value)
        if side.value.endswith("'") or name in ("phi", "varphi"):
            return False
        return name not in self.before or (
            bool(prose.DEFINES.search(self.sentence)) and (earlier is not None or side.op == "call")
        )

    def _verdict(self, index: int, claim: ReadLink | str) -> tuple[Verdict, Answer]:
        if isinstance(claim, str):
            return "skipped", Answer("unknown", claim)
        link, tree, first = self.links[index], claim.tree, index == 0 and not self.goes_on
        left, right = tree.args[:2]
        if link.relation.meaning in (":=", "in") or (
            tree.op == "~" and ((left.op == "name" and left.value not in self.before) or right.op != "N")
        ):
            return "stated", Answer("unknown")
        names_it = index == len(self.links) - 1 and right.op == "name" and self._is_new(right, left)
        if tree.op == "==" and not claim.approximate and (names_it or (first and self._is_new(left, right))):
            return "stated", Answer("unknown")
        if first and any(fact.statement == tree and fact.kind != "asserted" for fact in self.record.facts):
            return "stated", Answer("unknown")
        above = self.gathered.above if first and self.chain.below and tree.op in t.RELATIONS else None
        more = (
            [Fact(above[0], "hypothesis", link.relation.tokens[0].place._replace(line=above[2]), near=True)]
            if above and not above[1]
            else []
        )
        says = (
            first
            and not (above and letters(tree) <= letters(above[0]))
            and tree.op not in ARROWS
            and self._only_says(tree)
        )
        answer = self._answer(claim, more, brief=says)
        if above and answer.outcome in ("false", "unknown") and (same := self._says_the_same(above, tree, claim)):
            return "holds", same
        assumes_itself = says and tree.op != "==" and any(need.endswith("positive") for need in answer.needs)
        if answer.outcome in ("holds", "approximate") and not assumes_itself:
            return "holds" if answer.outcome == "holds" else "stated", answer
        if says:
            return "stated", Answer("unknown")
        if first and tree.op not in ARROWS:
            return self._first(tree, answer, above)
        return self._continuing(link, answer, index)

    def _says_the_same(self, above: tuple[Tree, bool, int], tree: Tree, claim: ReadLink) -> Answer | None:
        """A row that is equivalent to the one above follows from it, even if that one cannot be shown to be
        solvable."""
        if claim.approximate or letters(tree) - letters(above[0]):
            return None
        both, place = t.node("<=>", above[0], tree), self.links[0].relation.tokens[0].place._replace(line=above[2])
        lasting = [
            fact for fact in (*self.gathered.assumed, *self.record.facts) if fact.kind in ("definition", "range")
        ]
        answer = self.gathered.ask(Question(both, bearing_on(both, lasting), self.gathered.known, brief=True))
        return (
            replace(answer, uses=(*answer.uses, Fact(above[0], "hypothesis", place)))
            if answer.outcome == "holds"
            else None
        )

    def _excused(self, answer: Answer, hint: str) -> tuple[Verdict, Answer]:
        return "unknown", replace(answer, hint=hint, counterexample=None)

    def _continuing(self, link: Link, answer: Answer, index: int) -> tuple[Verdict, Answer]:
        if answer.outcome != "false":
            return "unknown", answer
        new = sorted(answer.loose[1] - self.before - letters(self.ends[0] if self.ends else t.ZERO))
        if answer.loose[1] and (not answer.repaired or (new and answer.loose[0] and link.relation.meaning in ARROWS)):
            return self._excused(answer, f"It needs to be said what {min(new or answer.loose[1])} is, in a formula.")
        if self.chain.cut_short and index == len(self.links) - 1:
            return self._excused(answer, "The row below may be part of it. Start that row with its operator.")
        reason = prose.reason_in_words(
            f"{self.chain.remarks} by {link.relation.note}"
            if re.search(r"(?<!\\)\b[A-Za-z]{3}", link.relation.note) and "ref" not in link.relation.note
            else self.chain.remarks
        )
        reason = reason or (prose.reason_in_words(self.sentence) if any(answer.loose) else None)
        if reason and not answer.repaired:
            return self._excused(answer, f"It is false as written, and rests on '{reason}'. Say that in a formula.")
        return "fails", answer

    def _is_solved_below(self, tree: Tree) -> bool:
        """Whether the next row says the same, so that this one is an equation being solved."""
        below = self.gathered.statements(self.following.pieces[:3]) if self.following else []
        if not below or below[0].op not in t.RELATIONS or not letters(below[0]) <= letters(tree):
            return False
        return (
            self.gathered.ask(Question(t.node("<=>", below[0], tree), (), self.gathered.known, brief=True)).outcome
            == "holds"
        )

    def _lone(self, tree: Tree) -> dict[Tree, Fact | None]:
        """Each side that is a lone name or function, and its definition."""
        return {side: self.record.defining(side.value.rstrip("'")) for side in tree.args if side.op in ("name", "call")}

    def _sets_a_name(self, tree: Tree) -> bool:
        (left, right), lone = tree.args, self._lone(tree)
        return None in lone.values() and (left in lone or not letters(left) & letters(right))

    def _only_says(self, tree: Tree) -> bool:
        """Whether a first link that does not hold is a constraint, a condition or a new definition, whatever else."""
        (left, right), lone = tree.args, self._lone(tree)
        redefined = (earlier := lone.get(left)) is not None and earlier.section < self.record.section
        against_a_number = any(side.op == "name" for side in tree.args) and not (letters(left) and letters(right))
        bounds = tree.op in ("<", "<=", ">", ">=", "!=") and (against_a_number or self._sets_a_name(tree))
        return bool(letters(tree)) and (redefined or bounds or prose.poses_a_condition(self.sentence))

    def _may_be_a_model(self, tree: Tree, answer: Answer) -> bool:
        """Whether it gives a free name or a moment its value, or brings in a name, or relates unrelated things."""
        left, loose = tree.args[0], answer.loose
        moment = left.op in t.MOMENTS and (
            f"{left.op}({to_words(left.args[0])})" in loose[0] or (left.op == "Cov" and loose[0])
        )
        is_free = left.op in t.MOMENTS and all(x.op == "name" and not self.record.defining(x.value) for x in left.args)
        moment = moment or (is_free and not any(part.op in t.MOMENTS for part in t.walk(tree.args[1])))
        if moment or self._sets_a_name(tree) or any("(" not in name for name in (loose[0] | loose[1]) - self.before):
            return True
        if answer.outcome != "false":
            return all(loose) or (left.op in t.MOMENTS and any(loose) and not answer.shared)
        worked_out = tree.op == "~" or left.op in (*t.MOMENTS, "diff", "limit")
        return (all(loose) and not (answer.shared and answer.repaired)) or not (answer.shared or worked_out)

    def _first(self, tree: Tree, answer: Answer, above: tuple[Tree, bool, int] | None) -> tuple[Verdict, Answer]:
        """A first link fails only if it can be nothing but a claim."""
        stated: tuple[Verdict, Answer] = ("stated", Answer("unknown"))
        if above and letters(tree) <= letters(above[0]) and answer.outcome == "false":
            blamed = above[1] and answer.repaired and letters(tree) == letters(above[0])
            return ("fails", answer) if blamed else self._excused(answer, "It does not follow from the row above.")
        if self._only_says(tree) or (not answer.impossible and self._may_be_a_model(tree, answer)):
            return stated
        if answer.outcome != "false":
            return "unknown", answer
        if letters(tree) and (reason := prose.reason_in_words(f"{self.sentence}, {self.chain.remarks}")):
            return self._excused(answer, f"It is false as written, and rests on '{reason}'. Say that in a formula.")
        if prose.DENIES.search(self.sentence):
            return self._excused(answer, "It is false, as the text may mean it to be.")
        if self.chain.cut_short and len(self.links) == 1:
            return self._excused(answer, "The row below may be part of it. Start that row with its operator.")
        return stated if self._is_solved_below(tree) else ("fails", answer)

    def judged(self) -> Iterator[Judged]:
        results = []
        for index, (link, claim) in enumerate(zip(self.links, self.claims, strict=True)):
            verdict, answer = self._verdict(index, claim)
            results.append(Judged(link.relation.tokens[0].place, self.display, link, verdict, answer))
            if not isinstance(claim, str):
                self.before |= letters(claim.tree) if index else letters(claim.tree.args[0])
            yield results[-1]
        self._remember(results)

    def _remember(self, results: Sequence[Judged]) -> None:
        """What the chain adds to the facts, now that its own steps are judged."""
        gathered, known = self.gathered, set(self.gathered.seen)
        announced = gathered.in_theorem and bool(re.search(r"\b(?:then|holds)\b", self.sentence, re.IGNORECASE))
        for fact in self.conditions:
            bounds = results and self.links[0].relation.meaning in ("<", "<=", ">", ">=") and len(results) < 3
            if results and (results[0].verdict == "stated" or bounds) and fact.statement.op != "==":
                gathered.learn(fact.statement, fact.place, False, known)
        for at, (result, claim) in enumerate(zip(results, self.claims, strict=True)):
            if isinstance(claim, str):
                self._forget_unread(at)
                continue
            tree = claim.tree
            gathered.seen |= letters(tree)
            if tree.op in ARROWS:
                self.record.add(tree.args[1], "asserted", result.place)
            elif self.links[at].relation.meaning == ":=" and gathered.defines(*tree.args):
                self.record.add(tree, "definition", result.place)
            elif result.verdict == "stated" and not claim.approximate:
                defining = tree.op == "==" and at == 0 and (tree.args[0].op == "call" or bool(letters(tree.args[1])))
                defining &= not prose.SUPPOSES.search(self.sentence)
                for statement in conjuncts(tree):
                    gathered.learn(statement, result.place, defining, known, announced)
            elif result.verdict != "holds" and tree.op != "~":  # so that what follows from it is not blamed
                self.record.add(tree, "asserted", result.place)
        self._remember_row(results)
        gathered.last = (
            list(self.links[-1].right if self.chain.has_arrow else self.chain.pieces[-3:])
            if self.links
            else list(self.chain.pieces)
        )

    def _forget_unread(self, at: int) -> None:
        """A name that is set to something unread is an opaque term from here on."""
        link = self.links[at]
        with suppress(Unread):
            head = (
                Reading(self.gathered.habits).term(link.left[0].tokens) if at == 0 and len(link.left) == 1 else t.ZERO
            )
            if head.op == "name" and link.relation.meaning in ("==", ":="):
                unread = Tree("opaque", (), f"{head.value} (line {link.relation.tokens[0].place.line})")
                self.record.add(t.node("==", head, unread), "definition", link.relation.tokens[0].place)
                self.gathered.seen.add(head.value)

    def _remember_row(self, results: Sequence[Judged]) -> None:
        """Its first side against its last, which the row below may follow from."""
        gathered, claims = self.gathered, [each for each in self.claims if isinstance(each, ReadLink)]
        gathered.above = None
        if (
            not claims
            or not self.ends
            or not isinstance(self.claims[-1], ReadLink)
            or claims[-1].tree.op not in t.RELATIONS
        ):
            return
        exact = all(each.tree.op == "==" and not each.approximate for each in claims)
        whole = t.node("==", *self.ends) if exact else claims[-1].tree
        verdicts = {each.verdict for each in results}
        is_fact = verdicts <= {"holds", "stated"} and not claims[-1].approximate
        if "fails" not in verdicts:
            gathered.above = (whole, is_fact, results[-1].place.line)
            defines = self.ends[0].op in ("name", "call") and self.record.defining(self.ends[0].value)
            needy = any(not need.endswith("defined") for each in results for need in each.answer.needs)
            if exact and len(claims) > 1 and not (is_fact and (defines or "stated" not in verdicts)):
                self.record.add(whole, "hypothesis" if is_fact and not needy else "asserted", results[-1].place)
