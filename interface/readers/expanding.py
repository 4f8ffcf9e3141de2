"""Read tokens as TeX does: macros expand, groups end definitions, and a conditional runs one branch.

Nothing is run. The parsers on PyPI build a tree of the text as typed, which macros and conditionals cut across.
"""

import re
from collections.abc import Callable, Iterator, Sequence

from noninf.files import MOST_BYTES
from noninf.readers.conditionals import IF_UNKNOWN, PRIMITIVES, Tests, Truth, takes_branches
from noninf.readers.macros import DEFINERS, Macro, defined_by, macro
from noninf.readers.meanings import Meanings
from noninf.readers.packages import printed_number
from noninf.readers.tex import Stream, problem, tokens_of
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript.tokens import UNREAD, Place, Token, written

MOST_EXPANDED = 100_000  # tokens, for each line of a file
_DEEPEST = 40  # expansions within one another
_ENDS_A_BRANCH = (r"\else", r"\or", r"\fi")
_BEFORE_A_NAME = (r"\newif", r"\let", r"\ifx", r"\ifdefined", r"\def")
_GLOBAL = (r"\gdef", r"\xdef", r"\protected@xdef")


class Expander(Stream):
    """`style` is the suffix of the file, if it is read only for its macros."""

    def __init__(self, meanings: Meanings, has_file: Callable[[str], Truth], style: str = "") -> None:
        super().__init__()
        self.meanings, self.style, self.in_maths, self.has_file = meanings, style, False, has_file
        self.tests = Tests(self, self)
        self.branches = list[str]()  # for each open conditional, its test if that was not decided
        self._expanded = self._total = self._depth = 0
        self._global, self._outermost, self._lines = False, "", set[Place]()

    @property
    def doubt(self) -> str:
        """The test on which it depends whether TeX reads this far, if that could not be decided."""
        test = next(filter(None, self.branches), "")
        return test and f"the test {test}, which could not be decided"

    def start_afresh(self) -> None:
        """Call it for each token of a file, which shows that no macro has run away."""
        self._expanded = 0

    def _is_a_macro(self, token: Token) -> bool:
        if (meaning := self.meanings.macros.get(token)) is None or meaning.is_final:
            return False
        if token.place not in self._lines:
            self._lines.add(token.place)
            self.start_afresh()
        return self._expanded <= MOST_EXPANDED

    def _use(self, token: Token) -> None:
        self._outermost = self._outermost if self._expanded else token
        body, growth = self.meanings.macros[token].used(self, token.place)
        self._expanded, self._total = self._expanded + growth + 5, self._total + len(body)
        if self._total > MOST_BYTES or (self._expanded > MOST_EXPANDED and self.in_maths):
            raise self._runaway(token)
        if self._expanded > MOST_EXPANDED:  # outside maths it is for layout, and we have not followed it
            self.meanings.macros.pop(self._outermost, None)
        self.push(body)

    @staticmethod
    def _runaway(token: Token) -> InputError:
        return InputError(f"On line {token.place.line} of {token.place.file}, the macro {token} expands without end.")

    def _is_a_conditional(self, token: str, following: str) -> bool:
        """One that nothing here defines is taken to end in \\fi, unless an argument follows it."""
        is_unknown = token[:3] == r"\if" and token not in self.meanings.macros and token != r"\iff" and following != "{"
        return self.meanings.primitive(token) in PRIMITIVES or (is_unknown and not takes_branches(token))

    def _peek(self, past_spaces: bool = False) -> Token:
        token = self.visible() if past_spaces else self.take()
        self.push([token] if token else [])
        return token

    def _skip_to(self, *ends: str) -> str:
        """Past a branch that is not taken. Gives what ended it."""
        depth, start, last = 0, self.place, ""
        while (token := self.meanings.primitive(self.take())) and (depth or token not in (*ends, r"\fi")):
            opens = token[:3] == r"\if" and last not in _BEFORE_A_NAME and self._is_a_conditional(token, self._peek())
            depth, last = depth + opens - (token == r"\fi"), last if token == " " else token
        if not token:
            self.push([problem("No \\fi ends this conditional, so nothing after it was read.", start)])
        elif token == r"\fi":
            self.push([Token(token, self.place)])
        return token

    def _in_doubt(self, test: Token) -> None:
        """Every branch is read, and no formula in one is checked."""
        self.branches.append(f"{test} on line {test.place.line}".removeprefix(IF_UNKNOWN + " "))
        self.push([Token(f"{UNREAD}It depends on {self.doubt}.", test.place)])

    def _branch(self, token: Token) -> None:
        test, is_denied = self.meanings.primitive(token), token == r"\unless"
        test = self.meanings.primitive(token := self.visible()) if is_denied else test
        outcome = self.tests.number() if test == r"\ifcase" else self.tests.primitive(test)
        if outcome is None:
            return self._in_doubt(token)
        self.branches.append("")
        skipped = int(outcome == is_denied) if test != r"\ifcase" else outcome if 0 <= outcome < 1000 else 1000
        for _ in range(skipped):
            if self._skip_to(r"\or", r"\else") != r"\or":
                break

    def _choose(self, test: Token) -> None:
        """A test that takes its branches as arguments. Of one that is not known, they are all that follow it."""
        truth: Truth = None
        if takes_branches(test):
            truth, yes, no = self.tests.branches(test)
        else:
            yes, no = [], []
            while self._peek() == "{":
                yes += [*self.argument(), Token(" ", self.place)]
        if truth is not None:
            return self.push(yes if truth else no)
        goes_on = not takes_branches(test) and self._peek(past_spaces=True) in _ENDS_A_BRANCH
        self.push([*yes, Token(" ", self.place), *no, *[Token(r"\fi", self.place)] * (not goes_on)])
        self._in_doubt(test)

    def expand(self, token: Token, with_tests: bool = True) -> bool:
        """Put what it stands for in its place, if it is expandable."""
        if self._is_a_macro(token):
            self._use(token)
            return True
        if self._depth > _DEEPEST:
            raise self._runaway(token)
        self._depth += 1
        try:
            return self._expand_command(token) or (with_tests and self._expand_test(token))
        finally:
            self._depth -= 1

    def _expand_command(self, token: Token) -> bool:
        if token == r"\csname":
            name = written(self.fully(self.until([r"\endcsname"]))).replace(" ", "")
            self.push([Token("\\" + (name or "relax"), token.place)])
        elif token == r"\expandafter":
            first, second = self.visible(), self.visible()
            self.push([] if self.expand(second) else [second])
            self.push([first])
        elif token == r"\num":
            self.optional()
            self.push(tokens_of(printed_number(written(self.fully(self.argument()))), token.place))
        else:
            return False
        return True

    def _expand_test(self, token: Token) -> bool:
        word = self.meanings.primitive(token)
        if word == r"\fi":
            del self.branches[-1:]
        elif word in _ENDS_A_BRANCH:
            if self.branches[-1:] == [""]:
                self._skip_to()
        elif word[:3] not in (r"\if", r"\If", r"\un") and not takes_branches(word):
            return False
        elif word == r"\unless" or self._is_a_conditional(token, self._peek()):
            self._branch(token)
        elif takes_branches(word) or (word[:3] != r"\un" and word != r"\iff" and self._peek() == "{"):
            self._choose(Token(word, token.place))
        else:
            return False
        return True

    def expanded_token(self) -> Token:
        while self.expand(token := self.take(), with_tests=False):
            pass
        return token

    def fully(self, tokens: Sequence[Token]) -> list[Token]:
        """With all that is expandable expanded, as in \\edef."""
        outer, self.sources, found = (self.sources, self.branches), [iter(tokens)], []
        self.branches = []
        try:
            while token := self.take():
                if token in (r"\noexpand", r"\unexpanded"):
                    found += self.argument()
                elif not self.expand(token):
                    found.append(token)
        finally:
            self.sources, self.branches = outer
        return found

    def _define(self, name: str, meaning: Macro) -> None:
        if name and self.meanings.can_follow(name, meaning, self.style):
            self.meanings.define(name, meaning, self._global, self.doubt)

    def _count(self, command: Token) -> None:
        """LaTeX's counters, which are global. One that is set to what is not known has no value."""
        name, self._global = self.word(), True
        number = "0" if command == r"\newcounter" else written(self.fully(self.argument()))
        before = written(self.fully([Token(rf"\c:{name}", command.place)])) if command == r"\addtocounter" else "0"
        is_known = all(re.fullmatch(r"[-+]?\d{1,9}", each) for each in (before, number))
        self._define(rf"\c:{name}", macro(str(int(before) + int(number)) if is_known else r"\unknown"))
        if command == r"\newcounter":
            self._define(rf"\the{name}", Macro((), (rf"\c:{name}",)))

    def defines(self, token: Token) -> bool:
        """Carry out a definition, if it starts one."""
        if token in DEFINERS:
            self._global |= token in _GLOBAL
            for name, meaning in defined_by(token, self):
                if token.endswith(("edef", "xdef")):
                    meaning = meaning._replace(body=tuple(self.fully([Token(x, token.place) for x in meaning.body])))
                if "provide" not in token.lower() or not self.meanings.is_defined(name):
                    self._define(name, meaning)
        elif token == r"\let":
            name, _, original = self.visible(), self.accept("="), self.visible()
            self._define(name, self.meanings.macros.get(original, Macro((), (original,), is_final=True)))
        elif token == r"\newif":
            name = self.visible()
            self._define(name, Macro((), (r"\iffalse",), is_final=True))
            for value in ("true", "false", "True", "False", "TRUE", "FALSE"):  # ifthen takes any of them
                self._define(f"\\{name[3:]}{value}", Macro((), (r"\let", name, rf"\if{value.lower()}")))
        elif token in (r"\newcounter", r"\setcounter", r"\addtocounter"):
            self._count(token)
        elif token != r"\global":
            return False
        self._global = token == r"\global"
        return True

    def typeset(self) -> Iterator[Token]:
        """What is left once the macros, the tests and the definitions have done their work."""
        macros = self.meanings.macros
        while token := self.take():
            if token[0] != "\\" and token not in macros:  # as most are
                yield token
            elif not self.expand(token):
                token = Token(self.meanings.primitive(token), token.place) if token in macros else token
                if token == r"\ensuremath":
                    dollar = [] if self.in_maths else [Token("$", token.place)]
                    self.push([*dollar, *self.argument(), *dollar])
                elif not self.defines(token):
                    yield token
