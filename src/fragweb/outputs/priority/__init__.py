"""What `priority` gets: maps of what to keep and to restore, ranked parcels, and their check."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from fragweb.experiment.design import Design
from fragweb.experiment.priority.designs import check_design
from fragweb.outputs import ASSUMED_RATES, Family, Output, picture

_TABLES = {"priorities": "priority/maps", "check": "priority/check", "parcels": "priority/parcels"}
_CAPTION = (
    "Above, the land that is most worth restoring and the habitat that is most worth keeping, as "
    "an approximation ranks them. A cell's rank assumes that the cells ranked higher are restored "
    "or kept too. Below, simulations of that ranking and of three simpler orders. Bars are 95% "
    "intervals of the mean over the runs."
)


def _files(*names: str) -> list[str]:
    return [f"priority/{name}" for name in names]


def _outputs(design: Design, has: Collection[str]) -> Iterator[Output]:
    priority = design.experiment.priority
    assert priority
    asked = {"priority": priority.spelt_out()}
    ranked = ["ranking/orders", "ground"]
    files = _files("protect.tif", "restore.tif", "maps.parquet", "check.csv", "check.parquet")
    runs = [f"check/{view}" for view in ("replicates", "landscapes", "draws")]
    reads = [*ranked, *(table for table in runs if table in has)]
    yield Output("own_priority", files, "tables:maps_and_check", reads, asked)
    if priority.parcels:
        files = _files("parcels.gpkg", "parcels.csv", "parcels.parquet")
        yield Output("own_parcels", files, "parcels:parcels", ranked, asked)
    reads = ["priority/maps", "priority/check", "ground"]
    title = "Where to act"
    drawn = picture(
        "priority/priority", "chart:priority", _CAPTION, reads, ASSUMED_RATES, "answer", title
    )
    settings = {**drawn.settings, **asked, "replicates": check_design(design).replicates}
    yield replace(drawn, settings=settings)


FAMILY = Family(__name__, lambda design: bool(design.experiment.priority), _outputs, _TABLES)
