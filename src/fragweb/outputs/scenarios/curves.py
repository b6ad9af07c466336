"""Each species under each scenario: through time, and along a sweep."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from fragweb.draw import charts
from fragweb.draw.text import plot_label
from fragweb.draw.theme import (
    INK,
    LINES,
    Plot,
    axis_label,
    key,
    legend,
    letter,
    panels,
    setting,
    value_label,
)
from fragweb.experiment.design import SCENARIO, Design
from fragweb.outputs.scenarios.tables import first_setting, most_shifted
from fragweb.stats.estimates import summarise
from fragweb.stats.habitat import habitat_through_time, map_of, replicates_of
from fragweb.stats.tables import Tables, select, species_totals
from fragweb.stats.thresholds import loss_axis

# Okabe and Ito's other hues come first, since green, orange and blue stand for trophic levels.
_COLOURS = ("#D55E00", "#56B4E9", "#CC79A7", "#009E73", "#E69F00", "#0072B2")
_AVERAGED = "#F3F3F3"
_MOST_SPECIES = 8
_LONGEST_NAME = 26  # characters
_ROW_INCHES = 1.9
_ONE_ROW_INCHES = 2.5
_KEY_INCHES = 0.6
_MARK_ROW = 0.045  # of a panel's height, for each scenario's events
_MOST_MARK_ROWS = 6
_MARGIN = 0.08  # of the curves' range
_RICHNESS = "species in an average cell"


def _styles(design: Design) -> dict[str, dict[str, Any]]:
    """The baseline is dark and solid, and the others are dashed, so that equal curves show."""
    baseline, *others = design.scenarios
    dashes = LINES[1:]
    styles = {baseline: {"colour": INK, "ls": LINES[0]}}
    for number, name in enumerate(others):
        lap, colour = divmod(number, len(_COLOURS))  # a colour returns with other dashes
        styles[name] = {"colour": _COLOURS[colour], "ls": dashes[(colour + lap) % len(dashes)]}
    return styles


def _keys(design: Design) -> list[Any]:
    styles = _styles(design).items()
    return [key(plot_label(name, _LONGEST_NAME), s["colour"], ls=s["ls"]) for name, s in styles]


def _summaries(table: pd.DataFrame, x: str, comparison: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each panel's title: means over replicates, by scenario and `x`."""
    many = comparison.species.nunique() > _MOST_SPECIES
    shown = most_shifted(comparison, _MOST_SPECIES - 1 if many else _MOST_SPECIES)
    found = {}
    if many:
        keys = [SCENARIO, x, "replicate"]
        totals = table.groupby(keys, sort=False, as_index=False).occupancy.sum()
        count = comparison.species.nunique()
        summary = summarise(totals.assign(occupancy=totals.occupancy / count), [SCENARIO, x])
        summary[["mean", "sd", "low", "high"]] *= count
        found[_RICHNESS] = summary.assign(species=_RICHNESS)
    summary = summarise(table[table.species.isin(shown)], [SCENARIO, x])
    return found | {name: select(summary, species=name) for name in shown}


def _grid(count: int, **options: Any) -> tuple[Any, list[Any]]:
    columns = min(count, 2 if count == 4 else 3)
    rows = math.ceil(count / columns)
    height = max(rows * _ROW_INCHES, _ONE_ROW_INCHES) + _KEY_INCHES
    figure, axes = panels(rows, columns, height, **options)
    for ax in axes.flat:
        ax.tick_params(labelbottom=True)
    for ax in axes.flat[count:]:
        ax.remove()
    return figure, list(axes.flat[:count])


def _draw_scenarios(ax: Any, design: Design, summary: pd.DataFrame, x: str, **style: Any) -> None:
    for name, line in _styles(design).items():
        charts.curve(ax, select(summary, scenario=name), x, band="interval", **line, **style)


def _span(design: Design, summary: pd.DataFrame) -> tuple[float, float]:
    """The least and the greatest mean, once the start has faded.

    On a real map plans differ by a few per cent, which an axis from zero would hide.
    """
    first_event = min((e.step for events in design.scenarios.values() for e in events), default=0)
    means = summary["mean"][summary.step >= first_event / 2]
    return means.min(), means.max()


