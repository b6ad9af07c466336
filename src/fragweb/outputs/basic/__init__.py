"""What every experiment gets: its replicates, their summary, thresholds and a plot."""

from collections.abc import Collection, Iterator
from typing import Any

from fragweb.experiment.design import Design
from fragweb.outputs import Family, Output, bands, csv_tables, picture

_TABLES = {"replicates": "replicates", "summary": "summary", "thresholds": "thresholds"}


def _keeps(design: Design) -> dict[str, Any]:
    """With one point there is no curve to draw, so keep its time series and its last state."""
    if len(design.points) > 1 or design.scenarios:
        return {}
    if not design.model.lattice:
        return {"series": True}
    return {"series": True, "snapshots": sorted({*design.experiment.snapshots, design.steps})}


def _caption(design: Design) -> str:
    varied = design.varied
    name = design.model.name
    spread = bands(design)
    if not varied:
        snapshot = ", and the first replicate's last state" if design.model.lattice else ""
        return f"Occupancy through time in {name}{snapshot}.{spread}"
    if len(varied) == 1:
        return f"Occupancy against {varied[0]} in {name}.{spread}"
    return f"The species that most often persist in {name}, by {', '.join(varied)}."


def _outputs(design: Design, has: Collection[str]) -> Iterator[Output]:
    yield csv_tables(
        "summarise", _TABLES.values(), "tables:summarise_runs", ["replicates", "ground"]
    )
    drawn = ["replicates"] if design.varied else ["series", "snapshots", "first_landscapes"]
    yield picture("plot", "plot:plot", _caption(design), [*drawn, "ground"], part="answer")


FAMILY = Family(__name__, lambda design: True, _outputs, _TABLES, _keeps)
