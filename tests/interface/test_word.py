"""Word files: as pandoc writes them from our own manuscripts, and as Word itself stores what it alone can do."""

import io
import json
import random
import subprocess
import sys
import zipfile

import pypandoc
import pytest

import noninf
from noninf.commands.manuscripts import Request, read
from noninf.proofs.reviewing.reviewer import Reviewer

from support import EXAMPLES, ROOT, shown

NAMESPACES = {
    "w": "http://schemas.openxmlformats.org/wordprocessingml/2006/main",
    "m": "http://schemas.openxmlformats.org/officeDocument/2006/math",
    "mc": "http://schemas.openxmlformats.org/markup-compatibility/2006",
    "wp": "http://schemas.openxmlformats.org/drawingml/2006/wordprocessingDrawing",
    "a": "http://schemas.openxmlformats.org/drawingml/2006/main",
    "o": "urn:schemas-microsoft-com:office:office",
    "v": "urn:schemas-microsoft-com:vml",
}
BY = 'w:id="1" w:author="A"'
TAB = "<w:r><w:tab/></w:r>"


def converted(source, path, kind="latex"):
    command = [pypandoc.get_pandoc_path(), "-f", kind, "-o", path]
    subprocess.run(command, input=source, text=True, check=True, capture_output=True)
    return path


@pytest.fixture(scope="module")
def blank(tmp_path_factory):
    return converted("", tmp_path_factory.mktemp("word") / "blank.docx").read_bytes()


@pytest.fixture
def review(blank, tmp_path):
    """Review a document with these paragraphs and tables."""

    def reviewed(*blocks, **options):
        declared = " ".join(f'xmlns:{prefix}="{uri}"' for prefix, uri in NAMESPACES.items())
        xml = f"<w:document {declared}><w:body>{''.join(blocks)}</w:body></w:document>"
        with zipfile.ZipFile(io.BytesIO(blank)) as old, zipfile.ZipFile(tmp_path / "a.docx", "w") as new:
            for name in old.namelist():
                new.writestr(name, xml if name == "word/document.xml" else old.read(name))
        return noninf.review(tmp_path / "a.docx", **options)

    return reviewed


def run(text, style=""):
    return f"<m:r><w:rPr>{style}</w:rPr><m:t>{text}</m:t></m:r>"


def words(text, style=""):
    return f'<w:r><w:rPr>{style}</w:rPr><w:t xml:space="preserve">{text}</w:t></w:r>'


def maths(*parts):
    return f"<m:oMath>{''.join(x if x[0] == '<' else run(x) for x in parts)}</m:oMath>"


def paragraph(*parts):
    return f"<w:p>{''.join(x if x[0] == '<' else words(x) for x in parts)}</w:p>"


def display(*parts):
    return paragraph(f"<m:oMathPara>{maths(*parts)}</m:oMathPara>")


def table(*rows):
    cells = ("".join(f"<w:tc>{cell}</w:tc>" for cell in row) for row in rows)
    grid = "<w:gridCol/>" * len(rows[0])
    return f"<w:tbl><w:tblGrid>{grid}</w:tblGrid>{''.join(f'<w:tr>{row}</w:tr>' for row in cells)}</w:tbl>"


def picture(centimetres, description=""):
    size = f'<wp:extent cx="1800000" cy="{360000 * centimetres}"/><wp:docPr id="1" name="a" descr="{description}"/>'
    return f"<w:r><w:drawing><wp:inline>{size}<a:graphic><a:blip/></a:graphic></wp:inline></w:drawing></w:r>"


def verdicts(file):
    reader, steps, *_ = read(Request.of(file, None))
    return ["agrees" if found.obligation else found.shown for _, found in Reviewer(reader).judged(steps)]


def test_our_own_manuscripts_keep_their_verdicts_in_word(tmp_path, rounds):
    sets = (
        json.loads((ROOT / f"tests/data/{name}_cases.json").read_text("utf-8")) for name in ("derivation", "review")
    )
    cases = [case for each in sets for case in each if case["file"].endswith(".tex")]
    sources = ["\n".join(case["lines"]) for case in random.Random(29).sample(cases, min(4 * rounds, len(cases)))]
    for source in [(EXAMPLES / "appendix.tex").read_text(), *sources]:
        (tmp_path / "a.tex").write_text(source, encoding="utf-8")
        assert verdicts(converted(source, tmp_path / "a.docx")) == verdicts(tmp_path / "a.tex") != []


@pytest.mark.parametrize(
    "changed",
    [
        f"<m:r><w:del {BY}><m:t>2</m:t></w:del></m:r><m:r><w:ins {BY}><m:t>3</m:t></w:ins></m:r>",
        f"<w:del {BY}>{run(2)}</w:del><w:ins {BY}>{run(3)}</w:ins>",
        f"<w:moveFrom {BY}>{run(2)}</w:moveFrom><w:moveTo {BY}>{run(3)}</w:moveTo>",
        run(2, "<w:strike/>") + run(3, '<w:strike w:val="0"/>') + run(4, "<w:vanish/>"),
        run(3, f"<w:rPrChange {BY}><w:rPr><w:strike/></w:rPr></w:rPrChange>"),
        f"<m:rad><m:radPr><m:ctrlPr><w:del {BY}/></m:ctrlPr></m:radPr><m:deg/><m:e>{run(3)}</m:e></m:rad>",
    ],
)
def test_tracked_changes_are_accepted_first(changed, review):
    (step,) = review(display("1+2=", changed))
    assert (step.verdict, step.right) == ("holds", "3")


