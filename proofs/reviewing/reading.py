"""Go through a manuscript in order: gather its facts, and give each step of each display a verdict."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, NamedTuple

from noninf.proofs.reviewing import prose
from noninf.proofs.reviewing.judging import Answer, Question
from noninf.proofs.reviewing.record import Fact, Kind, Record, bearing_on, letters
from noninf.proofs.reviewing.survey import inline_clauses, surveyed
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.manuscript.chains import Chain, Link, chains
from noninf.symbolic.manuscript.names import Unread
from noninf.symbolic.manuscript.rows import ARROWS, Piece
from noninf.symbolic.manuscript.terms import Reading
from noninf.symbolic.manuscript.tokens import Part, Place, Token, written
from noninf.symbolic.reading.spelling import BARE, Vocabulary
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree, conjuncts

Verdict = Literal["holds", "fails", "stated", "unknown", "skipped"]


class Judged(NamedTuple):
    """`display` counts the manuscript's displays. With no `link`, it is a problem with the file itself."""

    place: Place
    display: int
    link: Link | None
    verdict: Verdict
    answer: Answer


@dataclass(frozen=True)
class _Claim:
    """A link as it was read. `other` is its second reading, if it has one."""

    tree: Tree
    other: Tree | None
    places: dict[Fraction, Fraction]
    approximate: bool


