"""Every example in the README, the manual and the docstrings runs, and prints what it shows."""

import doctest
import importlib
import pkgutil
import re
import shlex
import shutil
from pathlib import Path

import pytest
from sybil import Sybil
from sybil.parsers.markdown import CodeBlockParser
from sybil.parsers.rest import DocTestParser

import noninf

from support import EXAMPLES, ROOT

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_EXAMPLES = [page for page in PAGES if re.search("```(console|pycon)", page.read_text(encoding="utf-8"))]
PACKAGES = [noninf, noninf.symbolic, noninf.numeric, noninf.proofs]
MODULES = {package.__name__ for package in PACKAGES} | {
    each.name for package in PACKAGES for each in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
}


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_a_pages_examples(page, cli, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)

    def console(example):
        for entry in re.split(r"(?m)^\$ ", example.parsed.replace("\\\n  ", ""))[1:]:
            command, _, shown = entry.partition("\n")
            program, *words = shlex.split(command)
            printed = Path(*words).read_text("utf-8") if program == "cat" else (result := cli(*words)).out + result.err
            assert doctest.OutputChecker().check_output(shown, printed, FLAGS), f"$ {command}\n{printed}"

    parsers = [CodeBlockParser("console", console), DocTestParser(FLAGS)]
    text = re.sub(r"(?m)^```$", "\n```", page.read_text(encoding="utf-8"))  # a fence is not a doctest's output
    Path(page.name).write_text(text, encoding="utf-8")
    examples = list(Sybil(parsers).parse(Path(page.name)))
    assert examples
    for example in examples:
        example.evaluate()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_docstring_examples(monkeypatch):
    monkeypatch.chdir(ROOT)
    results = [doctest.testmod(importlib.import_module(name), optionflags=FLAGS) for name in MODULES]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 20
