"""`python -m noninf.regenerate`, run at the top of a checkout, rewrites every generated file."""

from pathlib import Path

from noninf.files import write
from noninf.numeric.compiled.generation import generated_modules
from noninf.output.pages import generated_pages


def generated_files() -> dict[str, str]:
    """The text that each generated file should have, by its path in the checkout."""
    folders = {"numeric/compiled/generated": generated_modules(), "docs": generated_pages()}
    return {f"{folder}/{name}": text for folder, files in folders.items() for name, text in files.items()}


if __name__ == "__main__":
    if not Path("numeric/compiled/generated/floats.py").is_file():
        raise SystemExit("Run this at the top of a checkout of noninf.")
    for path, content in generated_files().items():
        write(Path(path), content)
