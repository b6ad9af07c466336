"""Which of a web's species are lost, and when: on the web itself, and in order."""

from typing import Any

import numpy as np
import pandas as pd

from fragweb.draw.charts import spread
from fragweb.draw.clock import Clock
from fragweb.draw.text import plot_label
from fragweb.draw.theme import (
    INK,
    LEVELS,
    NOBODY,
    WIDTH,
    Plot,
    axis_label,
    key,
    legend,
    letter,
    panels,
    setting,
    symbol,
)
from fragweb.draw.web_graph import web_figure
from fragweb.experiment.design import Design
from fragweb.experiment.scenarios import SCENARIO
from fragweb.outputs.web.tables import (
    ABSENT,
    BASAL,
    LOST,
    NO_START,
    PREY_GONE,
    PREY_GONE_LATER,
    PREY_SURVIVED,
    SURVIVES,
)
from fragweb.stats.tables import Tables
from fragweb.stats.thresholds import WORSENS_UPWARD, loss_axis

_CIRCUMSTANCES: dict[str, dict[str, Any]] = {
    PREY_GONE: {"color": "#D55E00", "marker": "X"},
    PREY_GONE_LATER: {"color": LEVELS[1], "marker": "D"},
    PREY_SURVIVED: {"color": LEVELS[2], "marker": "o"},
    BASAL: {"color": LEVELS[0], "marker": "s"},
    NO_START: {"color": INK, "marker": "P"},
}
_MAX_SETTINGS = 3
_FEW = 30  # species
_MOST_NAMED = 150
_LONGEST_NAME = 34  # characters
_FRAME_INCHES = 1.7
_UNNAMED_INCHES = 6.0
_OUTSIDE = 0.06  # of the axis: where the species with no threshold stand


def _by_setting(design: Design, table: pd.DataFrame) -> list[tuple[dict[str, Any], pd.DataFrame]]:
    """The table in parts: each setting of what is swept besides the loss, with its rows."""
    names = [name for name in design.varied if name != loss_axis(design)]
    if not names:
        return [({}, table)]
    grouped = table.groupby(names, sort=False)
    return [(dict(zip(names, values, strict=True)), part) for values, part in grouped]


def _best_and_worst(design: Design, tables: Tables) -> tuple[float, float]:
    """The ends of the sweep of loss, or else of the run."""
    axis = loss_axis(design)
    if axis is None:
        clock = Clock.of(design)
        return clock.at(0), clock.at(design.steps)
    least, most = tables["community"][axis].agg(["min", "max"])
    return (least, most) if WORSENS_UPWARD[axis] else (most, least)


def _time_label(design: Design) -> str:
    label = Clock.of(design).label
    return "Median step of extinction" if label == "Step" else f"Extinction, {label.lower()}"


def web(tables: Tables) -> Plot:
    """The web coloured by when each species is lost, and the rows of `extinctions` drawn.

    It shows the first setting of whatever else is swept.
    """
    design = tables.design
    settings = _by_setting(design, tables["extinctions"])
    values, rows = settings[0]
    axis = loss_axis(design)
    best, worst = _best_and_worst(design, tables)
    lasts = (
        rows.threshold.mask(rows.fate == ABSENT, best) if axis else Clock.of(design).at(rows.step)
    )
    lasts = lasts.where(rows.fate != SURVIVES)
    figure = web_figure(
        design.food_web,
        dict(zip(rows.species, lasts, strict=True)),
        label=f"Threshold of {symbol(axis)}" if axis else _time_label(design),
        limits=(min(best, worst), max(best, worst)),
        no_value="survives the sweep" if axis else "survives",
    )
    if values:  # `web_figure` would take the symbols for text
        figure.axes[0].set_title(f"{setting(**values)} (1 of {len(settings)})")
    return figure, rows


