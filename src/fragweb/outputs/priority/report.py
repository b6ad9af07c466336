"""What the report says of a ranking: what it brings, and where a simpler order does as well."""

from collections import defaultdict
from typing import Any

import pandas as pd

from fragweb.draw.text import counted, listed, rounded, signed, some_names
from fragweb.experiment.design import Design
from fragweb.experiment.priority import ACTIONS, RIVALS
from fragweb.experiment.priority.designs import AMOUNTS, DRAWS
from fragweb.keys.events import BEST
from fragweb.outputs import Answer, Section
from fragweb.outputs.priority.tables import AIM, targets
from fragweb.stats.tables import Tables, select

# A lead counts if it is clear of chance, and more than both of these.
_OF_THE_EFFECT = 0.1
_OF_THE_GROUND = 0.001
_SHOWN_PARCELS = 10
_TOLD = {"restore": AMOUNTS[1], "destroy": AMOUNTS[-1]}  # the amounts that the answer quotes
_ORDERS = {
    "restore": {"nearby": "where most habitat is near", "edge": "at the habitat's edges"},
    "destroy": {"nearby": "where least habitat is near", "edge": "at the habitat's edges"},
}
_DOING = {"restore": "Restoring land", "destroy": "Giving up habitat"}


def _change(share: float) -> str:
    return f"{signed(round(100 * share, 1) + 0.0)}%"


def _area(row: Any) -> str:
    return f"{rounded(row.area_ha)} ha" if hasattr(row, "area_ha") else counted(row.cells, "cell")


def _how(action: str, order: str) -> str:
    return _ORDERS[action].get(order, "at random")


def _is_priced(row: Any) -> bool:
    return pd.notna(getattr(row, "cost", None))


def standing(rival: Any, best: Any) -> str:
    """Whether a simpler order does `worse` than the ranking, `as well` or `better`."""
    effect = max(abs(best.shift), abs(best.shift - rival.behind))
    matters = abs(rival.behind) > max(_OF_THE_EFFECT * effect, _OF_THE_GROUND)
    if matters and rival.behind_low > 0:
        return "worse"
    if rival.behind_high < 0 and -rival.behind > _OF_THE_GROUND:  # the ranking gets no margin
        return "better"
    return "as well"


def _outcome(trials: dict[tuple[str, str], Any], action: str, whose: str) -> str:
    best = trials[BEST, _TOLD[action]]

    def result(row: Any) -> str:
        return _change(row.shift) + (
            f" at a cost of {rounded(row.cost)}" if _is_priced(row) else ""
        )

    others = [f"{result(trials[order, best.amount])} {_how(action, order)}" for order in RIVALS]
    deed = (
        "Restoring the {} that rank highest"
        if action == "restore"
        else "Destroying the {} that rank lowest"
    )
    return (
        f"{deed.format(_area(best))} changes {whose} by {result(best)}, against "
        f"{listed(others)} (means of {counted(best.runs, 'run')})."
    )


def _rivalries(trials: dict[tuple[str, str], Any], action: str, kind: str, whose: str) -> list[str]:
    """A sentence for the simpler orders of that standing; one for each set of amounts."""
    by_areas = defaultdict(list)
    for order in RIVALS:
        rows = [trials[order, amount] for amount in AMOUNTS]
        alike = [row for row in rows if standing(row, trials[BEST, row.amount]) == kind]
        if alike:
            by_areas[listed(list(dict.fromkeys(map(_area, alike))))].append(_how(action, order))
    best = trials[BEST, AMOUNTS[0]]
    money = ", for the same money" if _is_priced(best) else ""
    runs = counted(best.runs, "run")
    verdict, reason = {
        "as well": ("about as well as", f"in {runs}, the ranking's lead is small or may be chance"),
        "better": ("better than", f"in {runs}, its lead is more than chance"),
    }[kind]
    return [
        f"{_DOING[action]} {' or '.join(orders)} does {verdict} the ranking for {whose} at "
        f"{areas}{money}: {reason}."
        for areas, orders in by_areas.items()
    ]


