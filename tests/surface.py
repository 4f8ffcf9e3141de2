"""What a program can depend on: names, keywords, flags, JSON keys and the attributes of results.

`python tests/surface.py > tests/data/released.json` records it at a release.
"""

import contextlib
import inspect
import io
import json
import re

import noninf
from noninf.cli import main

from support import EXAMPLES, HIV, ROCKET, WARFARIN

STATISTIC = "(gamma_xc_hat + k*gamma_cph_hat)/sqrt(v_xc)"
DECLARED = str(EXAMPLES / "methods" / "paper.toml")
RUNS = {
    "verify": ["verify", "margin"],
    "formula": ["formula", "margin"],
    "prove": ["prove", "x^2 >= 0"],
    "check": ["check", "margin", "delta0"],
    "check FILE": ["check", str(EXAMPLES / "draft.tex")],
    "derive": ["derive", STATISTIC],
    "design": ["design", HIV],
    "design --exact": ["design", HIV, "--method", "0-95", "--exact"],
    "pool": ["pool", WARFARIN, "--scale", "hr"],
    "analyse": ["analyse", ROCKET],
    "review": ["review", str(EXAMPLES / "derivation.tex")],
    "derive FILE": ["derive", DECLARED],
    "design --looks": ["design", *"--scale hr --margin 1.3 --looks 0.5 --futility 0.4".split()],
    "analyse --looks": ["analyse", *"--scale hr --margin 1.3 --estimate 1 --se 0.1 --looks 0.5 --futility 0.4".split()],
    "analyse --final": ["analyse", *"--scale rr --margin 2 --events 9 9 --sizes 90 90 --looks 0.5 0.9 --final".split()],
    "design --test": ["design", *"--scale rd --margin 0.2 --control-rate 0.2 --test score --exact".split()],
    "prove FILE": ["prove", str(EXAMPLES / "claims.toml")],
}


def printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main(words)
    return out.getvalue()


def results():
    symbolic, ledger = noninf.symbolic, noninf.proofs.LEDGER
    found = {
        "verify": noninf.verify("margin"),
        "formula": noninf.formula("margin"),
        "prove": noninf.prove("x^2 >= 0"),
        "check": noninf.check("margin", "delta0"),
        "check_file": noninf.check_file(EXAMPLES / "draft.tex"),
        "derive": noninf.derive(STATISTIC),
        "design": noninf.design(HIV, method="0-95", exact=True),
        "pool": noninf.pool(WARFARIN, scale="hr"),
        "analyse": noninf.analyse(ROCKET),
        "ni_design": noninf.ni_design([1], [0], 0.95, 0.928, 0.61),
        "derivation": symbolic.derivation("margin"),
        "get_method": symbolic.get_method("synthesis"),
        "get_criterion": symbolic.get_criterion("inferred"),
        "claim": ledger["margin"],
        "figure": ledger["table2"],
        "review": noninf.review(EXAMPLES / "derivation.tex"),
        "derive FILE": noninf.derive(DECLARED),
        "look": noninf.design(scale="hr", margin=1.3, looks=[0.5])[0].looks[0],
    }
    rows = {f"{name} row": found[name][0] for name in ("verify", "check_file", "design", "analyse", "review")}
    rows["quantity"] = found["derive FILE"].required_size
    return found | rows | {"study": found["pool"].trials[0], "step": found["derivation"].steps[0]}


def arguments(function):
    """Each keyword, and for one that may be passed by position, its place too."""
    listed = inspect.signature(function).parameters.values()
    by_place = [f"{place}:{each.name}" for place, each in enumerate(listed) if each.kind == each.POSITIONAL_OR_KEYWORD]
    named = [each for each in listed if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    return [*by_place, *(each.name for each in named), *(f"{e.name}=" for e in named if e.default is not e.empty)]


def surface():
    found = {"ledger": list(noninf.proofs.LEDGER)}
    for package in (noninf, noninf.numeric, noninf.symbolic, noninf.proofs):
        found[package.__name__] = list(package.__all__)
        for name in package.__all__:
            if inspect.isfunction(member := getattr(package, name)) or name == "Claim":
                found[f"{package.__name__}.{name}()"] = arguments(member)
    for name, result in results().items():
        found[f"result of {name}"] = [each for each in dir(result) if not each.startswith("_")]
        for each in found[f"result of {name}"]:
            if inspect.ismethod(member := getattr(result, each)) and member.__module__.startswith("noninf"):
                found[f"result of {name}: {each}()"] = arguments(member)
    for command in re.findall(r"(?m)^  (\w+)", printed("--help")):
        found[f"flags of {command}"] = sorted(set(re.findall(r"(?m)^  (--[\w-]+)", printed(command, "--help"))))
    for name, words in RUNS.items():
        data = json.loads(printed(*words, "--json"))
        found[f"keys of {name}"] = list(data[0] if isinstance(data, list) else data)
    found["keys of derive's quantities"] = list(json.loads(printed(*RUNS["derive"], "--json"))["margin"])
    return found


if __name__ == "__main__":
    print(json.dumps({name: " ".join(items) for name, items in surface().items()}, indent=1))
