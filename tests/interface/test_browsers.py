"""Reports in real browsers. A test is skipped if its browser is not on the PATH."""

import shutil
import socket
from types import SimpleNamespace

import pytest
from playwright.sync_api import sync_playwright

import noninf

from support import EXAMPLES

LONG = " + ".join(rf"\frac{{\alpha_{k} x^2}}{{\sqrt{{1 + \beta_{k}}}}}" for k in range(9))
WIDE = rf"""
\begin{{align}} Q &= {LONG} \\ &= \frac{{2({LONG})}}{{2}} \\ &= \frac{{{LONG}}}{{2}} \label{{{"a" * 70}}} \end{{align}}
\[ M = \begin{{pmatrix}} {" & ".join(["a + b + c"] * 9)} \end{{pmatrix}} \] \[ \oplus {LONG} \]"""
#: What reaches past the page, or past the box that it is in, and cannot be scrolled to.
CLIPPED = """[...document.querySelectorAll("math, td, code, h1, h4, a")].filter(each => {
    const holder = each.parentElement.closest(".display > div, p, .table, main"), box = holder.getBoundingClientRect();
    const reach = getComputedStyle(holder).overflowX == "auto" ? holder.scrollWidth - holder.clientWidth : 0;
    return each.getBoundingClientRect().right > Math.min(box.right + 2, document.documentElement.offsetWidth) + reach;
}).map(each => each.textContent)"""
SMALLEST = 'Math.min(...[...document.querySelectorAll("math")].map(x => parseFloat(getComputedStyle(x).fontSize)))'
SCROLLED = (
    """[...document.querySelectorAll(".display > div")].filter(x => (x.scrollLeft = 50, x.scrollLeft == 50)).length"""
)
#: A telephone, and A4 within its margins.
WIDTHS = [390, 658]


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    text = (EXAMPLES / "appendix.tex").read_text().replace(r"\end{document}", WIDE)
    noninf.review(text=text, report=folder / "review.html", explain=True)
    noninf.verify("max-power-bound-everywhere", report=folder / "verify.html")
    return folder


def chromium(program, _):
    with sync_playwright() as browsers:
        page = browsers.chromium.launch(executable_path=program).new_page()
        yield SimpleNamespace(
            open=page.goto,
            run=page.evaluate,
            press=page.keyboard.press,
            narrow=lambda width: page.set_viewport_size({"width": width, "height": 800}),
        )


def firefox(program, folder):
    """Playwright drives only its own build of Firefox."""
    driver = pytest.importorskip("marionette_driver")
    with socket.create_server(("127.0.0.1", 0)) as unused:
        port = unused.getsockname()[1]
    client = driver.marionette.Marionette(bin=program, app="fxdesktop", headless=True, port=port, gecko_log=str(folder))
    client.start_session()

    def narrow(width):  # a window cannot be made as narrow as a telephone
        client.set_window_rect(width=max(width, 600) + 30, height=800)
        client.execute_script(f"document.documentElement.style.width = '{width}px'")

    yield SimpleNamespace(
        open=client.navigate,
        run=lambda script: client.execute_script(f"return {script}"),
        press=lambda key: (
            client.actions.sequence("key", "keys").send_keys(getattr(driver.keys.Keys, key.upper())).perform()
        ),
        narrow=narrow,
    )
    client.quit()
    client.cleanup()


@pytest.fixture(scope="module", params=[chromium, firefox])
def browser(request, tmp_path_factory):
    name = request.param.__name__
    if not (program := shutil.which(f"{name}-esr") or shutil.which(name)):
        pytest.skip(f"{name} is not installed")
    yield from request.param(program, tmp_path_factory.mktemp(name))


@pytest.mark.parametrize("name", ["review", "verify"])
def test_nothing_is_clipped_or_too_small_to_read(name, browser, pages):
    browser.open((pages / f"{name}.html").as_uri())
    browser.run("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert browser.run("document.fonts.ready.then(() => document.fonts.check('1em noninf-maths'))")
    for width in WIDTHS:
        browser.narrow(width)
        assert browser.run(CLIPPED) == [] and browser.run(SMALLEST) >= 11
        assert browser.run(SCROLLED) or name == "verify" or width != WIDTHS[0]


def test_the_keyboard_reaches_a_link_and_it_lands_on_its_step(browser, pages):
    browser.open((pages / "review.html").as_uri())
    browser.press("Tab")
    assert browser.run("document.activeElement.textContent") == "Line 18"
    browser.press("Enter")
    assert "fails" in browser.run("document.querySelector(':target').textContent")
    assert 0 <= browser.run("document.querySelector(':target').getBoundingClientRect().top / innerHeight") < 1
