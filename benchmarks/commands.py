"""Whole commands, each in a new process."""

import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import noninf
from noninf.output.documents import document

from timing import EXAMPLES, Row, best, process

HIV = str(EXAMPLES / "hiv.toml")
_REVIEW = """
import pathlib, sys, noninf, noninf.worker
noninf.review(sys.argv[1])
status = pathlib.Path("/proc/self/status")
print(status.read_text(), noninf.worker.limited(10, status.read_text))
"""


def processes() -> Iterator[Row]:
    call = "from noninf import numeric; numeric.margin(gamma_cph=-1, v_xc=1, v_cph=1)"
    jobs = (process("-c", call), process("-m", "noninf", "design", HIV), process("-c", "import scipy.special"))
    binary = process("-m", "noninf", "design", "--scale", "rd", "--margin", "0.1", "--control-rate", "0.2")
    imported, designed, base, scored = best(*jobs, binary, rounds=9)
    yield Row("a new process: import and call once", "import scipy.special", imported / base, 1.5)
    yield Row("noninf design examples/hiv.toml", "import scipy.special", designed / base, 2.5)
    yield Row("a default binary design", "import scipy.special", scored / base, 3)
    exact = (
        "import noninf\nfor target, lambda0 in ('conditional', 0), ('unconditional', 0), ('conditional', 0.12):\n"
        f"    noninf.design({HIV!r}, convention='paper', exact=True, target=target, lambda0=lambda0)"
    )
    (thirty,) = best(process("-c", exact), rounds=2)
    yield Row("exact rates of the paper's 30 designs", "one second", thirty, 5)


def verify(released: str | None) -> Iterator[Row]:
    """`released` is the `noninf` program of commit e288a99."""
    if released:
        jobs = process("-m", "noninf", "verify"), lambda: subprocess.run([released, "verify"], capture_output=True)
        ours, base = best(*jobs, rounds=3)
        yield Row("verify", "verify at e288a99", ours / base, 1)


def _reviewed(file: Path) -> tuple[float, int]:
    """The seconds that it takes, and the peak memory of it and its worker together, as Linux reports it."""
    start = time.perf_counter()
    printed = subprocess.run([sys.executable, "-P", "-c", _REVIEW, file], check=True, capture_output=True, text=True)
    return time.perf_counter() - start, sum(map(int, re.findall(r"VmHWM:\s*(\d+)", printed.stdout)))


def _manuscript(sections: int) -> str:
    """The example's six steps again and again. Each time has other numbers, so that no answer can be reused."""
    body = "\n".join((EXAMPLES / "derivation.tex").read_text().splitlines()[3:-1])
    return "\n".join(rf"\section{{Case}} {body.replace('+ M', f'+ {k + 2}M')}" for k in range(sections))


def _copies(paper: Path, count: int) -> str:
    preamble, _, body = paper.read_text("utf-8").partition(r"\begin{document}")
    return preamble + r"\begin{document}" + body.partition(r"\end{document}")[0] * count


def _word() -> float:
    """The seconds that a new process takes to read a Word file, beyond those for the same in LaTeX."""
    import pypandoc

    reading = "import sys; from noninf.readers.manuscripts import read_manuscript as read; read(sys.argv[1])"
    with tempfile.TemporaryDirectory() as folder:
        tex, docx = Path(folder, "a.tex"), Path(folder, "a.docx")
        tex.write_text(
            "".join(rf"So \[ \frac{{(a + {k}b)^2}}{{\sqrt{{n}}}} = \sum_{{i=1}}^n x_i \]" for k in range(100))
        )
        pypandoc.convert_file(tex, "docx", outputfile=docx)
        word, latex = best(process("-c", reading, str(docx)), process("-c", reading, str(tex)), rounds=5)
    return word - latex


def review(paper: Path | None) -> Iterator[Row]:
    what = "the paper" if paper else "48 steps"
    with tempfile.TemporaryDirectory() as folder:
        found = []
        for count in (1, 1, 10):
            (file := Path(folder, "copies.tex")).write_text(_copies(paper, count) if paper else _manuscript(8 * count))
            found.append(_reviewed(file))
    (before, least), (after, most) = min(found[:2]), found[2]
    if paper:
        (base,) = best(process("-c", "import sympy"), rounds=5)
        yield Row("review of the whole paper", "a new process that imports SymPy", before / base, 7)
    notes = ("--notes", str(EXAMPLES / "notes.toml"), "--at", "18")
    words = [sys.executable, "-P", "-m", "noninf", "review", str(EXAMPLES / "appendix.tex"), *notes]
    noted, base = best(lambda: subprocess.run(words, capture_output=True), process("-c", "import sympy"), rounds=9)
    yield Row("one noted step, with --at", "a new process that imports SymPy", noted / base, 3)
    yield Row("reading 100 equations from Word, over LaTeX", "a new process that imports SymPy", _word() / base, 2)
    yield Row(f"review of ten copies of {what}", "one copy", after / before, 13)
    yield Row("its peak memory", "the same", most / least, 1.5)


def _reported(sections: int) -> tuple[float, float]:
    """The seconds that a review takes, and those that its page then takes."""
    start = time.perf_counter()
    result = noninf.review(text=_manuscript(sections))
    middle = time.perf_counter()
    document(result._blocks(), ".html")
    return middle - start, time.perf_counter() - middle


def report() -> Iterator[Row]:
    (_, tenth), (reviewed, whole) = _reported(83), _reported(833)
    yield Row("the HTML report on 5,000 steps", "their review", whole / reviewed, 0.2)
    yield Row("the same", "the report on 500", whole / tenth, 13)
