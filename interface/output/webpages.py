"""A report as HTML that loses nothing on a telephone or on paper. All text is escaped here."""

import html
import re
from collections.abc import Iterable, Sequence

from noninf.output.blocks import Block, Cell, Code, Display, Heading, Link, Math, Paragraph, Strong, Verdict
from noninf.output.fonts import embedded
from noninf.output.mathml import mathml

_STYLE = """<style>
.noninf { max-width: 58em; margin: auto; line-height: 1.45; overflow-wrap: anywhere }
.noninf, .noninf p, .noninf .display > div { container-type: inline-size }
.noninf h1 { font-size: 1.6em; line-height: 1.2 }
.noninf h2 { border-bottom: 1px solid #8884; margin-top: 1.8em; font-size: 1.3em }
.noninf h3 { font-size: 1.1em; margin: 1.6em 0 .3em }
.noninf h4 { font-size: 1em; margin: 1.3em 0 .2em }
.noninf p, .noninf details { margin: .35em 0 }
.noninf summary { cursor: pointer; font-size: .85em; color: #656d76 }
.noninf table { border-collapse: collapse; margin: .8em 0 }
.noninf td, .noninf th { text-align: left; padding: .2em .7em .2em 0; border-bottom: 1px solid #8883 }
.noninf th, .noninf td:first-child { overflow-wrap: normal }
.noninf :target { background: #fff8c580; scroll-margin-top: 3em }
.noninf .display { display: flex; align-items: center; gap: .4em; margin-block: .2em }
.noninf .display > div { flex: 1; min-width: 0; padding: .2em 0; font-size: 1.1em }
.noninf .display > span { display: flex; flex-direction: column; gap: .2em }
.noninf math { font-family: noninf-maths, math; text-rendering: geometricPrecision; margin-block: .12em }
.noninf math { font-size: max(var(--least), min(1em, 88cqw / var(--ems, 1))) }
.noninf :is(p, .display > div, .table, h1, h3) { overflow: auto hidden }
.noninf ::-webkit-scrollbar { height: 5px } .noninf ::-webkit-scrollbar-thumb { background: #8888 }
.noninf .line { color: #656d76; font: .75em sans-serif; min-width: 2.2em; text-align: right }
.noninf .display math { math-style: normal }
.noninf mtd.left { text-align: left; padding: .2em .3em .2em .1em }
.noninf mtd.right { text-align: -webkit-right; padding: .2em .1em }
.noninf .marked { border: 2px solid #cf222e; border-radius: .2em; padding: .15em }
.noninf .struck { background: linear-gradient(to top left, #0000 46%, #000 49% 51%, #0000 54%) }
.noninf .verdict { color: white; border-radius: .3em; padding: 0 .5em; font: 600 .85em sans-serif; white-space: pre }
.noninf { --indent: 1.5em; --least: 11px }
@media (max-width: 40em) { .noninf { --indent: .5em } .noninf table { font-size: .85em } }
@page { margin: 18mm }
@media print {
  .noninf { font-size: 10.5pt; --least: 0px } .noninf details:not([open]) { display: none }
  .noninf :is(.verdict, .struck) { print-color-adjust: exact } .noninf .display { break-inside: avoid }
  .noninf :is(h2, h3, h4) { break-after: avoid }
}
</style>"""


def _inline(part: Cell) -> str:
    match part:
        case list():
            return "".join(map(_inline, part))
        case Math(latex):
            return mathml(latex)
        case Verdict(word):
            return f'<span class="verdict" style="background:#{part.colour}">{html.escape(word)}</span>'
        case Strong(text):
            return f"<b>{html.escape(text)}</b>"
        case Code(text):
            return f"<code>{html.escape(text)}</code>"
        case Link(text, anchor):
            return f'<a href="#{anchor}">{_inline(text)}</a>'
    return html.escape(part)


def _placed(depth: float, anchor: str = "") -> str:
    """An anchor takes the keyboard's focus when a link lands on it."""
    indent = f' style="margin-left:calc({depth:g} * var(--indent))"' if depth else ""
    return indent + (f' id="{anchor}" tabindex="-1"' if anchor else "")


def _block(block: Block) -> str:
    match block:
        case Heading(level, text, anchor):
            return f"<h{level}{_placed(0, anchor)}>{_inline(text)}</h{level}>"
        case Paragraph(parts, depth, ""):
            return f"<p{_placed(depth)}>{''.join(map(_inline, parts))}</p>"
        case Paragraph(parts, depth, fold):
            return (
                f"<details{_placed(depth)}><summary>{html.escape(fold)}</summary>{_block(Paragraph(parts))}</details>"
            )
        case Display(latex, verdicts, depth, anchor, line):
            beside = "".join(_inline(Verdict(each)) for each in verdicts)
            formula = f"<div>{mathml(latex, large=True)}</div><span>{beside}</span>"
            number = f'<small class="line">{line}</small>' * bool(line)
            return f'<div class="display"{_placed(depth + 0.8 * (not line), anchor)}>{number}{formula}</div>'
    rows = [[f"<th>{html.escape(each)}</th>" for each in block.header]]
    rows += [[f"<td>{_inline(each)}</td>" for each in row] for row in block.rows]
    return '<div class="table"><table>' + "".join(f"<tr>{''.join(row)}</tr>" for row in rows) + "</table></div>"


def fragment(blocks: Iterable[Block]) -> str:
    """For Jupyter."""
    return "\n".join([_STYLE, '<div class="noninf">', *map(_block, blocks), "</div>"])


def webpage(blocks: Sequence[Block]) -> str:
    title, body = next(block.text for block in blocks if isinstance(block, Heading)), fragment(blocks)
    title = re.sub("<[^<>]*>", "", _inline(title))
    policy = "default-src 'none'; style-src 'unsafe-inline'; font-src data:"
    characters = frozenset([*body, *map(chr, range(32, 127))])
    font = f"@font-face {{ font-family: noninf-maths; src: url({embedded(characters)}) }}"
    return (
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n<title>{title}</title>\n'
        f"<style>{font}</style>\n"
        f'<body style="font-family: Georgia, serif; margin: 2em 1em">\n<main>{body}</main>\n</body>\n</html>\n'
    )
