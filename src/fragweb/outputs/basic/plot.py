"""The plot of any experiment: through time, along one parameter, or outcomes over several."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from fragweb.draw import charts
from fragweb.draw.charts import hectare_axis, label_cells, up_to_total_loss
from fragweb.draw.clock import Clock
from fragweb.draw.maps import draw_last_state
from fragweb.draw.theme import (
    LEVELS,
    LINES,
    NOBODY,
    WIDTH,
    Plot,
    axis_label,
    key,
    legend,
    letter,
    panels,
    setting,
)
from fragweb.experiment.design import Design
from fragweb.sim.landscapes.habitat_map import HabitatMap
from fragweb.stats.estimates import summarise
from fragweb.stats.habitat import map_of
from fragweb.stats.tables import Tables, select, species_totals, wide
from fragweb.stats.thresholds import BRACKETED, design_thresholds

_MAX_PANELS = 12
_MAX_COLUMNS = 3
_LONE_WIDTH = 5.4  # inches
_ROW_INCHES = 2.2
_KEY_INCHES = 1.4
_BROKEN_CHAINS = ("#CC79A7", "#D55E00", "#56B4E9", "#F0E442")

_HEIGHT = 3.4  # inches
_CURVES_WIDTH = 5.4
_THRESHOLD_ROW = 0.22
_MAX_MARKERS = 50
_KEYS_IN_A_ROW = 6
_DASH = 3  # line widths


def _commonest_outcomes(table: pd.DataFrame, varied: list[str]) -> pd.DataFrame:
    """For each point, the species that most often persist together, as "prey + predator"."""
    alive = wide(table, [*varied, "replicate"], values="persists") > 0
    joined = alive.dot(alive.columns + " + ").str.removesuffix(" + ")
    outcomes = joined.replace("", "none").rename("outcome")
    return outcomes.groupby(varied).agg(lambda runs: runs.mode()[0]).reset_index()


def _colours(outcomes: set[str], species: list[str]) -> dict[str, str]:
    """Each outcome's colour, shortest chain first. One that lacks a lower level gets its own."""
    spare = iter(_BROKEN_CHAINS)
    colours = {}
    for outcome in sorted(outcomes, key=lambda name: (name != "none", name.count("+"), name)):
        present = [] if outcome == "none" else outcome.split(" + ")
        is_chain = present == species[: len(present)]
        colours[outcome] = charts.CHAIN_COLOURS[len(present)] if is_chain else next(spare)
    return colours


def _draw_panel(ax: Any, part: pd.DataFrame, x: str, y: str, colours: dict[str, str]) -> None:
    coded = part.assign(code=part.outcome.map(list(colours).index))
    codes = coded.pivot(index=y, columns=x, values="code")
    charts.categories(ax, pd.DataFrame(codes.to_numpy()), list(colours.values()))
    label_cells(ax.xaxis, codes.columns)
    label_cells(ax.yaxis, codes.index)
    ax.set(xlabel=axis_label(x), ylabel=axis_label(y))


def _outcome_map(table: pd.DataFrame, varied: list[str]) -> Plot:
    """A figure of the commonest outcome over the two longest sweeps, and those outcomes.

    Each setting of the other parameters has a panel.
    """
    longest = sorted(varied, key=lambda name: -table[name].nunique())[:2]
    x, y = (name for name in varied if name in longest)
    rest = [name for name in varied if name not in longest]
    data = _commonest_outcomes(table, varied)
    colours = _colours(set(data.outcome), list(table.species.unique()))
    parts = list(data.groupby(rest)) if rest else [((), data)]
    shown = parts[:_MAX_PANELS]
    columns = min(len(shown), _MAX_COLUMNS)
    rows = -(-len(shown) // columns)
    width = _LONE_WIDTH if columns == 1 else WIDTH
    figure, axes = panels(rows, columns, _KEY_INCHES + _ROW_INCHES * rows, width)
    for ax, (_, part) in zip(axes.flat, shown, strict=False):
        _draw_panel(ax, part, x, y, colours)
    for ax in axes.flat[len(shown) :]:
        ax.set_visible(False)
    if rest:
        letter(axes, [setting(**dict(zip(rest, values, strict=True))) for values, _ in shown])
    if len(parts) > len(shown):
        figure.supxlabel(f"The first {len(shown)} of {len(parts)} settings; the tables hold all")
    keys = [Patch(color=colour, label=name) for name, colour in colours.items()]
    legend(figure, keys, _MAX_COLUMNS)
    return figure, data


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
        charts.curve(ax, part, x, colour, band="interval", ls=line, **style)
        keys.append(key(f"{species}, area {area[0]}" if area else species, colour, ls=line))
    ax.set(ylabel="Occupancy")
    return keys


def _time_series(design: Design, tables: Tables) -> Plot:
    summary = summarise(tables["series"], ["step"])
    lattice = design.model.lattice
    figure, axes = panels(1, 2 if lattice else 1, _HEIGHT)
    clock = Clock.of(design)
    keys = _curves(axes[0, 0], clock.timed(summary), "step")
    axes[0, 0].set(xlabel=clock.label if lattice or design.experiment.step_length else "Time")
    if lattice:
        keys += draw_last_state(axes[0, 1], tables)
        letter(axes, ["Time series", "Highest level in each cell at the end"])
    legend(figure, keys, columns=len(keys) if len(keys) <= _KEYS_IN_A_ROW else 4)
    return figure, summary


def _mark_thresholds(curves: Any, strip: Any, found: pd.DataFrame, levels: dict[str, int]) -> None:
    """Give each threshold a row of the strip. Dashes take turns, so that equal ones all show."""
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
    strip.set_title(
        f"Extinction thresholds{', with 95% intervals' if has_intervals else ''}", pad=3
    )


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
    """The figure that suits the number of varied parameters, and the data drawn in it."""
    design = tables.design
    if not design.varied:
        return _time_series(design, tables)
    table = species_totals(tables["replicates"])
    if len({point.params.species() for point in design.points}) > 1:
        # In chains of different lengths, one name stands for different levels.
        level = table.groupby([*design.swept, "replicate"]).cumcount() + 1
        table = table.assign(species="level " + level.astype(str))
    if len(design.varied) > 1:
        return _outcome_map(table, design.varied)
    return _one_parameter(design, table, map_of(tables))