def _draw_order(
    ax: Any, rows: pd.DataFrame, place: dict[str, int], ends: tuple[float, float], size: float
) -> None:
    best, worst = ends
    margin = _OUTSIDE * (worst - best)
    y = rows.species.map(place)
    x = rows.threshold if "threshold" in rows else rows.step
    x = x.mask(rows.fate == ABSENT, best - margin).mask(rows.fate == SURVIVES, worst + margin)
    if len(place) <= _MOST_NAMED:
        ax.hlines(y, best - 2 * margin, x, color=NOBODY, lw=0.5, zorder=0)
    for circumstance, style in _CIRCUMSTANCES.items():
        chosen = rows.circumstance == circumstance
        ax.plot(x[chosen], y[chosen], ls="", ms=size, mew=0, zorder=3, **style)
        if "threshold" in rows:
            bounded = rows[chosen & (rows.fate == LOST)]
            low, high = np.clip(bounded[["low", "high"]].to_numpy().T, min(ends), max(ends))
            ax.hlines(y[bounded.index], low, high, color=style["color"], lw=size / 5, alpha=0.6)
    survives = rows.fate == SURVIVES
    ax.plot(x[survives], y[survives], ">", color=INK, mfc="white", ms=size)
    for end in ends:
        ax.axvline(end, color=INK, lw=0.5, ls=":")
    ticks = ax.xaxis.get_major_locator().tick_values(*sorted(ends)).round(12)
    ax.set_xticks(ticks[(ticks >= min(ends)) & (ticks <= max(ends))])
    ax.set(xlim=(best - 2 * margin, worst + 2 * margin), ylim=(len(place) - 0.3, -0.7))


def _order_keys(shown: pd.DataFrame) -> list[Any]:
    met = set(shown.circumstance)
    keys = [
        key(name, ls="", ms=6, mew=0, **style)
        for name, style in _CIRCUMSTANCES.items()
        if name in met
    ]
    if (shown.fate == SURVIVES).any():
        keys.append(key("survives", ls="", marker=">", mfc="white", ms=5))
    return keys


def extinction_order(tables: Tables) -> Plot:
    """A figure of when each species is lost, and the rows of `extinctions` drawn.

    It has a panel for each of a few settings, and a row for each species, in the first panel's
    order.
    """
    design = tables.design
    settings = _by_setting(design, tables["extinctions"])
    if set(settings[0][0]) == {SCENARIO}:
        by_losses: dict[frozenset[str], Any] = {}
        for values, rows in settings:
            by_losses.setdefault(frozenset(rows.species[rows.fate != SURVIVES]), (values, rows))
        settings = list(by_losses.values())
    shown = [settings[index] for index in spread(len(settings), _MAX_SETTINGS)]
    place = {name: row for row, name in enumerate(shown[0][1].species)}
    row_inches, font, size = (0.22, 8, 6.0) if len(place) <= _FEW else (0.1, 6, 4.5)
    is_named = len(place) <= _MOST_NAMED
    height = _FRAME_INCHES + (row_inches * len(place) if is_named else _UNNAMED_INCHES)
    figure, axes = panels(1, len(shown), height, WIDTH, sharey=True)
    axis = loss_axis(design)
    ends = _best_and_worst(design, tables)
    for ax, (_, rows) in zip(axes[0], shown, strict=True):
        _draw_order(ax, Clock.of(design).timed(rows), place, ends, size if is_named else size / 2)
        ax.set_xlabel(axis_label(axis) if axis else _time_label(design))
        ax.tick_params(top=len(place) > _FEW, labeltop=len(place) > _FEW)
    if is_named:
        names = [plot_label(name, _LONGEST_NAME) for name in place]
        axes[0, 0].set_yticks(range(len(place)), names, fontsize=font)
    else:
        axes[0, 0].set_ylabel("Species in order; extinctions.csv names them")
    if settings[0][0]:
        letter(axes, [setting(**values).replace(", ", ",\n") for values, _ in shown])
    data = pd.concat([rows for _, rows in shown])
    legend(figure, _order_keys(data), columns=3)
    return figure, data