def _basis(design: Design) -> list[str]:
    draws = (
        f"averaged over at most {DRAWS} draws of the rates"
        if design.unknowns
        else "at the assumed rates"
    )
    first = " of the sweep's first setting" if set(design.varied) - {"scenario"} else ""
    basis = [
        f"The ranking of the land is an approximation, {draws}{first}; the runs that judge it took "
        "no part in making it."
    ]
    if "barriers" in design.resolved["landscape"]:
        basis.append("The ranking ignores barriers; the runs that judge it do not.")
    return basis


def answer(check: pd.DataFrame, design: Design) -> Answer:
    """What the ranking's best land brings, and which simpler orders do as well or better."""
    held = check.groupby("species").baseline.first()
    living = [name for name in targets(design) if held[name] > 0]
    cautions, lead = [], []
    if absent := [name for name in targets(design) if name not in living]:
        rest = "The check leaves that out" if living else "So no run supports the ranking"
        cautions.append(
            f"The land is ranked for {some_names(absent)}, which the map as it is does not keep in "
            f"any of {counted(check.runs.iloc[0], 'run')}. {rest}."
        )
    names = some_names(living, 3) if living else ""
    ground = f"the ground of {names}" + (", on average," if len(living) > 1 else "")
    for action in ACTIONS if living else ():
        rows = select(check, species=AIM, action=action)
        if rows.cells.any():
            trials = {(row.order, row.amount): row for row in rows.itertuples()}
            cautions += _rivalries(trials, action, "better", names)
            lead += [
                _outcome(trials, action, ground),
                *_rivalries(trials, action, "as well", names),
            ]
    return Answer(cautions, lead, _basis(design))


def _check_row(row: Any) -> dict[str, str]:
    cost = (
        {"cost": rounded(row.cost, 3) if _is_priced(row) else "–"} if hasattr(row, "cost") else {}
    )
    ends = [_change(end) for end in (row.low, row.high) if pd.notna(end)]
    return {
        "action": row.action,
        "area": _area(row),
        "order": row.order,
        **cost,
        "change": _change(row.shift),
        "chance allows": " to ".join(dict.fromkeys(ends)) or "–",
    }


def _parcel_rows(parcels: pd.DataFrame) -> list[dict[str, Any]]:
    """The best parcels, with the file's first column, which usually names them."""
    best = parcels.dropna(subset="rank").head(_SHOWN_PARCELS)
    area = next(name for name in parcels if name.startswith("restorable_"))
    last = "gain_per_cost" if "gain_per_cost" in parcels else parcels.columns[4]
    shown = best[["rank", "parcel", *parcels.columns[list(parcels).index(last) + 1 :][:1]]]
    sizes = {
        name.replace("_", " "): best[name].map(lambda size: rounded(size, 3))
        for name in (area, "cost")
        if name in parcels.loc[:, :last]
    }
    gains = best.gain.map(lambda gain: f"{signed(100 * gain)}%")
    return shown.assign(**sizes, **{"predicted change": gains}).to_dict("records")


def section(tables: Tables, files: list[str]) -> Section:
    """The answer, the check and the best parcels as rows, and links to the files for a GIS."""
    check = tables["priority/check"]
    aims = select(check, species=AIM).dropna(subset="shift")
    aims = aims.sort_values(["action", "cells"], ascending=[False, True], kind="stable")
    has_parcels = "priority/parcels" in tables.frames
    values = {
        "check": [_check_row(row) for row in aims.itertuples()],
        "parcels": _parcel_rows(tables["priority/parcels"]) if has_parcels else [],
        "maps": [file.rpartition("/")[2] for file in files if file.endswith((".tif", ".gpkg"))],
    }
    return Section(values, answer=answer(check, tables.design))