def _mark_events(ax: Any, design: Design, low: float, high: float) -> None:
    """A row for each scenario that has events, above curves that run from `low` to `high`."""
    eventful = [name for name, events in design.scenarios.items() if events]
    rows = min(len(eventful), _MOST_MARK_ROWS)
    if low == high:  # level lines stand on an axis from zero
        low, high = 0, high or 1
    margin = _MARGIN * (high - low)
    low -= margin
    ax.set_ylim(low, low + (high + margin - low) / (1 - _MARK_ROW * (rows + 0.5)))
    ax.set_yticks([tick for tick in ax.get_yticks() if max(low, 0) <= tick <= high + margin])
    place = {"transform": ax.get_xaxis_transform(), "clip_on": False}
    for number, name in enumerate(eventful):
        colour = _styles(design)[name]["colour"]
        y = 1 - _MARK_ROW * (number % rows + 0.5)
        starts = [event.step for event in design.scenarios[name]]
        ends = [event.steps[-1] for event in design.scenarios[name]]
        ax.hlines([y] * len(starts), starts, ends, color=colour, lw=2, **place)
        ax.plot(starts, [y] * len(starts), "v", color=colour, ms=4, mew=0, **place)


def _draw_habitat(ax: Any, design: Design, tables: Tables) -> None:
    ground = map_of(tables)
    hectares = ground.hectares_per_cell() if ground else None
    cells = int(ground.valid.sum()) if ground else math.prod(design.shape)
    for point, style in zip(design.points, _styles(design).values(), strict=False):
        runs = replicates_of(tables["landscapes"], point.habitat)
        habitat = habitat_through_time(runs, design.steps) * (hectares or 1 / cells)
        ax.step(habitat.index, habitat, where="post", color=style["colour"], ls=style["ls"])
    ax.set_ylabel("Hectares" if hectares else "Share of all cells")


def _name_the_setting(figure: Any, values: dict[str, Any]) -> None:
    if values:
        figure.supxlabel(f"At {setting(**values)}", size="medium")


def plot(tables: Tables) -> Plot:
    """A figure of habitat and occupancy through time by scenario, and the means drawn."""
    design = tables.design
    where = first_setting(design)
    series = select(tables["series"], **where).query("step >= 0")  # a lead-in has no events
    summaries = _summaries(series, "step", select(tables["scenarios"], **where))
    figure, (habitat, *axes) = _grid(1 + len(summaries))
    _draw_habitat(habitat, design, tables)
    _mark_events(habitat, design, *habitat.dataLim.intervaly)
    for ax, (name, summary) in zip(axes, summaries.items(), strict=True):
        _draw_scenarios(ax, design, summary, "step", lw=1)
        _mark_events(ax, design, *_span(design, summary))
        ax.set_ylabel("Species" if name == _RICHNESS else "Occupancy")
    for ax in (habitat, *axes):
        averaged = ax.axvspan(design.burn_in, design.steps, color=_AVERAGED, lw=0, zorder=0)
        ax.set(xlabel="Step", xlim=(0, design.steps))
    averaged.set_label("averaged")
    letter([habitat, *axes], ["habitat", *(plot_label(name, _LONGEST_NAME) for name in summaries)])
    legend(figure, [*_keys(design), key("event", ls="", marker="v", ms=4), averaged])
    _name_the_setting(figure, where)
    return figure, pd.concat(summaries.values(), ignore_index=True)


def sweep(tables: Tables) -> Plot:
    """A figure of occupancy along one swept parameter by scenario, and the means drawn."""
    design = tables.design
    where = first_setting(design)
    x = loss_axis(design) or next(iter(where))
    del where[x]
    table = select(species_totals(tables["replicates"]), **where)
    summaries = _summaries(table, x, select(tables["scenarios"], **where))
    values = pd.Index(table[x].unique())
    figure, axes = _grid(len(summaries), sharex=True)  # a species may be at only some points
    for ax, (name, summary) in zip(axes, summaries.items(), strict=True):
        if values.dtype.kind not in "if":  # words stand in a row, as swept
            summary = summary.assign(**{x: values.get_indexer(summary[x])})
            ax.set_xticks(np.arange(len(values)), map(value_label, values))
        elif values.dtype.kind == "i":
            ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
        _draw_scenarios(ax, design, summary, x, marker="o", ms=2.5, lw=1)
        ax.set(
            xlabel=axis_label(x).replace(", ", ",\n"),
            ylabel="Species" if name == _RICHNESS else "Occupancy",
        )
    letter(axes, [plot_label(name, _LONGEST_NAME) for name in summaries])
    legend(figure, _keys(design), columns=5)
    _name_the_setting(figure, where)
    return figure, pd.concat(summaries.values(), ignore_index=True)
