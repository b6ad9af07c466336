"""What the report says of the draws: which unknown the doubt comes from."""

from typing import Any

from fragweb.draw.text import listed, percent, some_names
from fragweb.experiment.scenarios import SCENARIO
from fragweb.outputs import Answer, Section
from fragweb.outputs.uncertainty.tables import spreads, with_areas_named
from fragweb.stats.sensitivity import FEWEST_DRAWS
from fragweb.stats.tables import Tables, first_setting, select

_MOST_TOLD = 8
_OVERLAP = "Observations tie the unknowns together, so their shares overlap and show no cause."


def _in_words(parameter: str) -> str:
    species, _, name = parameter.rpartition(".")
    if name == "target":
        return f"how much {species} holds today"
    return f"{species}'s {name}" if species else f"the rate {name}"


def _source(tables: Tables, result: Any) -> str:
    """A sentence on the unknown that explains most of one row of `spreads`."""
    design = tables.design
    point = {SCENARIO: result.scenario} if design.scenarios else {}
    setting = first_setting(design)
    rows = with_areas_named(select(tables["sensitivity"], **setting, **point))
    rows = select(rows, species=result.species)
    subject = f"{result.species}'s ground"
    if point and point[SCENARIO] != next(iter(design.scenarios)):
        subject = f"what {point[SCENARIO]} does to {result.species}"
    if setting:
        subject += f" at {listed([f'{name} = {value}' for name, value in setting.items()])}"
    clear = rows[rows.low > 0]
    if clear.empty:
        return f"No one unknown clearly explains the doubt about {subject}."
    top = clear.loc[clear.share.idxmax()]
    how = "is mostly" if top.share > 0.5 else "is partly"
    return (
        f"The doubt about {subject} {how} {_in_words(top.parameter)} "
        f"({percent(top.share)} of the variance)."
    )


def _sources(tables: Tables) -> list[str]:
    """A sentence for each species that varies, the most doubtful first, under the best plan."""
    design = tables.design
    setting = first_setting(design)
    rows = select(spreads(tables), **setting)
    if len(design.scenarios) > 1:
        baseline, *plans = design.scenarios
        ranked = select(tables["ranking"], other=baseline, **setting)
        whole = ranked[ranked.species.isna()]
        merits = (whole if len(whole) else ranked).groupby(SCENARIO)["mean"].sum()
        rows = select(rows, scenario=merits[plans].idxmax())
    rows = rows[rows.width > 0].sort_values("width", ascending=False, kind="stable")
    return [_source(tables, row) for row in rows.head(_MOST_TOLD).itertuples()]


def _lead_in_warnings(tables: Tables) -> list[str]:
    moving = list(select(tables["lead_in"], settled=False).species)
    if not moving:
        return []
    return [
        f"the runs do not show that {some_names(moving)} had settled before the first event, so "
        "observed may be judging how the runs start more than the rates; put the events later"
    ]


def section(tables: Tables, files: list[str]) -> Section:
    """The sources of doubt: one sentence for the answer, and one for each species in detail."""
    design = tables.design
    sources, basis = [], []
    if design.unknowns and design.replicates < FEWEST_DRAWS:
        basis = [f"It takes {FEWEST_DRAWS} kept draws to say where the doubt comes from."]
    elif design.unknowns:
        sources = _sources(tables)
        basis = [_OVERLAP] if design.experiment.observed and sources else []
    warnings = _lead_in_warnings(tables) if "lead_in" in tables.frames else []
    return Section({"sources": sources + basis}, warnings, Answer(lead=sources[:1], basis=basis))
