"""The report's section on each user's experiment: warnings, map, figures and thresholds."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from jinja2 import Environment, Template

from fragweb.jobs.job import Job
from fragweb.jobs.scenario_report import ScenarioSection, scenario_section, scenarios_first
from fragweb.jobs.web_report import WebSection, web_first, web_section
from fragweb.landscapes.habitat_map import describe_map
from fragweb.storage.rows import read_map

_MAX_THRESHOLD_ROWS = 60
_HEADINGS = {
    "last_kept": "last kept",
    "first_lost": "first lost",
    "threshold_ha": "destroyed (ha)",
    "habitat_ha": "left (ha)",
}


class Study(NamedTuple):
    figures: list[Any]  # their records
    warnings: list[str]
    map: dict[str, str]  # its description, a line for each fact
    geotiffs: list[str]
    thresholds: list[dict[str, Any]]
    is_cut_short: bool
    web: WebSection | None
    scenarios: ScenarioSection | None


def _hectares(area: float) -> str:
    if pd.isna(area):
        return "–"
    return f"{area:,.0f}" if area >= 1000 else f"{area:.4g}"


def _describe(landscape: dict[str, Any], facts: dict[str, Any]) -> dict[str, str]:
    lines = {
        "file": landscape["path"],
        "grid": f"{facts['rows']:,} × {facts['columns']:,} cells, "
        f"of which {facts['valid_cells']:,} are in the study area",
        "cell size": f"{facts['cell_size_m']:,.5g} m" if facts["cell_size_m"] else "unknown",
        "projection": facts["projection"] or "none",
        "area": "unknown: the map has no scale in metres",
        "habitat share": f"{facts['habitat_share']:.4f} ({facts['habitat_cells']:,} cells)",
        "connectivity q": f"{facts['q']:.4f}, the chance that habitat neighbours habitat",
    }
    if facts["area_ha"] is not None:
        habitat = _hectares(facts["habitat_area_ha"])
        lines["area"] = f"{_hectares(facts['area_ha'])} ha, of which {habitat} ha are habitat"
    return lines


def _threshold_rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """With the long `status` last, and only the hectares that fit on a page."""
    columns = [name for name in table if name not in ("low_ha", "high_ha", "status")]
    shown = table[[*columns, "status"]].head(_MAX_THRESHOLD_ROWS)
    areas = {name: shown[name].map(_hectares) for name in columns if name.endswith("_ha")}
    return shown.assign(**areas).rename(columns=_HEADINGS).to_dict("records")


def _study(job: Job, name: str, figures: list[Any]) -> Study:
    description = {}
    if name in job.spec["maps"]:
        facts = describe_map(read_map(job.read(job.spec["maps"][name])))
        description = _describe(figures[0].experiments[name]["landscape"], facts)
    files = {path for record in figures for path in record.files}
    geotiffs = sorted(path for path in files if path.startswith(f"experiments/{name}/geotiff/"))
    thresholds = job.read(f"experiments/{name}/thresholds.parquet")
    scenarios = scenario_section(job, name, figures[0].experiments[name])
    return Study(
        scenarios_first(figures) if scenarios else web_first(figures),
        job.spec["warnings"][name] + (scenarios.shortfalls if scenarios else []),
        description,
        geotiffs,
        _threshold_rows(thresholds),
        is_cut_short=len(thresholds) > _MAX_THRESHOLD_ROWS,
        web=web_section(job, name, figures[0].experiments[name], files),
        scenarios=scenarios,
    )


def own_studies(job: Job) -> dict[str, Study]:
    """By the experiment's name."""
    figures: dict[str, list[Any]] = {}
    for path in job.spec["figures"]:
        owner, name, *_ = path.split("/")
        if owner == "experiments":
            figures.setdefault(name, []).append(job.records[path])
    return {name: _study(job, name, records) for name, records in figures.items()}


def own_template(environment: Environment) -> Template:
    """For the page to include, with `own_studies` as `own`, and its macro `figure`."""
    return environment.from_string(Path(__file__).with_suffix(".html").read_text("utf-8"))