def test_a_deleted_paragraph_or_row_is_not_counted(review):
    gone = f"<w:p><w:pPr><w:rPr><w:del {BY}/></w:rPr></w:pPr><w:del {BY}>{maths('1=2')}</w:del></w:p>"
    row = table([display("1=2")]).replace("<w:tr>", f"<w:tr><w:trPr><w:del {BY}/></w:trPr>")
    assert [(step.line, step.verdict) for step in review(gone, paragraph("So"), row, display("2=2"))] == [(2, "holds")]


@pytest.mark.parametrize(
    ("block", "label", "line"),
    [
        (paragraph(TAB, maths("1+1=3"), ",", TAB, "(2.1)"), "2.1", 2),
        (paragraph(TAB, maths("1+1=3"), TAB), None, 2),
        (paragraph("We find", "<w:r><w:br/></w:r>", maths("1+1=3"), TAB, "7"), "7", 2),
        (table(["<w:p/>", display("1+1=3"), paragraph("."), paragraph("(A2)")]), "A2", 3),
        (table([paragraph(maths("1+1=3")), paragraph("(", f"<w:fldSimple>{words(4)}</w:fldSimple>", ")")]), "4", 2),
        (display(f"<m:eqArr><m:e>{run('1+1=3#(2)')}</m:e></m:eqArr>"), "2", 2),
        (display(f"<m:eqArr><m:e>{run('1+1=3.#')}<m:d><m:e>{run('2a')}</m:e></m:d></m:e></m:eqArr>"), "2a", 2),
        (
            paragraph(
                f"<w:r><w:pict><v:shape><w:txbxContent>{display('1+1=3')}</w:txbxContent></v:shape></w:pict></w:r>"
            ),
            None,
            2,
        ),
    ],
)
def test_a_display_keeps_its_number_and_its_paragraph(block, label, line, review):
    steps = review(paragraph("Adding up,"), block)
    assert [(step.verdict, step.label, step.line) for step in steps] == [("fails", label, line)]
    assert f"paragraph {line}" in str(steps)


def test_a_number_can_be_cited_and_asked_for(review):
    first, second = paragraph(maths("2n+1=m"), TAB, "(1)"), paragraph(maths("n=(m+1)/2"), TAB, "(2)")
    steps = review(paragraph("Suppose that"), first, paragraph("Solving (1) gives"), second, at="2")
    assert [(step.label, step.verdict) for step in steps] == [("2", "fails")]


def test_a_value_typed_in_italics_replaces_an_earlier_one(review):
    first, second = paragraph("Let ", maths("n=2"), "."), paragraph("Now let ", words("n", "<w:i/>"), " = 3. Then")
    assert [step.verdict for step in review(first, second, display("2n=6"))] == ["holds"]


def test_an_object_or_a_picture_of_an_equation_is_skipped_and_a_figure_is_not(review):
    mathtype = '<w:r><w:object><v:shape/><o:OLEObject ProgID="Equation.DSMT4"/></w:object></w:r>'
    blocks = [paragraph("With ", mathtype, " small,"), paragraph(TAB, mathtype, TAB, "(3)"), paragraph(picture(1))]
    blocks += [paragraph(picture(8)), paragraph(picture(5), TAB, "(4)"), paragraph(picture(5, "An equation"))]
    steps = review(*blocks)
    assert [(step.line, step.label) for step in steps] == [(1, None), (2, "3"), (3, None), (5, "4"), (6, None)]
    assert {step.verdict for step in steps} == {"skipped"} and "MathType" in steps[0].hint


def test_a_footnote_a_heading_and_an_abstract_are_read(tmp_path):
    text = "---\ntitle: On $x$\nabstract: $$1 = 2$$\n---\n# Sums of $y$\n\nSo.[^1]\n\n[^1]: Since\n\n    $$2 = 3$$\n"
    steps = noninf.review(converted(text, tmp_path / "a.docx", "markdown"), report=tmp_path / "r.md")
    assert [step.verdict for step in steps] == ["fails", "fails"] and steps[0].line < steps[1].line
    assert "Review of On $x$" in (tmp_path / "r.md").read_text("utf-8")


@pytest.mark.parametrize(
    "maths",
    [
        r"\Phi^{- 1}\left( \Phi(x) \right) = x",
        r"\mathbb{E}\lbrack X\rbrack = m\mathbb{,\ V}\lbrack X\rbrack = v",
        r"(1 - \mathbb{E}\lbrack X\rbrack\mathbb{)E}\lbrack X\rbrack\mathbb{= E}\lbrack X\rbrack - m^{2}",
        r"x \cdot x = x^{2.}",
        r"\frac{1}{2} + \frac{1}{3} = \frac{5}{6,}",
        r"\sum_{i = 1}^{2}{(i}) = \sqrt{{9.}}",
        r"\begin{matrix} x + x & = & 2x \\ & = & 3x - x \end{matrix}",
        r"|x| = \left\{ \begin{matrix} x & x > 0 \\ - x & \text{otherwise} \end{matrix} \right.\ ",
    ],
)
def test_pandocs_latex_is_read_as_it_is_typeset(maths):
    steps = noninf.review(text=rf"Let $X \sim N(m, v)$. Hence \[ {maths} \]")
    assert steps and {shown(step) for step in steps} <= {"holds", "tested"}


def test_what_is_no_word_document_and_a_missing_pandoc_are_refused(blank, tmp_path, refusal, monkeypatch):
    for content, cause in {blank[:900]: "damaged", b"\xd0\xcf\x11\xe0": "old or password", b"": "damaged"}.items():
        (tmp_path / "a.docx").write_bytes(content)
        assert cause in refusal("review", tmp_path / "a.docx")
    (tmp_path / "a.docx").write_bytes(blank)
    monkeypatch.setitem(sys.modules, "pypandoc", None)
    assert ".[word]" in refusal("review", tmp_path / "a.docx")
