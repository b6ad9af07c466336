"""What the report says of any experiment: an answer, what was assumed, and the thresholds."""

from typing import Any

import pandas as pd

from fragweb.draw.text import area_text
from fragweb.experiment.draws import draw_warnings
from fragweb.outputs import Section
from fragweb.outputs.basic.answer import answer
from fragweb.outputs.basic.assumed import assumed
from fragweb.stats.tables import Tables

_MAX_THRESHOLD_ROWS = 60
_HEADINGS = {
    "last_kept": "last kept",
    "first_lost": "first lost",
    "p05": "5% of draws",
    "p50": "50%",
    "p95": "95%",
    "threshold_ha": "destroyed (ha)",
    "habitat_ha": "left (ha)",
}


def _threshold_rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows to show, with the long `status` last, and only the hectares that fit on a page."""
    columns = [name for name in table if name not in ("low_ha", "high_ha", "status")]
    shown = table[[*columns, "status"]].head(_MAX_THRESHOLD_ROWS)
    areas = {name: shown[name].map(area_text) for name in columns if name.endswith("_ha")}
    return shown.assign(**areas).rename(columns=_HEADINGS).to_dict("records")


def section(tables: Tables, files: list[str]) -> Section:
    """The answer, the assumptions and the table of thresholds. A web has no such table here."""
    thresholds = tables["thresholds"]
    if tables.design.web:  # its thresholds are shown as an order of extinctions
        thresholds = thresholds.head(0)
    is_cut_short = len(thresholds) > _MAX_THRESHOLD_ROWS
    warnings = draw_warnings(tables["draws"], tables.design) if "draws" in tables.frames else []
    values = {"thresholds": _threshold_rows(thresholds), "is_cut_short": is_cut_short}
    return Section(values | assumed(tables), warnings, answer(tables))
