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
from fragweb.outputs.priority.tables import AIM, OWN_COLUMNS, targets
from fragweb.stats.tables import Tables, select

# A lead is small unless it is more than both of these.
_OF_THE_EFFECT = 0.1
_OF_THE_GROUND = 0.001
_SHOWN_PARCELS = 10
_SIZES = {
    "restorable_ha": "restorable (ha)",
    "restorable_cells": "restorable cells",
    "cost": "cost",
}
_KEYS = {
    "for": "ranked for",
    "classes": "classes that may be restored",
    "cost": "prices, for value for money",
    "exclude": "left unranked",
    "parcels": "parcels",
}
_TOLD = {"restore": AMOUNTS[1], "destroy": AMOUNTS[-1]}  # the amounts that the answer quotes
_ORDERS = {
    "restore": {"nearby": "where most habitat is near", "edge": "at the habitat's edges"},
    "destroy": {"nearby": "where least habitat is near", "edge": "at the habitat's edges"},
}
_DOING = {"restore": "Restoring land", "destroy": "Giving up habitat"}
_DEEDS = {"restore": "restoring its best {}", "destroy": "destroying its least valuable {}"}
_VERDICTS = {
    "better": ("better than", "its lead is more than chance"),
    "slightly better": ("slightly better than", "its lead is small, but more than chance"),
    "as well": ("about as well as", "the difference is small or may be chance"),
}
_Trials = dict[tuple[str, str], Any]  # the rows of one action's aim, by order and amount


def _change(share: float) -> str:
    return f"{signed(round(100 * share, 1) + 0.0)}%"


def _area(row: Any) -> str:
    return f"{rounded(row.area_ha)} ha" if hasattr(row, "area_ha") else counted(row.cells, "cell")


def _how(action: str, order: str) -> str:
    return _ORDERS[action].get(order, "at random")


def _is_priced(row: Any) -> bool:
    return pd.notna(getattr(row, "cost", None))


def _standing(rival: Any, best: Any) -> str:
    """How a simpler order does against the ranking: a key of `_VERDICTS`, or `worse`."""
    effect = max(abs(best.shift), abs(best.shift - rival.behind))
    matters = abs(rival.behind) > max(_OF_THE_EFFECT * effect, _OF_THE_GROUND)
    if rival.behind_high < 0:
        return "better" if matters else "slightly better"
    return "worse" if matters and rival.behind_low > 0 else "as well"


def _outcome(trials: _Trials, action: str, whose: str) -> str:
    best = trials[BEST, _TOLD[action]]

    def result(row: Any) -> str:
        cost = f" (land priced at {rounded(row.cost)})" if _is_priced(row) else ""
        return _change(row.shift) + cost

    others = [f"{result(trials[order, best.amount])} {_how(action, order)}" for order in RIVALS]
    if _is_priced(best):  # at equal areas, dearer land would seem to beat it
        leads = [
            f"{_change(trials[order, best.amount].behind)} {_how(action, order)}"
            for order in RIVALS
        ]
        deed = {
            "restore": "restoring the {} that give most",
            "destroy": "giving up the {} that give least",
        }
        return (
            f"In {counted(best.runs, 'run')} that check the ranking, "
            f"{deed[action].format(_area(best))} for their price changes {whose} by "
            f"{result(best)}. For the same money, its lead over other land is "
            f"estimated at {listed(leads)}."
        )
    return (
        f"In {counted(best.runs, 'run')} that check the ranking, "
        f"{_DEEDS[action].format(_area(best))} changes {whose} by {result(best)}, against "
        f"{listed(others)}."
    )


def _rivalries(trials: _Trials, action: str, kind: str, whose: str) -> list[str]:
    """A sentence for the simpler orders of that standing; one for each set of amounts."""
    by_areas = defaultdict(list)
    for order in RIVALS:
        rows = [trials[order, amount] for amount in AMOUNTS]
        if alike := [row for row in rows if _standing(row, trials[BEST, row.amount]) == kind]:
            by_areas[listed(list(dict.fromkeys(map(_area, alike))))].append(_how(action, order))
    best = trials[BEST, AMOUNTS[0]]
    money = (
        ", for the same money as estimated between the amounts tried" if _is_priced(best) else ""
    )
    verdict, reason = _VERDICTS[kind]
    return [
        f"{_DOING[action]} {' or '.join(orders)} does {verdict} the ranking for {whose} at "
        f"{areas}{money}: in {counted(best.runs, 'run')}, {reason}."
        for areas, orders in by_areas.items()
    ]


def _basis(design: Design) -> list[str]:
    draws = (
        f"averaged over at most {DRAWS} draws of the rates"
        if design.unknowns
        else "at the assumed rates"
    )
    first = " of the sweep's first setting" if set(design.varied) - {"scenario"} else ""
    return [
        f"The ranking of the land is an approximation, {draws}{first}; the runs that judge it took "
        "no part in making it."
    ]


def answer(check: pd.DataFrame, design: Design) -> Answer:
    """What the ranking's best land brings, and which simpler orders do as well or better."""
    lasting = set(check.species[check.persists])
    living = [name for name in targets(design) if name in lasting]
    cautions, lead = [], []
    if absent := [name for name in targets(design) if name not in living]:
        rest = "The check leaves that out" if living else "So no run supports the ranking"
        cautions.append(
            f"The land is ranked for {some_names(absent)}, which, on the map as it is, is lost in "
            f"each of {counted(check.runs.iloc[0], 'run')}. {rest}."
        )
    names = some_names(living, 3) if living else ""
    ground = f"the ground of {names}" + (", on average," if len(living) > 1 else "")
    for action in ACTIONS if living else ():
        rows = select(check, species=AIM, action=action)
        if rows.cells.any():
            trials = {(row.order, row.amount): row for row in rows.itertuples()}
            cautions += _rivalries(trials, action, "better", names)
            lead.append(_outcome(trials, action, ground))
            for kind in ("slightly better", "as well"):
                lead += _rivalries(trials, action, kind, names)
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
    best = parcels.dropna(subset="rank").head(_SHOWN_PARCELS).astype({"rank": int})
    shown = best[["rank", "parcel", *[name for name in best if name not in OWN_COLUMNS][:1]]]
    for name, heading in _SIZES.items():
        if name in best:
            shown[heading] = [rounded(size, 3) for size in best[name]]
    shown["predicted gain in ground"] = [f"{signed(round(100 * gain, 3))}%" for gain in best.gain]
    return shown.to_dict("records")


def _assumptions(design: Design) -> dict[str, str]:
    assert design.experiment.priority
    given = design.experiment.priority.spelt_out() | {"for": targets(design)}
    return {
        _KEYS[key]: ", ".join(f"{v:g}" if isinstance(v, float) else v for v in value)
        if isinstance(value, list)
        else str(value)
        for key, value in given.items()
        if key in _KEYS
    }


def section(tables: Tables, files: list[str]) -> Section:
    """The answer, the check and the best parcels as rows, and links to the files for a GIS."""
    check = tables["priority/check"]
    aims = select(check, species=AIM).dropna(subset="shift")
    aims = aims.sort_values(["action", "cells"], ascending=[False, True], kind="stable")
    has_parcels = "priority/parcels" in tables.frames
    values = {
        "assumptions": _assumptions(tables.design),
        "is_priced": "cost" in check,
        "check": [_check_row(row) for row in aims.itertuples()],
        "parcels": _parcel_rows(tables["priority/parcels"]) if has_parcels else [],
        "maps": [file.rpartition("/")[2] for file in files if file.endswith((".tif", ".gpkg"))],
    }
    return Section(values, answer=answer(check, tables.design))
