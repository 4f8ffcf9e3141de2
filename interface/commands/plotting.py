"""`noninf plot`."""

from collections.abc import Mapping, Sequence
from typing import Any

from noninf.commands.analysing import options_of
from noninf.commands.curves import KINDS
from noninf.commands.subjects import Methods
from noninf.files import PathLike, as_path, output_path, write
from noninf.options import ALL, documented, merged
from noninf.output.figures import Plot
from noninf.readers import protocols
from noninf.readers.methods import is_method_file
from noninf.readers.protocols import FORMAT_VERSION
from noninf.readers.toml import read_table
from noninf.symbolic.errors import InputError, one_of


def _of_declared(kind: str, source: Any, typed: Mapping[str, Any]) -> Plot:
    from noninf.commands.declared_curves import power_against
    from noninf.commands.deriving import DerivedTest, assignments, derive

    if kind != "power" or (isinstance(source, Mapping) and not isinstance(source, DerivedTest)):
        raise InputError("A declared test has one plot, power. Give its method file, or what derive returns for it.")
    if extra := [name for name in ALL if typed[name] is not None and name not in ("alpha", "power")]:
        raise InputError(f"`{extra[0]}` is for a design. A declared test takes its numbers from `at`.")
    values = assignments(typed["at"]) | {name: typed[name] for name in ("alpha", "power") if typed[name] is not None}
    test = source.at(**values) if isinstance(source, DerivedTest) else derive(source, at=values)
    return power_against(test, typed["against"], typed["between"])


@documented(ALL)
def plot(
    kind: str,
    file: PathLike | Mapping[str, Any] | None = None,
    *,
    out: PathLike | None = None,
    scale: str | None = None,
    higher_is_better: bool | None = None,
    historical: float | None = None,
    historical_se: float | None = None,
    historical_ci: Sequence[float] | None = None,
    historical_file: PathLike | None = None,
    model: str | None = None,
    sheet: str | None = None,
    level: float | None = None,
    margin: float | None = None,
    preserve: float | None = None,
    null_effect: float | None = None,
    method: Methods | None = None,
    alpha: float | None = None,
    test: str | None = None,
    looks: Sequence[float] | None = None,
    spending: str | None = None,
    futility: Sequence[float] | str | None = None,
    alternative: float | None = None,
    true_effect: float | None = None,
    target: str | None = None,
    power: float | None = None,
    lambda0: float | None = None,
    sensitivity_lambda0: float | None = None,
    allocation: float | str | None = None,
    placebo_rate: float | None = None,
    control_rate: float | None = None,
    sd: float | None = None,
    dispersion: float | None = None,
    years: float | None = None,
    accrual: float | None = None,
    ramp: Sequence[float] | None = None,
    loss: float | None = None,
    n: int | None = None,
    total_events: int | None = None,
    convention: str | None = None,
    exact: bool | None = None,
    estimate: float | None = None,
    se: float | None = None,
    ci: Sequence[float] | None = None,
    events: Sequence[float] | None = None,
    sizes: Sequence[float] | None = None,
    person_years: Sequence[float] | None = None,
    final: bool | None = None,
    against: str | None = None,
    between: Sequence[float] | None = None,
    at: Mapping[str, float] | Sequence[str] | None = None,
    wald_size: bool | None = None,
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
    typed, kind = dict(locals()), one_of("plot", str(kind).replace("_", "-"), KINDS)
    place = None if out is None else output_path(out, "`out`", (".png", ".svg", ".pdf"))
    if isinstance(file, Mapping) or (
        is_method_file(file) and "given" in read_table(as_path(file or ""), FORMAT_VERSION)
    ):
        figure = _of_declared(kind, file, typed)
    elif (against, between, at) != (None, None, None):
        if not is_method_file(method) or file is not None:
            raise InputError("`against`, `between` and `at` are for a declared test. Give its method file.")
        figure = _of_declared(kind, method, typed | {"method": None})
    else:
        if file is not None and as_path(file).suffix.lower() != ".toml":
            file, typed["historical_file"] = None, file
        figure = KINDS[kind](options_of(file, typed) if kind == "tipping" else merged(protocols.load(file), typed, ALL))
    if place is not None:
        write(place, figure._bytes(place.suffix[1:].lower(), 300))
    return figure
