"""Count the planted slips that `review --assistant` finds: `python benchmarks/assisted.py FOLDER EXCHANGE`.

FOLDER is as for `slips.py`. A server on this machine saves each request in EXCHANGE as NAME.txt, and replays NAME.json
if that is there. Have a model answer each request that has no reply, and run this again until none is left. The model
must see no label, and no two copies of one manuscript.
"""

import argparse
import hashlib
import json
import os
import threading
from collections import Counter, defaultdict
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

from slips import BATCHES, Entry, outcome, reviewed, verdicts_at

#: The ten that have the most planted slips, of those with no notes.
NAMES = "twotrials batdrs baseline randint ancova surv asymptotics aggregate significant paired".split()
#: In seconds. A proof changes none of the figures.
_NO_PROOFS = 0.001


class Replay(BaseHTTPRequestHandler):
    """The model's name is the folder of its requests."""

    exchange: Path

    def do_POST(self) -> None:
        asked = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        text = "\n\n".join(f"===== {each['role']} =====\n{each['content']}" for each in asked["messages"])
        request = self.exchange / asked["model"] / f"{hashlib.sha256(text.encode()).hexdigest()[:12]}.txt"
        request.parent.mkdir(parents=True, exist_ok=True)
        request.write_text(text, "utf-8")
        reply = request.with_suffix(".json")
        message = {"role": "assistant", "content": reply.read_text("utf-8") if reply.exists() else '{"note": []}'}
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps({"choices": [{"message": message, "finish_reason": "stop"}]}).encode())

    def log_message(self, *_: object) -> None:
        pass


def _counted(entry: Entry, folder: Path) -> Counter[str]:
    """A step is taken to be right unless its lines have a listed slip."""
    entry["options"] = {"timeout": _NO_PROOFS}
    before, count = reviewed(entry, folder, entry["commit"])[0], Counter[str]()
    for start in range(BATCHES):
        batch, entry["options"] = (
            entry["planted"][start::BATCHES],
            {"assistant": f"{entry['name']}-{start + 1}", "timeout": _NO_PROOFS},
        )
        steps = reviewed(entry, folder, entry["commit"], batch)[0]
        found = {x["line"]: outcome(verdicts_at(steps, x["lines"]), verdicts_at(before, x["lines"])) for x in batch}
        known = [*entry["slips"], *entry["minor"], *(each["lines"] for each in batch)]
        others = [each for each in steps if not any(verdicts_at([each], lines) for lines in known)]
        count += Counter(f"planted slips {each}" for each in found.values())
        count += Counter(f"other steps {verdict}" for _, verdict in others) + Counter({"other steps": len(others)})
        failed = [line for line, verdict in others if verdict == "fails"]
        print(f"{entry['name']}-{start + 1}: {found}; other lines that fail: {failed}", flush=True)
    return count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("exchange", type=Path)
    parser.add_argument("names", nargs="*", help="of manuscripts; the ten if none is named")
    options = parser.parse_args()
    Replay.exchange, server = options.exchange, HTTPServer(("127.0.0.1", 0), Replay)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    os.environ.update(OPENAI_BASE_URL=f"http://127.0.0.1:{server.server_port}/v1", OPENAI_API_KEY="none")
    listed = json.loads(Path(__file__).with_name("manuscripts.json").read_text("utf-8"))
    chosen = [defaultdict(list, each) for each in listed if each["name"] in (options.names or NAMES)]
    total = sum((_counted(each, options.folder) for each in chosen), Counter[str]())
    waiting = [each for each in options.exchange.glob("*/*.txt") if not each.with_suffix(".json").exists()]
    print(*(f"{what}: {count}" for what, count in sorted(total.items())), sep="\n")
    print(f"requests with no reply: {len(waiting)}")


if __name__ == "__main__":
    main()
