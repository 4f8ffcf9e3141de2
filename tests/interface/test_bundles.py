"""A manuscript as a folder or an archive."""

import gzip
import io
import shutil
import tarfile
import zipfile
from pathlib import Path

import pytest

import noninf
from noninf.readers import bundles

from support import saved

MAIN = "\\documentclass{article}\\usepackage{s}\n\\begin{document}\\input{parts/one}\\end{document}"
PAPER = {"paper/main.tex": MAIN, "paper/s.sty": r"\def\k{2}", "paper/parts/one.tex": "\n\\[ \\k + 1 = 4 \\]"}
OTHER = r"\documentclass{letter}\begin{document}\[ 1 = 1 \]\end{document}"


@pytest.fixture(params=["folder", "zip", "gztar", "tar"])
def packed(request, tmp_path):
    def pack(files):
        saved(tmp_path / "source", files)
        is_a_folder = request.param == "folder"
        return (
            tmp_path / "source"
            if is_a_folder
            else Path(shutil.make_archive(tmp_path / "a", request.param, tmp_path / "source"))
        )

    return pack


@pytest.mark.parametrize(
    "beside",
    [
        {"paper/old.tex": "% " + OTHER, "README.md": "$$ 1 = 1 $$", "__MACOSX/paper/._main.tex": OTHER},
        {
            "paper/figure.tex": OTHER.replace("letter", "standalone"),
            "paper/part.tex": OTHER.replace("letter", "subfiles"),
        },
        {"paper/cover.tex": OTHER, "paper/00README.XXX": "main.tex toplevelfile\n"},
        {"paper/cover.tex": OTHER, "paper/00README": "cover.tex ignore\r\n"},
        {"cover.tex": OTHER, "00README.json": '{"sources": [{"usage": "toplevel", "filename": "paper/main.tex"}]}'},
        {"cover.tex": OTHER, "00README.yaml": "sources:\n  - {filename: paper/main.tex, usage: toplevel}"},
    ],
)
def test_the_main_file_is_found_with_its_inputs(beside, packed, tmp_path):
    path = packed(PAPER | beside)
    before = sorted(tmp_path.rglob("*"))
    (step,) = noninf.review(path)
    assert (step.verdict, Path(step.file), step.line) == ("fails", path / "paper/parts/one.tex", 2)
    assert sorted(tmp_path.rglob("*")) == before


def test_several_candidates_are_named_and_one_can_be_chosen(packed, refusal):
    path = packed(PAPER | {"cover.tex": OTHER})
    assert "cover.tex, paper/main.tex" in refusal("review", path)
    assert [step.verdict for step in noninf.review(path / "cover.tex")] == ["holds"]


def test_a_lone_markdown_file_is_the_manuscript(packed):
    assert (
        noninf.review(packed({"a.qmd": "{{< include _b.qmd >}}", "_b.qmd": "$$ 1 = 2 $$", "README.md": ""}))[0].verdict
        == "fails"
    )


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a.pdf": "%PDF-1.5"}, "PDF"),
        ({"00README.json": "{", "a.tex": OTHER}, "00README.json cannot be read"),
        ({"00README.XXX": "b.tex toplevelfile", "a.tex": OTHER}, "names b.tex"),
    ],
)
def test_one_with_no_main_file_says_why(files, cause, packed, refusal):
    assert cause in refusal("review", packed(files))


def test_no_link_and_no_path_leads_out(tmp_path):
    inputs = OTHER.replace(r"\[ 1 = 1 \]", r"\input{link}\input{../secret}\input{hard}")
    saved(tmp_path, {"secret.tex": r"\[ 1 = 2 \]", "source/a.tex": inputs})
    (tmp_path / "source/link.tex").symlink_to(tmp_path / "secret.tex")
    with tarfile.open(tmp_path / "a.tgz", "w:gz") as archive:
        archive.add(tmp_path / "source", ".")
        archive.add(tmp_path / "secret.tex", "../secret.tex")
        hard = tarfile.TarInfo("hard.tex")
        hard.type, hard.linkname = tarfile.LNKTYPE, "../secret.tex"
        archive.addfile(hard)
    for path in ("source", "a.tgz"):
        assert [step.verdict for step in noninf.review(tmp_path / path)] == ["skipped"] * 3


def test_one_past_the_limit_is_refused_from_its_list_of_contents(tmp_path, refusal, monkeypatch):
    huge = tarfile.TarInfo("figure.eps")
    huge.size = 10**12
    (tmp_path / "a.tar.gz").write_bytes(gzip.compress(huge.tobuf(tarfile.GNU_FORMAT)))
    assert "limit of 200 MB" in refusal("review", tmp_path / "a.tar.gz")
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.tex", OTHER + " " * 2_000_000)
    monkeypatch.setattr(bundles, "MOST_UNPACKED", 10**6)
    monkeypatch.delattr(zipfile.ZipFile, "open")
    assert "limit of 1 MB" in refusal("review", tmp_path / "a.zip")


def test_arxivs_single_file_needs_no_suffix(tmp_path):
    (tmp_path / "2401.00001").write_bytes(gzip.compress(OTHER.encode()))
    assert noninf.review(tmp_path / "2401.00001")[0].verdict == "holds"


def test_a_damaged_archive_and_a_pdf_get_one_message(tmp_path, refusal):
    with zipfile.ZipFile(whole := io.BytesIO(), "w") as archive:
        archive.writestr("a.tex", OTHER)
    files = {"a.zip": whole.getvalue()[:60], "a.tar.gz": gzip.compress(OTHER.encode() * 99)[:40]}
    for name, content in (files | {"a.pdf": b"%PDF-1.5\n" + b"\0" * 6_000_000, "a.tex": b"%PDF-1.5\n"}).items():
        (tmp_path / name).write_bytes(content)
        assert ("damaged" if name in files else "Ask for its source") in refusal("review", tmp_path / name)


def test_a_report_never_replaces_a_file_of_the_folder(tmp_path, refusal):
    saved(tmp_path, PAPER)
    assert "under review" in refusal("review", tmp_path, "--report", tmp_path / "paper/parts/one.tex")
