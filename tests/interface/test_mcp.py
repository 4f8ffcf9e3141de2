"""`noninf mcp`, through the official client."""

import sys

import anyio
import pytest
from mcp import Client, StdioServerParameters

from noninf.server import server

from support import EXAMPLES

TEXT = "Hence\n\\[ \\operatorname{Var}(S) = np(1 + p) \\]\n\\[ (a + b)^2 = a^2 + ab + b^2 \\]\n"
NOTES = {"note": [{"at": 2, "given": [r"S \sim \mathrm{Bin}(n, p)"]}]}


def answers(target, *calls):
    """The tools, and then for each call whether it was refused, and its text."""

    async def run():
        async with Client(target) as client:
            tools, results = (await client.list_tools()).tools, [await client.call_tool(*each) for each in calls]
            return tools, *((each.is_error, each.content[0].text) for each in results)

    return anyio.run(run)


@pytest.fixture
def root(tmp_path, monkeypatch):
    (folder := tmp_path / "project").mkdir()
    (folder / "paper.tex").write_text(TEXT)
    monkeypatch.chdir(folder)
    return folder


def test_a_review_over_standard_input_and_output(root):
    tools, whole, noted, hidden = answers(
        StdioServerParameters(command=sys.executable, args=["-m", "noninf", "mcp"], cwd=root),
        ("review", {"file": "paper.tex"}),
        ("review", {"file": "paper.tex", "notes": NOTES, "at": [2]}),
        ("review", {"file": "paper.tex", "notes": {"note": [{"at": 3, "role": "ignore"}]}, "at": 3}),
    )
    assert [each.name for each in tools] == ["review", "prove", "check", "derive", "design", "analyse"]
    assert "solves" in tools[0].description and len(tools[0].description) < 4000
    assert 'fails {"at": 3}' in whole[1] and 'unknown {"at": 2}' in whole[1]
    assert noted[1].startswith("1 step: 1 fails") and "sign of p" in noted[1]
    assert 'suspect {"at": 3}' in hidden[1]


def test_a_step_in_a_subfolder_is_named_as_a_note_names_it(root):
    (root / "parts").mkdir()
    (root / "parts" / "one.tex").write_text(TEXT)
    (root / "main.tex").write_text("\\[ 1 + 1 = 3 \\]\n\\input{parts/one}")
    _, (_, text) = answers(server(root), ("review", {"file": "main.tex"}))
    assert 'fails {"at": 1}' in text and 'fails {"at": "parts/one.tex:3"}' in text


def test_the_other_tools(root):
    method = (EXAMPLES / "methods" / "clusters.toml").read_text("utf-8")
    _, *results = answers(
        server(root),
        ("prove", {"claim": "x^2 > 0", "assume": ["x < 0"]}),
        ("check", {"name": "margin", "formula": "delta0", "method": "95-95"}),
        ("derive", {"text": method}),
        ("design", {"scale": "md", "margin": 1, "sd": 2, "test": "wald", "power": 0.8}),
        ("analyse", {"scale": "hr", "margin": 1.3, "estimate": 1, "se": 0.1}),
    )
    expected = ("proved", "different", "required_size", "126", "1.217")  # 63 an arm; and exp(1.96 * 0.1)
    assert [(x, word in text) for (x, text), word in zip(results, expected, strict=True)] == [(False, True)] * 5


def test_it_reads_only_below_its_folder_and_writes_nothing(root):
    (root.parent / "secret.tex").write_text(r"\[ 1 + 1 = 777 \]")
    (root.parent / "secret.toml").write_text("format_version = 777")
    (root / "link.tex").symlink_to(root.parent / "secret.tex")
    (root / "inputs.tex").write_text(r"\input{../secret} \input{link}")
    trial = {"scale": "hr", "preserve": 0.5, "alternative": 0.5}
    outside = [
        *(("review", {"file": each}) for each in ("../secret.tex", "link.tex", "..", str(root.parent / "none.tex"))),
        ("review", {"file": "paper.tex", "notes": "../secret.toml"}),
        ("prove", {"claim": "../secret.toml"}),
        ("prove", {"claim": "x > 0", "method": "../secret.toml"}),
        ("check", {"name": "margin", "formula": "1", "method": "../secret.toml"}),
        ("derive", {"statistic": "../secret.toml"}),
        ("design", {"file": "../secret.toml"}),
        ("design", trial | {"historical_file": "../secret.tex"}),
    ]
    unknown = [
        *(("review", {"file": "paper.tex", key: "out.html"}) for key in ("report", "write_notes", "assistant")),
        ("prove", {"claim": "x > 0", "smt": "out.smt"}),
        ("design", trial | {"save": "out.toml"}),
        ("check", {"name": "margin", "code": "mine.py:margin"}),
    ]
    before = sorted(root.parent.rglob("*"))
    _, included, *refused = answers(server(root), ("review", {"file": "inputs.tex"}), *outside, *unknown)
    reasons = ["outside the folder"] * len(outside) + ["takes no"] * len(unknown)
    assert [(x, why in text) for (x, text), why in zip(refused, reasons, strict=True)] == [(True, True)] * len(reasons)
    assert "777" not in included[1] and "2 skipped" in included[1] and sorted(root.parent.rglob("*")) == before


def test_bad_input_gets_a_message(root):
    _, *results = answers(
        server(root),
        ("revue", {}),
        ("prove", {}),
        ("prove", {"claim": 7}),
        ("prove", {"claim": "x > 0", "timeout": 1e9}),
        ("review", {"file": "paper.tex", "notes": {"note": [{"at": 9}]}}),
        ("derive", {"text": "given = ["}),
    )
    assert all(is_error and "fault" not in text for is_error, text in results), results


def test_a_manuscript_is_read_again_once_it_has_changed(root):
    own, call = server(root), ("review", {"file": "paper.tex", "at": 3})
    before = answers(own, call)[1][1]
    (root / "paper.tex").write_text(TEXT.replace("+ ab", "+ 2ab"))
    assert before.startswith("1 step: 1 fails") and "1 holds" in answers(own, call)[1][1]