class Reviewer:
    """`ask` answers a question within a time limit."""

    def __init__(self, parts: Sequence[Part], ask: Callable[[Question], Answer]) -> None:
        self.parts, self.ask = parts, ask
        self.habits, self.known = surveyed(parts)
        self.record, self.assumed = Record(), list[Fact]()
        self.names = {*self.habits.letters, *self.habits.numbers, *self.habits.arguments, "alpha", "beta"}
        self.seen = set[str]()  # the names that have stood in a formula
        self.sentence, self.in_theorem, self.taken = "", False, set[int]()
        self.last: list[Piece] = []  # the formula that the latest chain ended with
        self.above: tuple[Tree, bool, int] | None = None  # the latest row as one statement, and whether it is a fact

    def vocabulary(self) -> Vocabulary:
        return BARE.union(self.habits.letters)

    def read(self, tokens: Sequence[Token]) -> list[Tree]:
        return [
            each
            for run in inline_clauses(Part("inline", Place("", 0), tokens=tokens))
            for each in self._statements(run)
        ]

    def assume(self, statements: Sequence[Tree], typed: str) -> None:
        """Put statements in force throughout."""
        if not statements or any(each.op not in t.STATEMENTS for each in statements):
            raise InputError(f"The assumption '{typed:.60}' is not a comparison or a distribution that can be read.")
        spellings = {BARE.canonical(name): t.name(name) for name in self.names}
        quantiles = {f"z_{x}": t.node("PhiInv", t.minus(t.ONE, t.name(x))) for x in ("alpha", "beta")}
        statements = [t.replace(each, quantiles | spellings) for each in statements]
        for name in t.names(*statements):
            if name not in self.names:
                raise InputError(
                    f"The assumption '{typed:.60}' has {name}, which the manuscript has not.{suggestion(name, self.names)}"
                )
        for each in (part for statement in statements for part in conjuncts(statement)):
            drawn = {each.args[0].value} if each.op == "~" and each.args[0].op == "name" else set()
            self.known = self.known._replace(
                random=self.known.random | drawn, distributed=self.known.distributed | drawn
            )
            self.assumed.append(Fact(each, "distribution" if drawn else "range", Place("", 0)))
        self.seen.update(t.names(*statements))
        together = [fact.statement for fact in self.assumed if not fact.subject]
        if (
            together
            and self.ask(Question(t.node("=>", t.joined("and", together), t.FALSE), (), self.known)).outcome == "holds"
        ):
            raise InputError("The assumptions contradict each other, so they would prove anything.")

    def judged(self) -> Iterator[Judged]:
        displays = 0
        for at, part in enumerate(self.parts):
            if part.kind == "heading":
                self.record.start_section()
                self.sentence, self.in_theorem = "", False
            elif part.kind == "prose":
                self._prose(part.text)
            elif part.kind == "inline":
                self.sentence += (
                    prose.STATEMENT if at in self.taken or self._inline(part, self.sentence) else prose.MENTION
                )
            else:
                displays += 1
                yield from self._display(at, displays) if part.tokens else ()
                if part.kind == "problem":
                    yield Judged(part.place, displays, None, "skipped", Answer("unknown", part.text))

    def _prose(self, text: str) -> None:
        if prose.THEOREM.search(text):
            self.record.facts = [replace(fact, announced=False) for fact in self.record.facts]
            self.in_theorem = True
        if prose.PROOF.search(text):
            self.record.start_proof()
            self.in_theorem = False
        *ended, rest = prose.SENTENCE_END.split(text)
        if ended and (rest.strip() or "." in text):
            self.record.end_sentence()
            self.sentence = ""
        self.sentence += rest

    # Facts

    def _declare(self, run: Sequence[Piece]) -> None:
        """pi and e are the author's own once something is said of them."""
        for piece in run:
            letter = written(piece.tokens).lstrip("\\")
            ranged = any(each.kind == "relation" and each.meaning != "~=" for each in run)
            if letter in ("pi", "e") and (piece is run[0] or len(run) == 5) and (ranged or letter == "pi"):
                self.habits.declared.add(letter)

    def _defines(self, head: Tree, meaning: Tree) -> bool:
        """Whether `head = meaning` has the form of a definition."""
        if head.op == "call":
            own = [each.value for each in head.args if each.op == "name"]
            labels = {name.partition("_")[2] for name in t.names(meaning)}
            if len({*own}) < len(head.args) or labels & {*own} or any(map(self.record.defining, own)):
                return False
        return (
            head.op in ("name", "call")
            and not self.record.rests_on(meaning, head.value.rstrip("'"))
            and meaning.op != "N"
        )

    def _learn(self, statement: Tree, place: Place, defining: bool, known: set[str], announced: bool = False) -> None:
        """`known` are the names that were in use before the formula."""
        kind: Kind = "hypothesis"
        left, right = statement.args if statement.op in (*t.RELATIONS, "~") else (t.TRUE, t.TRUE)
        if statement.op == "==":
            for head, meaning in ((left, right), (right, left)):
                is_new = head.value not in known or (defining and head is left)
                is_new &= head is left or left.op != "name" or left.value not in known
                if is_new and (letters(meaning) or head.op == "call") and self._defines(head, meaning):
                    statement, kind = t.node("==", head, meaning), "definition"
                    break
            else:
                lasts = left.op in t.MOMENTS and not letters(statement) <= known
                kind = "asserted" if "PhiInv" in (left.op, right.op) and t.names(left) else "range" if lasts else kind
        elif statement.op == "~":
            kind = "distribution" if left.op == "name" else "asserted"
        elif not letters(statement) <= known or (defining and statement.size < 5):
            kind = "range"
        if letters(statement):
            self.record.add(statement, kind, place, announced)

    def _statements(self, run: Sequence[Piece]) -> list[Tree]:
        """All that can be read of some relations that are given, not claimed."""
        self._declare(run)
        found = []
        for at in range(1, len(run) - 1, 2):
            with suppress(Unread):
                if not (claim := self._read(Link(run[at - 1 : at], run[at], run[at + 1 : at + 2]))).approximate:
                    found += conjuncts(claim.tree)
        return [] if any(piece.meaning in ARROWS for piece in run) else found

    def _inline(self, part: Part, sentence: str, known: set[str] | None = None) -> bool:
        """Take its facts, and say whether it had any."""
        said = False
        for run in inline_clauses(part):
            before = set(self.seen if known is None else known)
            defining = bool(prose.DEFINES.search(sentence)) or any(piece.meaning == ":=" for piece in run)
            for statement in self._statements(run):
                self._learn(statement, part.place, defining, before)
                self.seen |= letters(statement)
                before |= letters(statement) if statement.op == "==" else set()
                said = True
        return said

    def _trailing(self, at: int) -> None:
        """A "where", a "for" or an "if" after a display is in force in it."""
        if at + 1 == len(self.parts) or not prose.TRAILS.match(self.parts[at + 1].text):
            return
        for index, part in enumerate(self.parts[at + 1 : at + 40], at + 1):
            if part.kind == "inline" and self._inline(part, ""):
                self.taken.add(index)
            if part.kind not in ("prose", "inline") or prose.SENTENCE_END.search(part.text.lstrip("\n")):
                return

    # Steps

    def _side(self, pieces: Sequence[Piece], reading: Reading, is_statement: bool) -> Tree:
        if is_statement:
            return reading.statement(pieces)
        if len(pieces) != 1:
            raise Unread("One side of it is missing.")
        tree = reading.term(pieces[0].tokens)
        normal = tree.op == "call" and tree.value in ("N", "Normal", "N_mathcal") and len(tree.args) == 2
        return t.node("N", *tree.args) if normal else tree

    def _read(self, link: Link, other: bool = False) -> _Claim:
        op = {":=": "==", "~=": "=="}.get(link.relation.meaning, link.relation.meaning)
        readings = Reading(self.habits, other), Reading(self.habits, other)
        if op == "other":
            raise Unread(f"The relation {written(link.relation.tokens)} is not checked.")
        if op == "in":
            tree = readings[0].statement([*link.left, link.relation, *link.right])
        else:
            left = self._side(link.left, readings[0], op in ARROWS)
            try:
                right = self._side(link.right, readings[1], op in ARROWS)
            except Unread:
                if op != "~" or left.op != "name":
                    raise
                right = Tree("opaque", (), "a distribution")
            tree = t.node(op, left, right)
        approximate = link.relation.meaning == "~=" or (
            op == "~" and link.relation.note in ("a", "approx", "approx.", r"\cdot")
        )
        places = {x: digit for x, digit in readings[1].places.items() if x not in readings[0].places}
        if (
            approximate
            and tree.op == "=="
            and not places
            and (whole := t.constant(tree.args[1])) is not None
            and whole.denominator == 1
        ):
            places = {abs(whole): Fraction(1)}
        second = self._read(link, other=True).tree if not other and any(each.has_two for each in readings) else None
        return _Claim(tree, second, places, approximate and op != "~")

    def _display(self, at: int, number: int) -> Iterator[Judged]:
        part, before = self.parts[at], set(self.seen)
        found = chains(part.tokens)
        for chain in found:
            self._declare(chain.pieces[:3] if len(chain.pieces) > 1 else ())
        self._trailing(at)
        for chain in (each for each in found if each.aside):
            for statement in self._statements(chain.pieces):
                self._learn(statement, chain.pieces[0].tokens[0].place, False, before)
        self.above = None
        for index, chain in enumerate(found):
            if not chain.aside:
                yield from _ChainReview(self, chain, number, found[index + 1 :]).judged()
            elif chain.starts_row:
                yield from (
                    Judged(link.relation.tokens[0].place, number, link, "stated", Answer("unknown"))
                    for link in chain.links()
                )
        self.sentence = ""
        self.record.end_sentence()


