"""What the report says of a user's web: its make-up, its GeoTIFFs and its extinctions."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from fragweb.analysis.community import loss_axis, web_of
from fragweb.analysis.extinctions import ABSENT, SURVIVES
from fragweb.jobs.job import Job
from fragweb.schema.design import Design, read_design
from fragweb.schema.volume import MAX_SPECIES_CELLS
from fragweb.storage.geotiff_names import species_files

_MAX_ROWS = 200
_MAX_NAMES = 12


class WebSection(NamedTuple):
    facts: dict[str, str]
    geotiffs: dict[str, str]  # each one's species, by its path
    extinctions: list[dict[str, Any]]
    is_cut_short: bool
    map_limit: str = f"{MAX_SPECIES_CELLS:,}"


def web_first(figures: list[Any]) -> list[Any]:
    return sorted(figures, key=lambda record: record.figure != "web")


def _listed(names: Sequence[str]) -> str:
    rest = len(names) - _MAX_NAMES
    return ", ".join(names[:_MAX_NAMES]) + (f" and {rest:,} more" if rest > 0 else "")


def _facts(design: Design) -> dict[str, str]:
    web = web_of(design)
    facts = {
        "species": f"{len(web.species):,}",
        "links": f"{web.link_count:,}",
        "basal species": f"{len(web.basal):,}: {_listed(web.basal)}" if web.basal else "none",
        "top species": f"{len(web.top):,}: {_listed(web.top)}" if web.top else "none",
        "feeding loops": "; ".join(map(_listed, web.loops)) or "none",
        "highest trophic level": f"{max(web.trophic_levels().values()):.3g}",
    }
    if design.web and design.web.checksums:
        facts["read from"] = ", ".join(design.web.checksums)
    return facts


def _rows(lost: pd.DataFrame, design: Design) -> list[dict[str, Any]]:
    axis = loss_axis(design)
    columns = {name: lost[name] for name in design.varied if name != axis}
    columns |= {"order": lost.order, "species": lost.species, "level": lost.trophic_level.round(2)}
    if axis:
        columns[f"threshold ({axis})"] = lost.threshold.astype(object).mask(
            lost.fate == ABSENT, "persists nowhere"
        )
        columns |= {"low": lost.low, "high": lost.high}
        if "threshold_ha" in lost:
            columns["destroyed (ha)"] = lost.threshold_ha.round().astype("Int64")
    else:
        columns["median step"] = lost.step
    counts = zip(lost.runs_lost_all_prey, lost.runs_extinct, strict=True)
    columns["lost all its prey"] = [f"in {some} of {every} runs" for some, every in counts]
    columns["when it died out, it"] = lost.circumstance
    return pd.DataFrame(columns).to_dict("records")


def _geotiffs(design: Design, folder: str, files: set[str]) -> dict[str, str]:
    stems = species_files(web_of(design).species)
    paths = {f"{folder}/geotiff/{stem}.tif": name for name, stem in stems.items()}
    return {path: name for path, name in paths.items() if path in files}


def web_section(
    job: Job, name: str, experiment: dict[str, Any], files: set[str]
) -> WebSection | None:
    """None for an experiment with no web. `files` are those that its figures' records cover."""
    if "web" not in experiment:
        return None
    design = read_design(experiment)
    folder = f"experiments/{name}"
    table = job.read(f"{folder}/extinctions.parquet")
    lost = table[table.fate != SURVIVES]
    rows = _rows(lost.head(_MAX_ROWS), design)
    return WebSection(_facts(design), _geotiffs(design, folder, files), rows, len(lost) > _MAX_ROWS)
