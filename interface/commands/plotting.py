"""`noninf plot`."""

from collections.abc import Sequence

from noninf.commands.curves import KINDS
from noninf.commands.subjects import Methods
from noninf.files import PathLike, as_path, output_path, write
from noninf.options import ALL, documented, merged
from noninf.output.figures import Plot
from noninf.readers import protocols
from noninf.symbolic.errors import one_of


@documented(ALL)
def plot(
    kind: str,
    file: PathLike | None = None,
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
) -> Plot:
    """Draw a design, an analysis or a history.

    Parameters
    ----------
    kind : "max-power", "type1-error", "power" or "boundaries" for a design; "tipping" for an analysis; or "forest".
    file : a TOML file of the options, or the historical trials themselves.
    out : a .png, .svg or .pdf file to write.
    {options}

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
    if file is not None and as_path(file).suffix.lower() != ".toml":
        file, typed["historical_file"] = None, file
    figure = KINDS[kind](merged(protocols.load(file), typed, ALL))
    if place is not None:
        write(place, figure._bytes(place.suffix[1:].lower(), 300))
    return figure
