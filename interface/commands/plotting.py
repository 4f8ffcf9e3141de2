"""`noninf plot`."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from noninf.commands.analysing import options_of
from noninf.commands.curves import KINDS
from noninf.files import PathLike, as_path, output_path, write
from noninf.options import ALL, AllOptions, documented, merged
from noninf.output.figures import Plot
from noninf.readers import protocols
from noninf.readers.methods import is_method_file
from noninf.readers.protocols import FORMAT_VERSION
from noninf.readers.toml import read_table
from noninf.symbolic.errors import InputError, one_of

_SECONDS = 60


def _of_declared(kind: str, sources: Sequence[Any], typed: Mapping[str, Any], own: Mapping[str, Any]) -> Plot:
    from noninf.commands.declared_curves import declared_plot
    from noninf.commands.deriving import assignments
    from noninf.commands.grids import ValueGrid, count_of, runnables
    from noninf.commands.simulating import TrialsWanted

    if kind not in ("power", "size"):
        raise InputError("A declared test has two plots, power and size.")
    if extra := [name for name in ALL if typed.get(name) is not None and name not in ("alpha", "power")]:
        raise InputError(f"`{extra[0]}` is for a design. A declared test takes its numbers from `at`.")
    request = TrialsWanted.of(own["simulate"], own["seed"])
    if request.trials and kind == "size":
        raise InputError("`simulate` is for a plot of the power.")
    values = assignments(own["at"]) | {name: value for name, value in typed.items() if value is not None}
    grid, tests = ValueGrid.of(own["over"], values, count_of(sources)), runnables(sources, _SECONDS)
    return declared_plot(kind, tests, grid.named_as_in(tests), own["against"], own["between"], request)


def _is_declared(file: Any) -> bool:
    if isinstance(file, Mapping | list | tuple):
        return True
    return is_method_file(file) and "given" in read_table(as_path(file), FORMAT_VERSION)


@documented
def plot(
    kind: str,
    file: PathLike | Mapping[str, Any] | Sequence[Any] | None = None,
    *others: Any,
    out: PathLike | None = None,
    against: str | None = None,
    between: Sequence[float] | None = None,
    at: Mapping[str, float] | Sequence[str] | None = None,
    over: Mapping[str, Any] | Sequence[str] | None = None,
    simulate: int | None = None,
    seed: int | None = None,
    **typed: Unpack[AllOptions],
) -> Plot:
    """Draw a design, an analysis, a history, or declared tests.

    Parameters
    ----------
    kind : "max-power", "type1-error", "power" or "boundaries" for a design; "tipping" for an analysis; "forest";
        or "power" or "size" for declared tests.
    file, others : a TOML file of the options, or the historical trials themselves; or declared tests, as for `table`.
    out : a .png, .svg or .pdf file to write.
    {options}
    against, between, at : for declared tests: the name to vary, its range, and numbers for the others.
    over : for them too: values of other names, with a curve for each combination.
    simulate, seed : the trials to simulate at ten points of each power, and their seed.

    Returns
    -------
    The matplotlib figure.

    Examples
    --------
    >>> plot("boundaries", scale="hr", margin=1.3, looks=[0.5, 0.75]).axes[0].get_title()
    'Stated margin'
    """
    kind = one_of("plot", str(kind).replace("_", "-"), [*KINDS, "size"])
    place = None if out is None else output_path(out, "`out`", (".png", ".svg", ".pdf"))
    own = {"against": against, "between": between, "at": at, "over": over, "simulate": simulate, "seed": seed}
    if _is_declared(file):
        figure = _of_declared(kind, [file, *others], typed, own)
    elif others or kind == "size" or any(each is not None for each in own.values()):
        if not (method := typed.pop("method", None)) or file is not None:
            raise InputError(
                "Several files, the plot size, `against`, `between`, `over`, `at` and `simulate` are for declared"
                " tests. Give their method files."
            )
        figure = _of_declared(kind, [method], typed, own)
    else:
        path = None if file is None else as_path(file)
        if path and path.suffix.lower() != ".toml":
            path, typed["historical_file"] = None, path
        figure = KINDS[kind](options_of(path, typed) if kind == "tipping" else merged(protocols.load(path), typed, ALL))
    if place is not None:
        write(place, figure._bytes(place.suffix[1:].lower(), 300))
    return figure
