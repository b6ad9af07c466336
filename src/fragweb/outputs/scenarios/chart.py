"""The chart of plans by species: what each species gains or loses, in all and for each hectare."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd

from fragweb.draw.changes import change_bar, change_colours, is_dark
from fragweb.draw.text import Land, plot_label, rounded, signed
from fragweb.draw.theme import INK, WIDTH, Plot, panels
from fragweb.outputs.scenarios.tables import best_first, first_comparison, is_clear, most_shifted
from fragweb.stats.habitat import land_hectares
from fragweb.stats.tables import Tables, select

_MOST_PLANS = 24
_MOST_SPECIES = 8
_ROW_INCHES, _COLUMN_INCHES = 0.44, 1.05
_FRAME_INCHES = (2.2, 1.45)  # what the labels and the key take of the width and the height
_LEAST_WIDTH = 5.4
_UNCLEAR = "#777777"


def _wrapped(name: str, width: int) -> str:
    lines = textwrap.wrap(name, width) or [name]
    return "\n".join(map(plot_label, [*lines[:1], *lines[1:2]])) + ("…" if lines[2:] else "")


def _write_cell(ax: Any, x: int, y: int, row: Any, land: Land, colour: Any) -> None:
    ink = "white" if is_dark(colour) else INK if row.clear else _UNCLEAR
    style = {"ha": "center", "va": "center", "color": ink}
    amount = signed(row.shift * land.whole) + (" ha" if land.hectares else "%")
    if not row.clear:
        word = "absent" if not row.mean else "unclear" if row.shift else "no change"
        ax.text(x, y, word, **style)
        return
    below = "dies out" if row.is_lost else ""
    if pd.notna(row.shift_per_ha) and not below:
        below = f"{signed(row.shift_per_ha)} per {'ha' if land.hectares else 'cell'}"
    ax.text(x, y - 0.16 * bool(below), amount, size=9.5, weight="bold", **style)
    ax.text(x, y + 0.23, below, size=7, **style)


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
    figure, ((ax,),) = panels(1, 1, _FRAME_INCHES[1] + _ROW_INCHES * len(names), width)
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
