"""Count the slips that `review` finds in other authors' manuscripts: `python benchmarks/slips.py FOLDER`.

`manuscripts.json` says where each one is, and which lines have a slip, a result, or a place to plant a slip. Those
labels are model-labelled, but for the corrections, which are from each repository's history. FOLDER gets a clone of
each repository that it lacks. It takes about a quarter of an hour.

`--unseen` takes those of `unseen.json` instead. They have no labels, and no rule may be tuned to them. `--notes` takes
those that have a file in `notes`, and reads them with it. That tests the checker apart from the reading of prose.
"""

import argparse
import io
import json
import subprocess
import tempfile
import time
import zipfile
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import noninf

from timing import best, process

#: Slips are planted a few at a time, so that each is far from the others.
BATCHES = 3
NOTES = Path(__file__).with_name("notes")
_SOURCES = (".tex", ".sty", ".cls", ".rnw", ".rmd", ".qmd", ".yml")
Entry = dict[str, Any]
Steps = list[tuple[int, str]]


def _git(entry: Entry, folder: Path, *words: str) -> bytes:
    clone = folder / entry["repo"].replace("/", "+") / "repo"
    if not clone.exists():
        subprocess.run(["git", "clone", "-q", "--bare", f"https://github.com/{entry['repo']}", clone], check=True)
    return subprocess.check_output(["git", "-C", clone, *words])


def reviewed(entry: Entry, folder: Path, commit: str, planted: Sequence[Entry] = ()) -> tuple[Steps, float]:
    """The line and the verdict of each step in the main file, and the seconds that the review took."""
    listed = _git(entry, folder, "ls-tree", "-rz", "--name-only", commit).decode().split("\0")
    wanted = [name for name in listed if name == entry["path"] or name.lower().endswith(_SOURCES)]
    archive = _git(entry, folder, "--literal-pathspecs", "archive", "--format=zip", commit, *wanted)
    with tempfile.TemporaryDirectory() as copy, zipfile.ZipFile(io.BytesIO(archive)) as files:
        files.extractall(copy)
        main = Path(copy, entry["path"])
        lines = dict(enumerate(main.read_bytes().split(b"\n"), 1))
        lines |= {x["line"]: lines[x["line"]].replace(x["old"].encode(), x["new"].encode()) for x in planted}
        main.write_bytes(b"\n".join(lines.values()))
        start, options = time.perf_counter(), dict(entry["options"]) if commit == entry["commit"] else {}
        steps = [step for step in noninf.review(main, **options) if Path(step.file).name == main.name]
        seconds = time.perf_counter() - start
        return [(x.line, "tested" if x.tested else "suspect" if x.suspect else x.verdict) for x in steps], seconds


def verdicts_at(steps: Steps, lines: Sequence[int]) -> list[str]:
    return [verdict for line, verdict in steps if lines[0] <= line <= lines[-1]]


def outcome(now: list[str], before: Sequence[str] = ()) -> str:
    for verdict in ("fails", "suspect"):
        if now.count(verdict) > before.count(verdict):
            return verdict
    return "passed" if now and {*now} <= {"holds", "tested"} else "missed"


def _counted(entry: Entry, folder: Path) -> Counter[str]:
    steps, seconds = reviewed(entry, folder, entry["commit"])
    found = [verdict for _, verdict in steps]
    found += [f"real slips {outcome(verdicts_at(steps, lines))}" for lines in entry["slips"]]
    for slip in entry["corrected"]:
        found.append(f"real slips {outcome(verdicts_at(reviewed(entry, folder, slip['commit'])[0], slip['lines']))}")
    for batch in filter(None, (entry["planted"][start::BATCHES] for start in range(BATCHES))):
        changed = reviewed(entry, folder, entry["commit"], batch)[0]
        found += [
            f"planted slips {outcome(verdicts_at(changed, x['lines']), verdicts_at(steps, x['lines']))}" for x in batch
        ]
    known = [*entry["slips"], *entry["minor"]]
    others = [x for x in steps if x[1] in ("fails", "suspect") and not any(verdicts_at([x], lines) for lines in known)]
    found += [f"other lines {verdict}" for _, verdict in others]
    found += [
        "results checked" if {*verdicts_at(steps, x)} - {"stated"} else "results stated or lost"
        for x in entry["results"]
    ]
    print(f"{entry['name']}: {len(steps)} steps in {seconds:.0f} s; other lines: {others}", flush=True)
    return Counter(found) + Counter(steps=len(steps), milliseconds=round(1000 * seconds))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="of manuscripts; all if none is named")
    parser.add_argument("--unseen", action="store_true", help="take the manuscripts that guided no rule")
    parser.add_argument("--notes", action="store_true", help="take the manuscripts that have notes, and use them")
    options = parser.parse_args()
    listed = Path(__file__).with_name("unseen.json" if options.unseen else "manuscripts.json").read_text("utf-8")
    entries = [defaultdict(list, each) for each in json.loads(listed)]
    noted = {file.stem: file for file in NOTES.glob("*.toml") if options.notes}
    for entry in entries:
        entry["options"] = {"notes": noted.get(entry["name"])}
    chosen = [each for each in entries if each["name"] in (options.names or noted or [each["name"]])]
    total = sum((_counted(each, options.folder) for each in chosen), Counter[str]())
    (sympy,) = best(process("-c", "import sympy"), rounds=5)
    share = total.pop("milliseconds") / 1000 / total["steps"] / sympy
    print(*(f"{what}: {count}" for what, count in sorted(total.items())), sep="\n")
    print(f"a step takes {share:.2f} times as long as a new process that imports SymPy")


if __name__ == "__main__":
    main()
