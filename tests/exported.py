"""Run exported code: each of `calls` is a function's name and its arguments."""

import re
import subprocess


def run_python(source, calls, folder):
    scope = {}
    exec(source, scope)
    return [scope[name](*values) for name, values in calls]


def run_c(source, calls, folder):
    lines = [f'printf("%.17g\\n", {name}({", ".join(map(repr, values))}));' for name, values in calls]
    (folder / "a.c").write_text(f"#include <stdio.h>\n{source}\nint main(void) {{ {' '.join(lines)} }}\n")
    subprocess.run(["cc", "-std=gnu99", "-Wall", "-Werror", "a.c", "-o", "a", "-lm"], cwd=folder, check=True)
    return subprocess.run([folder / "a"], capture_output=True, text=True, check=True).stdout.split()


def run_r(source, calls, folder):
    """Each call has a vector for its first argument, as R's users expect to be able to."""
    typed = [
        f"{name}({', '.join(f'rep({x!r}, {1 if i else 2})' for i, x in enumerate(values))})" for name, values in calls
    ]
    lines = [f'cat(sprintf("%.17g", tail({call}, 1)), "")' for call in typed]
    (folder / "a.R").write_text("\n".join(["options(warn = 2)", source, *lines]))
    out = subprocess.run(["Rscript", "a.R"], cwd=folder, capture_output=True, text=True, check=True).stdout
    return ["nan" if word == "NA" else word for word in out.split()]


LANGUAGES = [("python", None, run_python), ("c", "cc", run_c), ("r", "Rscript", run_r)]


def arguments_of(name, test):
    """The test's own values, in the order in which its exported function takes them."""
    signature = re.search(rf"(?m)^(?:def |double )?{name}(?: <- function)?\(([^)]*)\)", str(test))[1]
    names = (each.split("=")[0].split()[-1].rstrip("_") for each in signature.split(",") if each not in ("", "void"))
    return [test._values[each] for each in names]
