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


def _of_declared(kind: str, source: Any, typed: Mapping[str, Any], against: str | None, between: Any, at: Any) -> Plot:
    from noninf.commands.declared_curves import power_against
    from noninf.commands.derived import DerivedTest
    from noninf.commands.deriving import assignments, derive

    if kind != "power" or (isinstance(source, Mapping) and not isinstance(source, DerivedTest)):
        raise InputError("A declared test has one plot, power. Give its method file, or what derive returns for it.")
    if extra := [name for name in ALL if typed.get(name) is not None and name not in ("alpha", "power")]:
        raise InputError(f"`{extra[0]}` is for a design. A declared test takes its numbers from `at`.")
    values = assignments(at) | {name: value for name, value in typed.items() if value is not None}
    test = source.at(**values) if isinstance(source, DerivedTest) else derive(source, at=values, simulate=0)
    return power_against(test, against, between)


@documented
def plot(
    kind: str,
    file: PathLike | Mapping[str, Any] | None = None,
    *,
    out: PathLike | None = None,
    against: str | None = None,
    between: Sequence[float] | None = None,
    at: Mapping[str, float] | Sequence[str] | None = None,
    **typed: Unpack[AllOptions],
) -> Plot:
    """Draw a design, an analysis or a history.

    Parameters
    ----------
    kind : "max-power", "type1-error", "power" or "boundaries" for a design; "tipping" for an analysis; or "forest".
    file : a TOML file of the options, or the historical trials themselves. For "power", it may be a method file or
        a declared test from `derive`.
    out : a .png, .svg or .pdf file to write.
    {options}
    against, between, at : for a declared test: the name to vary, its range, and numbers for the others.

    Returns
    -------
    The matplotlib figure.

    Examples
    --------
    >>> plot("boundaries", scale="hr", margin=1.3, looks=[0.5, 0.75]).axes[0].get_title()
    'Stated margin'
    """
    kind = one_of("plot", str(kind).replace("_", "-"), KINDS)
    place = None if out is None else output_path(out, "`out`", (".png", ".svg", ".pdf"))
    if isinstance(file, Mapping) or (
        is_method_file(file) and "given" in read_table(as_path(file or ""), FORMAT_VERSION)
    ):
        figure = _of_declared(kind, file, typed, against, between, at)
    elif (against, between, at) != (None, None, None):
        if not is_method_file(method := typed.pop("method", None)) or file is not None:
            raise InputError("`against`, `between` and `at` are for a declared test. Give its method file.")
        figure = _of_declared(kind, method, typed, against, between, at)
    else:
        if file is not None and as_path(file).suffix.lower() != ".toml":
            file, typed["historical_file"] = None, file
        figure = KINDS[kind](options_of(file, typed) if kind == "tipping" else merged(protocols.load(file), typed, ALL))
    if place is not None:
        write(place, figure._bytes(place.suffix[1:].lower(), 300))
    return figure
