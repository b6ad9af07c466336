"""The charts of plans: what each species gains or loses, and how often one plan beats another."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps

from fragweb.draw.changes import change_bar, change_colours, is_dark
from fragweb.draw.text import Land, percent, plot_label, rounded, signed
from fragweb.draw.theme import INK, WIDTH, Plot, panels
from fragweb.outputs.scenarios.ranking import of_whole_web
from fragweb.outputs.scenarios.tables import best_first, first_comparison, is_clear, most_shifted
from fragweb.stats.habitat import land_hectares
from fragweb.stats.tables import Tables, first_setting, select

_MOST_PLANS = 24
_MOST_SPECIES = 8
_ROW_INCHES, _COLUMN_INCHES = 0.44, 1.05
_FRAME_INCHES = (2.2, 1.45)  # what the labels and the key take of the width and the height
_NOTE_POINTS = 8.5  # the height of a small line in a cell
_LEAST_WIDTH = 5.4
_UNCLEAR = "#777777"
_MOST_RIVALS = 14
_RIVAL_INCHES = 0.36


def _wrapped(name: str, width: int) -> str:
    lines = textwrap.wrap(name, width) or [name]
    return "\n".join(map(plot_label, [*lines[:1], *lines[1:2]])) + ("…" if lines[2:] else "")


def _write_cell(ax: Any, x: int, y: int, row: Any, land: Land, colour: Any) -> None:
    ink = "white" if is_dark(colour) else INK if row.clear else _UNCLEAR
    head = "absent" if not row.mean else "unclear" if row.shift else "no change"
    notes = []
    if hasattr(row, "p05") and (row.p05 or row.p95):
        notes.append(f"{signed(row.p05 * land.whole)} to {signed(row.p95 * land.whole)}")
    if row.clear:
        head = signed(row.shift * land.whole) + (" ha" if land.hectares else "%")
        if row.is_lost:
            notes.append("dies out")
        elif pd.notna(row.shift_per_ha):
            notes.append(f"{signed(row.shift_per_ha)} per {'ha' if land.hectares else 'cell'}")
    style = {"ha": "center", "color": ink, "textcoords": "offset points"}
    rise = _NOTE_POINTS * len(notes) / 2
    emphasis = {"size": 9.5, "weight": "bold"} if row.clear else {}
    ax.annotate(head, (x, y), (0, rise), va="center", **style, **emphasis)
    ax.annotate("\n".join(notes), (x, y), (0, rise - 6), va="top", size=6.5, **style)


def plans(tables: Tables) -> Plot:
    """A figure with a row for each plan, the best first, and the rows of `scenarios` drawn."""
    comparison, land = first_comparison(tables), Land(land_hectares(tables))
    baseline = select(comparison, scenario=comparison.scenario.iloc[0]).set_index("species")
    names, species = best_first(comparison, _MOST_PLANS), most_shifted(comparison, _MOST_SPECIES)
    cells = pd.MultiIndex.from_product([names, species], names=["scenario", "species"])
    data = comparison.set_index(["scenario", "species"]).loc[cells].reset_index()
    rows = data.assign(
        clear=is_clear(data),
        is_lost=(data.persistence == 0) & (data.species.map(baseline.persistence) > 0),
    )
    relative = (rows["shift"] / rows.species.map(baseline["mean"])).where(rows.clear, 0)
    colours = change_colours(relative.to_numpy().reshape(len(names), len(species)))

    width = np.clip(_FRAME_INCHES[0] + _COLUMN_INCHES * len(species), _LEAST_WIDTH, WIDTH)
    row_inches = _ROW_INCHES + ("p05" in rows) * _NOTE_POINTS / 72
    figure, ((ax,),) = panels(1, 1, _FRAME_INCHES[1] + row_inches * len(names), width)
    edges = [np.arange(len(labels) + 1) - 0.5 for labels in (species, names)]
    ax.pcolormesh(*edges, colours, edgecolors="#DDDDDD", lw=0.5)
    for number, row in enumerate(rows.itertuples()):
        y, x = divmod(number, len(species))
        _write_cell(ax, x, y, row, land, colours[y, x])
    unit = " ha" if land.hectares else "%"
    held = [f"{rounded(baseline['mean'][name] * land.whole)}{unit}" for name in species]
    changed = rows.groupby("scenario", sort=False).habitat_differs.first() * land.whole
    ax.set_xticks(
        range(len(species)), [f"{_wrapped(n, 11)}\n{h}" for n, h in zip(species, held, strict=True)]
    )
    ax.set_yticks(
        range(len(names)),
        [f"{plot_label(n, 26)}\nchanges {rounded(changed[n], 3)}{unit}" for n in names],
    )
    ax.invert_yaxis()
    ax.tick_params(length=0, labeltop=True, labelbottom=False, labelsize=8.5)
    ax.spines[:].set_visible(False)
    under = plot_label(baseline.scenario.iloc[0], 26)
    in_units = "" if land.hectares else ", in % of the land"
    ax.set_title(f"Species, and the ground that each holds under {under}{in_units}", loc="center")
    change_bar(ax, f"Change in the species' ground from {under}")
    return figure, data


def wins(tables: Tables) -> Plot:
    """A figure of each scenario against each other one, and the rows of `ranking` drawn."""
    comparison = first_comparison(tables)
    names = [*best_first(comparison, _MOST_RIVALS), comparison.scenario.iloc[0]]
    data = of_whole_web(select(tables["ranking"], **first_setting(tables.design))).reset_index()
    data = data[data.scenario.isin(names) & data.other.isin(names)]
    merits = select(data, other=names[-1])["mean"]
    names.insert(int((merits > 0).sum()), names.pop())  # the baseline, between gains and losses
    side = _RIVAL_INCHES * len(names)
    figure, ((ax,),) = panels(1, 1, side + 1.7, np.clip(side + 2.2, _LEAST_WIDTH, WIDTH))
    colours = np.ones((len(names), len(names), 4))
    for row in data.itertuples():
        y, x = names.index(row.scenario), names.index(row.other)
        clear = not row.low <= 0.5 <= row.high
        colours[y, x] = colormaps["RdBu"](0.1 + 0.8 * row.better) if clear else 1
        ink = "white" if is_dark(colours[y, x]) else INK if clear else _UNCLEAR
        text = percent(row.better).removesuffix("%").replace("over ", ">")
        ax.text(x, y, text, ha="center", va="center", color=ink)
    edges = np.arange(len(names) + 1) - 0.5
    ax.pcolormesh(edges, edges, colours, edgecolors="#DDDDDD", lw=0.5)
    labels = [plot_label(name, 26) for name in names]
    ax.set_xticks(range(len(names)), labels, rotation=40, ha="right", rotation_mode="anchor")
    ax.set_yticks(range(len(names)), labels)
    ax.invert_yaxis()
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    title = "How often the row beats the column (%)"
    ax.set_title(title if len(data) else "No species survives in the baseline", loc="center")
    return figure, data
