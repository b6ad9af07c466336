"""What the report says of a web: its make-up and its extinctions."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from fragweb.draw.clock import Clock
from fragweb.experiment.design import Design
from fragweb.messages import first_few
from fragweb.outputs import Section
from fragweb.outputs.web.tables import ABSENT, SURVIVES
from fragweb.stats.tables import Tables
from fragweb.stats.thresholds import loss_axis

_MAX_ROWS = 200
_MAX_NAMES = 12


def _counted(names: Sequence[str]) -> str:
    return f"{len(names):,}: {first_few(names, _MAX_NAMES)}" if names else "none"


def _facts(design: Design) -> dict[str, str]:
    web = design.food_web
    facts = {
        "species": f"{len(web.species):,}",
        "links": f"{web.link_count:,}",
        "basal species": _counted(web.basal),
        "top species": _counted(web.top),
        "feeding loops": "; ".join(first_few(loop, _MAX_NAMES) for loop in web.loops) or "none",
        "highest trophic level": f"{max(web.trophic_levels().values()):.3g}",
    }
    if design.web and design.web.checksums:
        facts["files read"] = ", ".join(design.web.checksums)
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
        columns["typically lost by"] = lost.step.map(Clock.of(design).moment)
    counts = zip(lost.runs_lost_all_prey, lost.runs_extinct, strict=True)
    columns["lost all its prey"] = [f"in {some} of {every} runs" for some, every in counts]
    columns["when it died out, it"] = lost.circumstance
    return pd.DataFrame(columns).to_dict("records")


def section(tables: Tables, files: list[str]) -> Section:
    """The web's facts and its lost species, in order, for the report."""
    table = tables["extinctions"]
    lost = table[table.fate != SURVIVES]
    return Section(
        {
            "facts": _facts(tables.design),
            "extinctions": _rows(lost.head(_MAX_ROWS), tables.design),
            "is_cut_short": len(lost) > _MAX_ROWS,
        }
    )