class _ChainReview:
    def __init__(self, reviewer: Reviewer, chain: Chain, display: int, following: Sequence[Chain]) -> None:
        self.reviewer, self.record, self.chain, self.display = reviewer, reviewer.record, chain, display
        self.following = next((each for each in following if each.below), None)
        self.sentence = f"{reviewer.sentence} {chain.remarks if 'suppose' in chain.remarks else ''}"
        self.before, self.goes_on = set(reviewer.seen), False
        if chain.pieces[1:] and chain.pieces[1].meaning == "goes on":
            chain.pieces, chain.labels, self.goes_on = chain.pieces[2:], chain.labels[2:], True
        elif chain.pieces[0].kind == "relation" and reviewer.last:
            last = reviewer.last if chain.pieces[0].meaning in ARROWS else reviewer.last[-1:]
            chain.pieces, chain.labels, self.goes_on = (
                [*last, *chain.pieces],
                [*[None] * len(last), *chain.labels],
                True,
            )
        place = chain.pieces[0].tokens[0].place
        self.conditions = [
            Fact(statement, "hypothesis", place, self.record.section, near=True)
            for run in chain.conditions
            for statement in reviewer._statements(run)
        ]
        self.links = list(chain.links())
        self.claims = [self._read(link) for link in self.links]
        trees = [claim.tree for claim in self.claims if isinstance(claim, _Claim) and claim.tree.op != "and"]
        self.ends = (trees[0].args[0], trees[-1].args[1]) if trees else None

    def _read(self, link: Link) -> _Claim | str:
        try:
            return self.reviewer._read(link)
        except Unread as unread:
            return str(unread)

    def _answer(self, claim: _Claim, index: int, more: Sequence[Fact] = ()) -> Answer:
        """A result that was announced, or that the chain starts from, is not used to prove the chain's own steps."""
        announced = {claim.tree, t.node("==", *self.ends), t.node("==", *self.ends[::-1])} if self.ends else set()
        facts = [fact for fact in self.record.facts if fact.near or fact.statement not in announced]
        facts = [*self.reviewer.assumed, *facts, *self.conditions, *more]
        question = Question(
            claim.tree, bearing_on(claim.tree, facts), self.reviewer.known, claim.places, claim.approximate
        )
        answer = self.reviewer.ask(question)
        if answer.outcome == "false" and claim.other and claim.other != claim.tree:
            second = self.reviewer.ask(replace(question, claim=claim.other, facts=bearing_on(claim.other, facts)))
            if second.outcome != "false":
                hint = (
                    "It can be read in two ways, and fails in only one. Add brackets, or say which quantile is meant."
                )
                return replace(answer, outcome="unknown", hint=hint, counterexample=None)
        return answer

    def _is_new(self, side: Tree, other: Tree) -> bool:
        """A lone name, or a function of names, that the link gives a meaning."""
        if not self.reviewer._defines(side, other):
            return False
        name = side.value.rstrip("'")
        earlier = self.record.defining(name) or self.record.defining(side.value)
        if side.value.endswith("'") or name in ("phi", "varphi"):
            return False
        return name not in self.before or (
            bool(prose.DEFINES.search(self.sentence)) and (earlier is not None or side.op == "call")
        )

    def _verdict(self, index: int, claim: _Claim) -> tuple[Verdict, Answer]:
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
        above = self.reviewer.above if first and self.chain.below and tree.op in t.RELATIONS else None
        more = (
            [Fact(above[0], "hypothesis", link.relation.tokens[0].place._replace(line=above[2]), near=True)]
            if above and not above[1]
            else []
        )
        answer = self._answer(claim, index, more)
        if answer.outcome in ("holds", "approximate"):
            return "holds" if answer.outcome == "holds" else "stated", answer
        if first and tree.op not in ARROWS:
            return self._first(tree, answer, above)
        return self._continuing(link, answer, index)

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
        for statement in self.reviewer._statements(self.following.pieces[:3]) if self.following else ():
            if statement.op in t.RELATIONS and letters(statement) <= letters(tree):
                question = Question(t.node("=>", statement, tree), (), self.reviewer.known)
                return self.reviewer.ask(question).outcome == "holds"
        return False

    def _first(self, tree: Tree, answer: Answer, above: tuple[Tree, bool, int] | None) -> tuple[Verdict, Answer]:
        """A first link may be a model, a constraint or a definition, so it fails only if it can be nothing but a
        claim."""
        stated: tuple[Verdict, Answer] = ("stated", Answer("unknown"))
        left, right = tree.args
        heads = [side for side in (left, right) if side.op in ("name", "call")]
        meanings = [self.record.defining(side.value.rstrip("'")) for side in heads]
        redefined = any(fact and fact.section < self.record.section for fact in meanings[:1]) and heads[0] is left
        free = any(fact is None for fact in meanings) and (heads[0] is left or not letters(left) & letters(right))
        free |= left.op in t.MOMENTS and bool(
            answer.loose[0] & {f"{left.op}({name})" for name in t.names(left)} or (left.op == "Cov" and answer.loose[0])
        )
        solving = above is not None and letters(tree) <= letters(above[0]) and answer.outcome == "false"
        if solving and above:
            blamed = above[1] and answer.repaired and letters(tree) == letters(above[0])
            return ("fails", answer) if blamed else self._excused(answer, "It does not follow from the row above.")
        numbers_only = not letters(tree)
        if not numbers_only and (
            redefined or (free and not answer.impossible) or prose.poses_a_condition(self.sentence)
        ):
            return stated
        if tree.op != "==" and any(side.op == "name" for side in tree.args) and not (letters(left) and letters(right)):
            return stated
        if not answer.impossible and (answer.loose[0] | answer.loose[1]) - self.before - {
            name for side in answer.loose for name in side if "(" in name
        }:
            return stated
        if answer.outcome != "false":
            return (
                stated
                if all(answer.loose)
                or (left.op in t.MOMENTS and "depends on" in (answer.hint or "") and not answer.shared)
                else ("unknown", answer)
            )
        if not answer.impossible and (not answer.shared or (all(answer.loose) and not answer.repaired)):
            worked_out = tree.op == "~" or left.op in (*t.MOMENTS, "diff", "limit")
            if not worked_out or all(answer.loose):
                return stated
        if not numbers_only and (reason := prose.reason_in_words(f"{self.sentence}, {self.chain.remarks}")):
            return self._excused(answer, f"It is false as written, and rests on '{reason}'. Say that in a formula.")
        if prose.DENIES.search(self.sentence):
            return self._excused(answer, "It is false, as the text may mean it to be.")
        if self.chain.cut_short and len(self.links) == 1:
            return self._excused(answer, "The row below may be part of it. Start that row with its operator.")
        return stated if self._is_solved_below(tree) else ("fails", answer)

    def judged(self) -> Iterator[Judged]:
        results = []
        for index, (link, claim) in enumerate(zip(self.links, self.claims, strict=True)):
            verdict, answer = (
                ("skipped", Answer("unknown", claim)) if isinstance(claim, str) else self._verdict(index, claim)
            )
            results.append(Judged(link.relation.tokens[0].place, self.display, link, verdict, answer))
            if not isinstance(claim, str):
                self.before |= letters(claim.tree) if index else letters(claim.tree.args[0])
            yield results[-1]
        self._remember(results)

    def _remember(self, results: Sequence[Judged]) -> None:
        """What the chain adds to the facts, now that its own steps are judged."""
        reviewer, known = self.reviewer, set(self.reviewer.seen)
        announced = reviewer.in_theorem and bool(re.search(r"\b(?:then|holds)\b", self.sentence, re.IGNORECASE))
        for fact in self.conditions:
            if results and results[0].verdict == "stated" and fact.statement.op != "==":
                reviewer._learn(fact.statement, fact.place, False, known)
        for at, (result, claim) in enumerate(zip(results, self.claims, strict=True)):
            if isinstance(claim, str):
                self._forget_unread(at)
                continue
            tree = claim.tree
            reviewer.seen |= letters(tree)
            if tree.op in ARROWS:
                self.record.add(tree.args[1], "asserted", result.place)
            elif result.verdict == "stated" and not claim.approximate:
                defining = tree.op == "==" and at == 0 and (tree.args[0].op == "call" or bool(letters(tree.args[1])))
                for statement in conjuncts(tree):
                    reviewer._learn(statement, result.place, defining, known, announced)
            elif result.verdict in ("unknown", "stated") and tree.op != "~":
                self.record.add(tree, "asserted", result.place)
        self._remember_row(results)
        reviewer.last = (
            list(self.links[-1].right if self.chain.has_arrow else self.chain.pieces[-3:])
            if self.links
            else list(self.chain.pieces)
        )

    def _forget_unread(self, at: int) -> None:
        """A name that is set to something unread is an opaque term from here on."""
        link = self.links[at]
        with suppress(Unread):
            head = (
                Reading(self.reviewer.habits).term(link.left[0].tokens) if at == 0 and len(link.left) == 1 else t.ZERO
            )
            if head.op == "name" and link.relation.meaning in ("==", ":="):
                unread = Tree("opaque", (), f"{head.value} (line {link.relation.tokens[0].place.line})")
                self.record.add(t.node("==", head, unread), "definition", link.relation.tokens[0].place)
                self.reviewer.seen.add(head.value)

    def _remember_row(self, results: Sequence[Judged]) -> None:
        """Its first side against its last, which the row below may follow from."""
        reviewer, claims = self.reviewer, [each for each in self.claims if isinstance(each, _Claim)]
        reviewer.above = None
        if (
            not claims
            or not self.ends
            or not isinstance(self.claims[-1], _Claim)
            or claims[-1].tree.op not in t.RELATIONS
        ):
            return
        exact = all(each.tree.op == "==" and not each.approximate for each in claims)
        whole = t.node("==", *self.ends) if exact else claims[-1].tree
        verdicts = {each.verdict for each in results}
        is_fact = verdicts <= {"holds", "stated"} and not claims[-1].approximate
        if "fails" not in verdicts:
            reviewer.above = (whole, is_fact, results[-1].place.line)
            if not is_fact and exact and len(claims) > 1:
                self.record.add(whole, "asserted", results[-1].place)
