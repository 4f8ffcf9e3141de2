"""Gather a manuscript's facts, from its inline maths and from the steps that only state."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from noninf.proofs.reviewing import prose
from noninf.proofs.reviewing.questions import Answer, Question
from noninf.proofs.reviewing.record import Fact, Kind, Record, letters
from noninf.proofs.reviewing.survey import inline_clauses, surveyed
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.manuscript.chains import Link
from noninf.symbolic.manuscript.names import Unread
from noninf.symbolic.manuscript.rows import ARROWS, Piece
from noninf.symbolic.manuscript.terms import Reading
from noninf.symbolic.manuscript.tokens import Part, Place, Token, written
from noninf.symbolic.reading.spelling import BARE, Vocabulary
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree, conjuncts


@dataclass(frozen=True)
class ReadLink:
    """A link as it was read. `other` is its second reading, if it has one."""

    tree: Tree
    other: Tree | None
    places: dict[Fraction, Fraction]
    approximate: bool


class Gathering:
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
            each for run in inline_clauses(Part("inline", Place("", 0), tokens=tokens)) for each in self.statements(run)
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
                raise InputError(f"The manuscript has no {name}, as in '{typed:.60}'.{suggestion(name, self.names)}")
        for each in (part for statement in statements for part in conjuncts(statement)):
            drawn = {each.args[0].value} if each.op == "~" and each.args[0].op == "name" else set()
            self.known = self.known._replace(
                random=self.known.random | drawn, distributed=self.known.distributed | drawn
            )
            self.assumed.append(Fact(each, "distribution" if drawn else "range", Place("", 0)))
        self.seen.update(t.names(*statements))
        together = [fact.statement for fact in self.assumed if not fact.subject]
        denied = self.ask(Question(t.node("not", t.joined("and", together)), (), self.known, brief=True))
        if denied.outcome == "holds" and not denied.needs:
            raise InputError("The assumptions contradict each other, so they would prove anything.")

    def hear(self, text: str) -> None:
        if prose.THEOREM.search(text):
            self.record.facts = [replace(fact, announced=False) for fact in self.record.facts]
            self.in_theorem = True
        if prose.PROOF.search(text):
            self.record.start_proof()
            self.in_theorem = False
        *ended, rest = prose.SENTENCE_END.split(text.rstrip() + " ")  # Markdown sets a display apart by blank lines
        if ended:
            self.record.end_sentence()
            self.sentence = ""
        self.sentence += rest

    def declare(self, run: Sequence[Piece]) -> None:
        """pi and e are the author's own once something is said of them."""
        for piece in run:
            letter = written(piece.tokens).lstrip("\\")
            ranged = any(each.kind == "relation" and each.meaning != "~=" for each in run)
            if letter in ("pi", "e") and (piece is run[0] or len(run) == 5) and (ranged or letter == "pi"):
                self.habits.declared.add(letter)

    def defines(self, head: Tree, meaning: Tree) -> bool:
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

    def learn(self, statement: Tree, place: Place, defining: bool, known: set[str], announced: bool = False) -> None:
        """`known` are the names that were in use before the formula."""
        kind: Kind = "hypothesis"
        left, right = statement.args if statement.op in (*t.RELATIONS, "~") else (t.TRUE, t.TRUE)
        if statement.op == "==":
            for head, meaning in ((left, right), (right, left)):
                is_new = head.value not in known or (defining and head is left)
                is_new &= head is left or left.op != "name" or left.value not in known
                if is_new and (letters(meaning) or head.op == "call") and self.defines(head, meaning):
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

    def statements(self, run: Sequence[Piece]) -> list[Tree]:
        """All that can be read of some relations that are given, not claimed."""
        self.declare(run)
        found = []
        for at in range(1, len(run) - 1, 2):
            with suppress(Unread):
                if not (claim := self.read_link(Link(run[at - 1 : at], run[at], run[at + 1 : at + 2]))).approximate:
                    found += conjuncts(claim.tree)
        return [] if any(piece.meaning in ARROWS for piece in run) else found

    def take_inline(self, part: Part, sentence: str, known: set[str] | None = None) -> bool:
        """Take its facts, and say whether it had any."""
        said = False
        for run in inline_clauses(part):
            before = set(self.seen if known is None else known)
            defining = bool(prose.DEFINES.search(sentence)) or any(piece.meaning == ":=" for piece in run)
            for statement in self.statements(run):
                self.learn(statement, part.place, defining, before)
                self.seen |= letters(statement)
                before |= letters(statement) if statement.op == "==" else set()
                said = True
        return said

    def trailing(self, at: int) -> None:
        """A "where", a "for" or an "if" after a display is in force in it."""
        if at + 1 == len(self.parts) or not prose.TRAILS.match(self.parts[at + 1].text):
            return
        for index, part in enumerate(self.parts[at + 1 : at + 40], at + 1):
            if part.kind == "inline" and self.take_inline(part, ""):
                self.taken.add(index)
            if part.kind not in ("prose", "inline") or prose.SENTENCE_END.search(part.text.lstrip("\n")):
                return

    def _side(self, pieces: Sequence[Piece], reading: Reading, is_statement: bool) -> Tree:
        if is_statement:
            return reading.statement(pieces)
        if len(pieces) != 1:
            raise Unread("One side of it is missing.")
        tree = reading.term(pieces[0].tokens)
        normal = tree.op == "call" and tree.value in ("N", "Normal", "N_mathcal") and len(tree.args) == 2
        return t.node("N", *tree.args) if normal else tree

    def read_link(self, link: Link, other: bool = False) -> ReadLink:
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
        places = {
            x: digit
            for x, digit in readings[1].places.items()
            if x not in readings[0].places or tree.args[1] == t.number(x)
        }
        if (
            approximate
            and tree.op == "=="
            and not places
            and (whole := t.constant(tree.args[1])) is not None
            and whole.denominator == 1
        ):
            places = {abs(whole): Fraction(1)}
        second = self.read_link(link, other=True).tree if not other and any(each.has_two for each in readings) else None
        return ReadLink(tree, second, places, approximate and op != "~")
