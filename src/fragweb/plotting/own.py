"""The plot that a user's experiment gets without asking."""

from typing import Any

import numpy as np
import pandas as pd

from fragweb.analysis.hectares import hectares_of_whole
from fragweb.analysis.summary import summarise
from fragweb.analysis.tables import Tables, select, species_totals
from fragweb.analysis.thresholds import BRACKETED, design_thresholds
from fragweb.landscapes.habitat_map import HabitatMap
from fragweb.plotting import draw
from fragweb.plotting.occupancy import draw_last_state
from fragweb.plotting.outcomes import outcome_map
from fragweb.plotting.theme import (
    LEVELS,
    LINES,
    NOBODY,
    Plot,
    axis_label,
    key,
    legend,
    letter,
    panels,
)
from fragweb.schema.design import Design
from fragweb.storage.rows import read_map

_HEIGHT = 3.4  # inches
_CURVES_WIDTH = 5.4
_THRESHOLD_ROW = 0.22
_MAX_MARKERS = 50
_KEYS_IN_A_ROW = 6
_DASH = 3  # line widths


def _levels(table: pd.DataFrame) -> dict[str, int]:
    return {name: level for level, name in enumerate(table.species.unique())}


def _curves(ax: Any, summary: pd.DataFrame, x: str, **style: Any) -> list[Any]:
    """A colour for each species, and a kind of line for each area. Returns the keys."""
    levels = _levels(summary)
    keys = []
    labels = [column for column in ("species", "area") if column in summary]
    for (species, *area), part in summary.groupby(labels, sort=False):
        colour = LEVELS[levels[species]]
        line = LINES[(area[0] - 1) % len(LINES) if area else 0]
        draw.curve(ax, part, x, colour, band="interval", ls=line, **style)
        keys.append(key(f"{species}, area {area[0]}" if area else species, colour, ls=line))
    ax.set(ylabel="Occupancy")
    return keys


def _time_series(design: Design, tables: Tables) -> Plot:
    summary = summarise(tables["series"], ["step"])
    lattice = design.model.lattice
    figure, axes = panels(1, 2 if lattice else 1, _HEIGHT)
    keys = _curves(axes[0, 0], summary, "step")
    axes[0, 0].set(xlabel="Step" if lattice else "Time")
    if lattice:
        keys += draw_last_state(axes[0, 1], tables)
        letter(axes, ["Time series", "Highest level in each cell at the end"])
    legend(figure, keys, columns=len(keys) if len(keys) <= _KEYS_IN_A_ROW else 4)
    return figure, summary


def _mark_thresholds(curves: Any, strip: Any, found: pd.DataFrame, levels: dict[str, int]) -> None:
    """A row of the strip for each, and dashes that take turns, so that equal ones all show."""
    limits = curves.get_xlim()
    for row, each in enumerate(found.itertuples()):
        colour = LEVELS[levels[each.species]]
        dashes = (_DASH * row, (_DASH, _DASH * len(found)))
        curves.axvline(each.threshold, color=colour, ls=dashes, lw=1)
        strip.plot(np.clip([each.low, each.high], *limits), [row, row], color=colour, lw=1)
        strip.plot(each.threshold, row, "D", color=colour, ms=4)
    strip.set_yticks(range(len(found)), found.species)
    strip.set(xlim=limits, ylim=(len(found) - 0.4, -0.6))
    has_intervals = found.high.notna().any()
    strip.set_title("Extinction thresholds" + ", with 95% intervals" * int(has_intervals), pad=3)


def hectare_axis(ax: Any, x: str, ground: HabitatMap) -> None:
    """Along the top, as far as there is habitat to destroy."""
    whole = hectares_of_whole(ground)
    if x not in whole:
        return
    top = ax.secondary_xaxis("top", (lambda share: share * whole[x], lambda area: area / whole[x]))
    top.set_xlabel("Habitat destroyed (ha)")
    low, high = np.array(ax.get_xlim()) * whole[x]
    ticks = top.xaxis.get_major_locator().tick_values(low, high)
    ticks = ticks[(ticks >= max(low, 0)) & (ticks <= min(high, whole["lost"]))]
    top.set_xticks(ticks, [f"{tick:,.10g}" for tick in ticks])


def up_to_total_loss(summary: pd.DataFrame, share: float) -> pd.DataFrame:
    """Any D above the habitat share destroys it all, so its result holds from that share on."""
    beyond = summary[summary.D.gt(share)]
    return pd.concat([summary, select(beyond, D=beyond.D.min()).assign(D=share)])


def _one_parameter(design: Design, table: pd.DataFrame, ground: HabitatMap | None) -> Plot:
    (x,) = design.varied
    summary = summarise(table, design.varied)
    share = ground.share() if ground else design.points[0].s
    found = select(design_thresholds(table, design, share), status=BRACKETED)
    heights = [_HEIGHT, _THRESHOLD_ROW * (len(found) + 1)] if len(found) else [_HEIGHT]
    figure, axes = panels(
        len(heights), 1, sum(heights), _CURVES_WIDTH, sharex=True, height_ratios=heights
    )
    marker = "o" if len(design.points) <= _MAX_MARKERS else ""
    drawn = up_to_total_loss(summary, share) if x == "D" else summary
    keys = _curves(axes[0, 0], drawn, x, marker=marker)
    if len(drawn) > len(summary):
        label = "no habitat left"
        keys.append(axes[0, 0].axvspan(share, summary.D.max(), color=NOBODY, lw=0, label=label))
    legend(figure, keys, columns=4)
    if len(found):
        _mark_thresholds(axes[0, 0], axes[1, 0], found, _levels(table))
    if ground:
        hectare_axis(axes[0, 0], x, ground)
    axes[-1, 0].set(xlabel=axis_label(x))
    return figure, summary


def plot(tables: Tables) -> Plot:
    (design,) = tables.designs.values()
    if not design.varied:
        return _time_series(design, tables)
    table = species_totals(tables["replicates"])
    if len({point.params.species() for point in design.points}) > 1:
        # In chains of different lengths, one name stands for different levels.
        level = table.groupby([*design.swept, "replicate"]).cumcount() + 1
        table = table.assign(species="level " + level.astype(str))
    if len(design.varied) > 1:
        return outcome_map(table, design.varied)
    return _one_parameter(design, table, read_map(tables["ground"]) if design.on_map else None)
