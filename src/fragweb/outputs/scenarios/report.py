"""What the report says of scenarios: the answer, and the tables behind it."""

from typing import Any

import pandas as pd

from fragweb.draw.clock import Clock
from fragweb.draw.text import Land, percent, rounded, signed
from fragweb.experiment.design import Design
from fragweb.outputs import Section
from fragweb.outputs.scenarios.answer import answer, asides
from fragweb.outputs.scenarios.tables import first_comparison
from fragweb.stats.habitat import land_hectares
from fragweb.stats.tables import Tables, first_setting, select

_MAX_ROWS = 120


def _comparison_row(row: Any, land: Land) -> dict[str, str]:
    ends = [signed(end * land.whole, 3) for end in (row.low, row.high) if pd.notna(end)]
    spread = {}
    if hasattr(row, "p05"):
        spread["nine draws of ten"] = " to ".join(
            signed(end * land.whole, 3) for end in (row.p05, row.p95)
        )
    return {
        "scenario": row.scenario,
        "species": row.species,
        f"ground ({land.unit})": rounded(row.mean * land.whole, 3),
        "change": signed(row.shift * land.whole, 3),
        "chance allows": " to ".join(dict.fromkeys(ends)) or "–",
        **spread,
        "survives in": f"{percent(row.persistence)} of {'draws' if spread else 'runs'}",
        "settled": "yes" if row.settled else "not shown",
    }


def _event_rows(events: pd.DataFrame, design: Design) -> list[dict[str, Any]]:
    rows = select(events, **first_setting(design)).head(_MAX_ROWS)
    shown = rows[["scenario", "step", "event"]]
    if design.experiment.step_length:
        clock = Clock.of(design)
        shown = clock.timed(shown).rename(columns={"step": clock.label.lower()})
    if "changed_ha" in rows:
        shown = shown.assign(**{"changed (ha)": rows.changed_ha.map(lambda ha: rounded(ha, 4))})
    cells = rows.cells_changed.map("{:,.0f}".format)
    return shown.assign(**{"changed (cells)": cells}).to_dict("records")


def section(tables: Tables, files: list[str]) -> Section:
    """The comparison and the events as rows, with warnings of shortfalls and the answer."""
    design, events, land = tables.design, tables["events"], Land(land_hectares(tables))
    comparison = first_comparison(tables)
    values = {
        "comparison": [_comparison_row(r, land) for r in comparison.head(_MAX_ROWS).itertuples()],
        "events": _event_rows(events, design),
        "asides": asides(comparison, tables["replicates"], design, land),
        "is_cut_short": len(comparison) > _MAX_ROWS,
        "has_more_events": len(events) > _MAX_ROWS,
    }
    said = answer(comparison, tables["replicates"], design, land)
    return Section(values, list(events.shortfall.dropna().unique()), said)
