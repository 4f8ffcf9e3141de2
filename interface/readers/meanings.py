"""What each command means at a point of a manuscript. Its style files share the one record."""

import re
from collections.abc import Mapping

from noninf.readers.conditionals import IF_UNKNOWN, PRIMITIVES, Truth, takes_branches
from noninf.readers.macros import DEFINERS, Macro, macro
from noninf.readers.packages import BY_PACKAGE, USUAL
from noninf.symbolic.manuscript.commands import is_standard
from noninf.symbolic.manuscript.tokens import FONTS, UNREAD

#: What marks the manuscript's structure, or is read as it stands, whatever a style file makes of it.
_STRUCTURE = re.compile(
    r"\\(?:[][()\\]|par|item|part|chapter|(?:sub)*section|appendix|title|label|tag|(?:eq)?ref|cite[pt]?|input|include|left|right"
    r"|text|footnote|caption|nonumber|d?frac|(?:end)?(?:equation|eqnarray)|(?:begin|end)(?:\{(?:document|equation|align|eqnarray|gather"
    r"|multline|displaymath|proof|abstract|array|cases|subequations)\*?\})?)"
)


def _opens_or_closes_maths(token: str) -> bool:
    return bool(re.match(r"\$\$|\\[][]|\\(?:begin|end)\{(?:eq|align|gather|multline)", token))


class Meanings:
    """`latest` is the last meaning that each macro has had. `packages` have been asked for.

    They are `incomplete` once a file that may hold definitions was not found.
    """

    def __init__(self) -> None:
        self.macros, self.latest, self.packages, self.incomplete = dict(USUAL), dict(USUAL), set[str](), False
        self.groups: list[dict[str, Macro | None]] = []  # for each that is open, the meanings to restore
        self._fixed = dict[str, Macro]()
        self._defined = dict[str, Truth]()  # names whose definition was not followed, or may not have been made

    def fix(self, notation: Mapping[str, str]) -> None:
        """Whatever the manuscript says. Each meaning takes as many arguments as it has, from #1 on."""
        for name, body in notation.items():
            self._fixed[name] = macro(body, "m" * max(map(int, re.findall(r"#(\d)", body)), default=0))
            self._set(name, None)

    def load(self, package: str) -> None:
        self.packages.add(package)
        for name, meaning in BY_PACKAGE.get(package, {}).items():
            self._set(name, self.own(name) or meaning)

    def own(self, name: str) -> Macro | None:
        """Its meaning, unless that is only the usual one."""
        return None if self.macros.get(name) is USUAL.get(name) else self.macros.get(name)

    def primitive(self, token: str) -> str:
        meaning = self.macros.get(token)
        return meaning.body[0] if meaning and meaning.is_final else token

    def is_defined(self, name: str) -> Truth:
        if own := self.own(name):
            return self._defined.get(name, not own.is_final or not re.search("(?i)undef|^.relax$", own.body[0]))
        is_known = (
            is_standard(name) or _STRUCTURE.fullmatch(name) or name in DEFINERS or name in (r"\empty", r"\@empty")
        )
        return True if is_known else self._defined.get(name, None if self.incomplete else False)

    def can_follow(self, name: str, meaning: Macro, suffix: str) -> bool:
        """A macro that calls on LaTeX's internals is for layout, and is better left without a meaning.

        `suffix` is that of the style file which defines it, if one does. A class only restyles standard commands.
        """
        if name.startswith(r"\DIF") and name in USUAL:  # latexdiff's own would underline what was added
            return False
        if name[:1] != "\\" or (suffix and _STRUCTURE.fullmatch(name)):  # a character keeps its meaning
            return False
        commands = (x for x in meaning.body if x[0] == "\\" and x not in self.macros and x not in FONTS)
        if suffix and is_standard(name) and (suffix == ".cls" or not all(map(is_standard, commands))):
            return False
        internal = (x for x in meaning.body if x[0] == "\\" and "@" in x[2:] + x[1:-1] and x not in self.macros)
        if all(map(takes_branches, internal)) or (
            name not in meaning.body and any(map(_opens_or_closes_maths, meaning.body))
        ):
            return True
        self._defined[name] = True
        self._set(name, USUAL.get(name))
        return False

    def define(self, name: str, meaning: Macro, is_global: bool, doubt: str) -> None:
        """With a `doubt`, it is not known whether TeX makes this definition."""
        old = self.own(name)
        self._defined.pop(name, None)
        if doubt and not old:
            self._defined[name] = None
        elif doubt and old and old != meaning:
            is_a_flag = meaning.is_final and meaning.body[0] in PRIMITIVES
            why = f"{UNREAD}The meaning of {name} depends on {doubt}."
            meaning = meaning._replace(body=(IF_UNKNOWN,) if is_a_flag else (why, *meaning.body), is_final=is_a_flag)
            self._defined[name] = None
        for saved in self.groups if is_global else ():
            saved.pop(name, None)
        if self.groups and not is_global:
            self.groups[-1].setdefault(name, self.macros.get(name))
        self._set(name, meaning)

    def _set(self, name: str, meaning: Macro | None) -> None:
        if (meaning := self._fixed.get(name, meaning)) is None:
            self.macros.pop(name, None)
        else:
            self.macros[name] = self.latest[name] = meaning

    def end_group(self, keeps_new: bool = False) -> None:
        for name, meaning in self.groups.pop().items() if self.groups else ():
            if not keeps_new or meaning is not USUAL.get(name):
                self._set(name, meaning)
