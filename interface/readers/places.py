"""Find the steps or the formulas at a label or a line of a manuscript."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import PurePath

from noninf.readers.notes import Where
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.manuscript.tokens import Place
from noninf.symbolic.prose.reader import Reader
from noninf.symbolic.prose.sentences import Passage
from noninf.symbolic.prose.steps import Step


class Places:
    """A line with no file is one of the `main` file."""

    def __init__(self, reader: Reader, main: str) -> None:
        self.reader, self.main = reader, main
        self._labelled, self._on_line = defaultdict[str, list[Passage]](list), defaultdict[int, list[Passage]](list)
        for passage in reader.chains:
            lines = [passage.part.place.line, *(token.place.line for token in passage.part.tokens)]
            for line in range(min(lines), max(lines) + 1):
                self._on_line[line].append(passage)
            for label in passage.labels if passage.part.kind == "display" else ():
                self._labelled[label].append(passage)

    def _steps(self, passages: Sequence[Passage]) -> list[Step]:
        return [step for passage in passages for each in self.reader.chains[passage] for step in each.steps]

    def _is_in(self, place: Place, file: str | None) -> bool:
        if file is None:
            return place.file == self.main
        parts = PurePath(file.replace("\\", "/")).parts
        return PurePath(place.file).parts[-len(parts) :] == parts

    def _of_label(self, label: str) -> list[Step]:
        """Where rows have labels of their own, each has the rows with none that lead up to it."""
        if len(self._labelled[label]) > 1:
            raise InputError(f"{len(self._labelled[label])} displays have the label {label}. Give a line instead.")
        (passage,), own, waiting = self._labelled[label], list[Step](), list[Step]()
        for step in (steps := self._steps([passage])):
            waiting.append(step)
            if step.link and step.link.label:
                own, waiting = own + waiting * (step.link.label == label), []
        return own if own and passage.labels[1:] else steps

    def find(self, where: Where, cell: int | None = None) -> tuple[list[Step], list[Passage]]:
        """The steps there, and the inline formulas there that are no steps.

        A line of a display that has no relation on it stands for the whole display.
        """
        if isinstance(where, str) and self._labelled.get(where):
            return self._of_label(where), []
        if not (named := re.fullmatch(r"(?:(.+):)?(\d{1,9})", str(where))):
            labels = [label for label, passages in self._labelled.items() if passages]
            raise InputError(f"No display has the label {where!s:.60}.{suggestion(str(where), labels)}")
        line = int(named[2])
        passages = [x for x in self._on_line.get(line, ()) if self._is_in(x.part.place, named[1])]
        passages = [each for each in passages if cell in (None, each.part.place.cell)]
        if len({(each.part.place.file, each.part.place.cell) for each in passages}) > 1:
            raise InputError(
                f"Several cells or files have a formula on line {line}. Give a label, a cell or a longer path."
            )
        steps = [step for step in self._steps(passages) if step.place.line == line]
        steps = steps or self._steps([each for each in passages if each.part.kind != "inline"])
        inline = [x for x in passages if x.part.kind == "inline" and not x.is_mention and not self.reader.chains[x]]
        if not steps and not inline:
            raise InputError(f"There is no formula with a relation at {'' if named[1] else 'line '}{where}.")
        return steps, inline
