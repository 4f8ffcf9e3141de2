"""`review --assistant`, against a chat server on loopback that plays a script."""

import json
import threading
import time
import tomllib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest

import noninf
from noninf import chat
from noninf.output.excerpts import MOST_CHARACTERS

from support import shown

KEY = "sk-not-a-real-key-0123456789"
TEXT = r"""Each patient responds or not, and their total is $S$. Hence
\[ \operatorname{Var}(S) = np(1 + p) \]
and hence
\[ E(S) = np. \]
"""
BINOMIAL = [r"S \sim \mathrm{Bin}(n, p)"]
GOOD = {"note": [{"at": 2, "given": BINOMIAL, "mend": ["1 + p", "1 - p"]}, {"at": 4, "given": BINOMIAL}]}
NOTHING = {"note": []}


def completion(text, finish="stop"):
    return 200, json.dumps({"choices": [{"message": {"role": "assistant", "content": text}, "finish_reason": finish}]})


def error(status, message="no"):
    return status, json.dumps({"error": {"message": message}})


@pytest.fixture
def model(monkeypatch):
    """Its `script` has notes, a status with a body, or a function that gives either. The last entry repeats."""
    own = SimpleNamespace(script=[NOTHING], requests=[])

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            own.requests.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            own.key, entry = self.headers["Authorization"], own.script[min(len(own.requests), len(own.script)) - 1]
            if (entry := entry() if callable(entry) else entry) is None:
                return  # the connection is dropped
            status, body = entry if isinstance(entry, tuple) else completion(json.dumps(entry))
            self.send_response(status)
            self.send_header("Content-Type", "text/html" if body.startswith("<") else "application/json")
            self.send_header("retry-after-ms", "1")
            self.end_headers()
            self.wfile.write(body.encode())

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    own.address = f"http://127.0.0.1:{server.server_port}"
    own.sent = lambda at: own.requests[at]["messages"][-1]["content"]
    monkeypatch.setenv("OPENAI_BASE_URL", f"{own.address}/v1")
    monkeypatch.setenv("OPENAI_API_KEY", KEY)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setattr(chat, "_RETRIES", 1)
    yield own
    server.shutdown()
    server.server_close()


@pytest.fixture
def paper(tmp_path):
    def write(text=TEXT):
        (tmp_path / "paper.tex").write_text(text, encoding="utf-8")
        return tmp_path / "paper.tex"

    return write


def verdicts(text=TEXT, **options):
    return [shown(step) for step in noninf.review(text=text, assistant="m", **options)]


def sections(count, words=0):
    """Each has one undecided step."""
    section = "\\section{S}\n" + "Words go on and on. " * words + "Hence \\[ E(T_{%d}) = 2ab \\]\n"
    return "".join(section % each for each in range(count))


def test_its_notes_decide_steps_and_repeat_the_review_with_no_model(model, paper, cli, tmp_path):
    model.script, notes, report = [GOOD], tmp_path / "notes.toml", tmp_path / "report.md"
    result = cli("review", paper(), "--assistant", "m-1", "--write-notes", notes, "--report", report, "--json")
    assert [(x["verdict"], x["by"]) for x in result.data] == [("fails", "m-1"), ("holds", "m-1")]
    assert "only by the facts that m-1 gave" in result.data[1]["hint"]
    assert model.address in result.err and model.key == f"Bearer {KEY}"
    (request,) = model.requests
    assert {*request} == {"model", "messages"} and "Each patient responds" in model.sent(0)
    assert "language model, m-1" in report.read_text("utf-8").replace("\\", "") and "Bin" in report.read_text("utf-8")
    assert cli("review", paper(), "--notes", notes, "--json").data == result.data
    assert cli("review", paper(), "--notes", notes, "--assistant", "m-1").status == 1 and len(model.requests) == 1


def test_nothing_is_sent_without_the_flag_or_an_undecided_step(model):
    noninf.review(text=TEXT)
    assert verdicts(r"\[ Q = 2a = a + a \]") == ["stated", "holds"] and not model.requests


def test_it_needs_a_server(model, paper, refusal, monkeypatch):
    monkeypatch.setenv("OPENAI_BASE_URL", "localhost")
    assert "must be an address" in refusal("review", paper(), "--assistant", "m")
    monkeypatch.delenv("OPENAI_BASE_URL")
    monkeypatch.delenv("OPENAI_API_KEY")
    assert "OPENAI_BASE_URL" in refusal("review", paper(), "--assistant", "m")


def test_a_local_server_needs_no_key_and_a_password_is_not_shown(model, monkeypatch, capsys):
    monkeypatch.delenv("OPENAI_API_KEY")
    monkeypatch.setenv("OPENAI_BASE_URL", model.address.replace("//", "//me:secret@") + "/v1")
    model.script = [GOOD]
    assert verdicts() == ["fails", "holds"] and "secret" not in capsys.readouterr().err


@pytest.mark.parametrize(
    "first",
    [
        completion('{"note": [{"at": 2, "giv', "length"),
        completion("I cannot help with that."),
        completion(None),
        completion("[" * 100_000),
        (200, "<html>Sign in</html>"),
        (200, "{"),
        (200, "{}"),
        error(400, "The request is too long."),
        {"note": [{"at": "eq:none", "given": []}]},
        {"note": [7, {"at": 2, "verdict": "holds"}, {"at": 4, "given": [r"S \oplus"]}]},
        {"note": [{"at": 2, "from": [2]}, {"at": 4, "given": ["n > 0"]}]},
    ],
    ids=lambda each: str(each)[:70],
)
def test_a_poor_reply_is_sent_back_and_at_worst_costs_its_own_steps(model, first):
    model.script = [first, GOOD]
    assert verdicts() == ["fails", "holds"] and len(model.requests) == 2 and model.sent(0) != model.sent(1)
    model.script, model.requests[:] = [first], []
    result = noninf.review(text=TEXT, assistant="m")
    assert [x.verdict for x in result] == ["unknown"] * 2 and len(model.requests) == 3 and result.warnings


def test_one_bad_note_leaves_the_others_and_only_its_step_is_asked_again(model):
    reply = {"notes": [GOOD["note"][0], {"at": 4, "given": ["S is lovely"]}]}
    model.script = [completion(f"<think>{{}}</think>Here:\n```json\n{json.dumps(reply)}\n```"), NOTHING]
    assert verdicts() == ["fails", "unknown"]
    assert model.sent(1).count("OPEN") == 1 and "was refused" in model.sent(1)


def test_a_failure_in_which_it_saw_no_slip_is_put_to_it(model):
    model.script = [{"note": [{"at": 4, "given": [r"S \sim \mathrm{Bin}(2n, p)"]}]}, {"note": GOOD["note"][1:]}]
    assert verdicts()[1] == "holds" and "false under those facts" in model.sent(1)


FALSE = "Let\n\\[ V = (a + b)^2. \\]\nHence\n\\[ V - a^2 = ab + b^2 \\]\nThus \\[ E(T) = 2ab \\]\n\\[ 2a = a + a \\]"


@pytest.mark.parametrize(
    ("note", "verdict"),
    [
        *(({"at": 4, "role": role}, "suspect") for role in ("ignore", "definition", "assumption")),
        ({"at": 4, "given": ["V = a^2 + ab + b^2"]}, "suspect"),
        ({"at": 4, "given": ["a = 0"], "from": [2], "by": None}, "suspect"),
        ({"at": 4, "given": []}, "suspect"),
        ({"at": 2, "role": "ignore"}, "fails"),
    ],
)
def test_it_can_neither_hide_a_failure_nor_spoil_a_proof(model, note, verdict):
    assert [shown(x) for x in noninf.review(text=FALSE)] == ["stated", "fails", "unknown", "holds"]
    model.script = [{"note": [note, {"at": 6, "equals": "3a"}]}, NOTHING]
    assert verdicts(FALSE)[1:] == [verdict, "unknown", "holds"]


def test_its_own_formula_is_no_evidence(model):
    model.script = [{"note": [{"at": 1, "equals": "2s^2/n", "given": ["n > 0"], "mend": ["s^2", "2s^2"]}]}]
    assert verdicts("\\[ V = s^2/n \\]\nHence \\[ E(T) = 2ab \\]")[0] == "suspect"


def test_the_worst_reply_can_only_give_notes(model, paper, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("secret.tex").write_text(r"\[ SECRET = 1 \]")
    words = rf"<script>alert(1)</script> \input{{secret}} [a](javascript:b) {KEY} " + "\x1b[2J\ud800"
    facts = [r"\input{secret}", "__import__('os').mkdir('ran') == 1", r"\def\a{\a\a}\a", r"n = 9^{9^{9^9}}"]
    notes = [{"at": 2, "given": [fact]} for fact in facts] + [{"at": "secret.tex:1"}, {"at": "/etc/passwd:1"}]
    notes += [{"at": 4, "given": BINOMIAL, "because": words, "by": "the editor"}]
    model.script = [{"note": notes, "notation": {r"\operatorname": r"\input{secret}"}, "sha256": "0"}]
    for suffix in (".html", ".tex", ".md"):
        flags = "--assistant", "m", "--report", f"out{suffix}", "--write-notes", f"notes{suffix}"
        result, report = cli("review", paper(), *flags), Path(f"out{suffix}").read_text("utf-8")
        shown_anywhere = result.out + result.err + report + Path(f"notes{suffix}").read_text("utf-8")
        assert result.status == 3 and "alert" in report
        assert not any(each in shown_anywhere for each in ("SECRET", KEY, "the editor", "\x1b"))
        outside_code = "".join(report.split("`")[::2]) if suffix == ".md" else report
        assert (r"\input{" if suffix == ".tex" else "<script>alert") not in outside_code
    assert not Path("ran").exists() and "SECRET" not in json.dumps(model.requests)


@pytest.mark.parametrize("first", [error(429), error(503), lambda: time.sleep(0.5)], ids=["limit", "busy", "slow"])
def test_the_client_tries_again(model, first, monkeypatch):
    monkeypatch.setattr(chat, "_PATIENCE", 0.4 if callable(first) else 60)
    model.script = [first, GOOD]
    assert verdicts() == ["fails", "holds"]


@pytest.mark.parametrize(
    ("answer", "words"),
    [(error(401, f"Bad key {KEY}"), "the key"), (error(404), "has no model m"), (error(500, KEY), "did not answer")],
)
def test_a_server_that_will_not_answer_gets_one_message(model, paper, cli, answer, words):
    model.script = [answer]
    result = cli("review", paper(), "--assistant", "m")
    assert (result.status, result.out, result.err.count("noninf:")) == (2, "", 1)
    assert words in result.err and KEY not in result.err


@pytest.mark.parametrize("stop", ["dies", "Ctrl-C"])
def test_the_notes_so_far_are_kept_and_a_second_run_asks_about_the_rest(model, paper, cli, tmp_path, monkeypatch, stop):
    file, notes, reply = paper(sections(30)), tmp_path / "notes.toml", chat.Chat.reply

    def interrupted(*arguments):
        if model.requests:
            raise KeyboardInterrupt
        return reply(*arguments)

    model.script = [{"note": [{"at": 2, "given": [r"T_{0} \sim \mathrm{Poisson}(2ab)"]}]}, None]
    with monkeypatch.context() as patch:
        patch.setattr(chat.Chat, "reply", interrupted if stop == "Ctrl-C" else reply)
        result = cli("review", file, "--assistant", "m", "--write-notes", notes)
    assert result.status == (130 if stop == "Ctrl-C" else 2) and str(notes) in result.err
    assert len(tomllib.loads(notes.read_text("utf-8"))["note"]) == 25
    model.script, model.requests[:] = [NOTHING], []
    assert cli("review", file, "--assistant", "m", "--notes", notes, "--json").data[0]["verdict"] == "holds"
    assert len(model.requests) == 1 and model.sent(0).count("OPEN") == 5


def test_requests_are_bounded_and_only_for_undecided_steps(model):
    decided = ("\\section{D}\n" + "Plain words go on. " * 400 + "\\[ 2a = a + a \\]\n") * 20
    verdicts(decided + sections(3, words=3000) + decided)
    assert 1 <= len(model.requests) <= 3
    assert sum(model.sent(at).count("OPEN") for at in range(len(model.requests))) == 3
    assert all(sum(len(x["content"]) for x in each["messages"]) <= MOST_CHARACTERS for each in model.requests)


@pytest.mark.parametrize("other", ["My private words.", r"\[ x = 1 \]"])
def test_a_manuscript_cannot_have_other_files_sent(model, tmp_path, refusal, other):
    (tmp_path / "mine.tex").write_text(other)
    (tmp_path / "macros.tex").write_text(r"\newcommand{\n}{n}")
    (file := tmp_path / "theirs" / "paper.tex").parent.mkdir()
    file.write_text(r"Words. \input{../mine} " + TEXT)
    assert "outside its folder" in refusal("review", file, "--assistant", "m") and not model.requests
    file.write_text(r"\input{../macros} " + TEXT)
    assert len(noninf.review(file, assistant="m")) == 2 and model.requests


def test_notes_are_kept_if_the_last_review_is_stopped(model, paper, cli, monkeypatch, tmp_path):
    def stopped(*_):
        raise KeyboardInterrupt

    model.script = [GOOD]
    monkeypatch.setattr("noninf.commands.assisting.reviewed", stopped)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    result = cli("review", paper(), "--assistant", "m")
    (notes,) = tmp_path.glob("noninf-*/notes.toml")
    assert result.status == 130 and str(notes) in result.err and "Bin" in notes.read_text("utf-8")


def test_each_step_of_a_very_long_display_is_shown_in_some_request(model):
    rows = (rf"E(T_{{{at}}}) &= {' + '.join(f'a_{{{k}}}' for k in range(30))} \\" for at in range(30))
    verdicts("Hence \\begin{align}\n" + "\n".join(rows) + "\n\\end{align}")
    shown_open = sum(model.sent(at).count("OPEN") for at in range(len(model.requests)))
    assert len(model.requests) > 1 and shown_open == 30
