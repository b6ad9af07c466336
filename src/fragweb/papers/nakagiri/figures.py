"""The five figures of Nakagiri & Tainaka, and two for statements of their §5."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patches import Patch, Rectangle

from fragweb.draw import charts
from fragweb.draw.theme import (
    INK,
    LEVELS,
    NOBODY,
    Plot,
    axis_label,
    key,
    label_axes,
    legend,
    letter,
    level_keys,
    panels,
    setting,
    shades,
    symbol,
    value_label,
)
from fragweb.papers.nakagiri.measures import P_C, RATES, SPECIES, at_other_rates, jumps, lost_at
from fragweb.stats.estimates import share, summarise
from fragweb.stats.tables import Tables, select
from fragweb.store.rows import unpack

_SHOWN_BEFORE_JUMP = 200
_ENLARGED = (-20, 80)
_MARKERS = "os^"
_AS_STATED = {"prey": ("more prey", 1), "predator": ("fewer predators", -1)}  # and the sign
_CELL_TINT = 0.1


def _press(data: pd.DataFrame, time: str) -> Plot:
    figure, axes = panels(1, 2, 2.9, width_ratios=[3, 2])
    charts.level_curves(axes[0, 0], data, "step", lw=1)
    prey = select(data, species="prey")
    charts.curve(axes[0, 1], prey[prey.step.between(*_ENLARGED)], "step", LEVELS[0], lw=1)
    for ax in axes.flat:
        charts.mark(ax, 0)
        ax.axhline(select(prey, step=0)["mean"].item(), color=INK, lw=0.5, ls="--")
    label_axes(axes, time, "Density")
    letter(axes, ["p jumps from 0 to 0.2", "The prey, enlarged"])
    legend(figure, [*level_keys(SPECIES), key("prey at the jump", lw=0.5, ls="--")])
    return figure, data


def fig1(tables: Tables) -> Plot:
    data = summarise(tables["press.series"], ["step"])
    return _press(data[data.step >= -_SHOWN_BEFORE_JUMP], "Step")


def fig2(tables: Tables) -> Plot:
    data = summarise(tables["press_mean_field.series"], ["step"])
    at_rest = select(data, step=0).assign(step=float(_ENLARGED[0]))
    return _press(pd.concat([at_rest, data]), "Time")


def fig3(tables: Tables) -> Plot:
    data = select(tables["patterns.snapshots"], replicate=0)
    figure, axes = panels(2, 3, 5.3)
    for ax, state in zip(axes.flat, data.state, strict=True):
        charts.top_level(ax, unpack(state))
    letter(axes, [setting(p=p) for p in data.p])
    keys = [Patch(color=colour, label=name) for name, colour in zip(SPECIES, LEVELS, strict=False)]
    legend(figure, [*keys, Patch(facecolor="white", edgecolor=INK, lw=0.5, label="vacant")])
    return figure, data


def _steady(tables: Tables, level: int) -> Plot:
    species = SPECIES[level]
    colour = LEVELS[level]
    lattice, field = (
        summarise(select(tables[n], species=species), ["p"]) for n in ("barriers", "mean_field")
    )
    figure, axes = panels(1, 1, 3.2, 4.6)
    charts.curve(axes[0, 0], field, "p", colour)
    charts.points(axes[0, 0], lattice, "p", colour)
    if p_0 := lost_at(tables["barriers"], "predator"):
        charts.mark(axes[0, 0], p_0.value, setting(p_0=round(p_0.value, 3)))
    charts.mark(axes[0, 0], P_C, setting(p_c=P_C))
    axes[0, 0].margins(y=0.09)
    label_axes(axes, axis_label("p"), f"{species.capitalize()} density")
    legend(
        figure, [key("lattice", colour, marker="o", mfc="white", ls=""), key("mean field", colour)]
    )
    return figure, pd.concat([lattice.assign(source="lattice"), field.assign(source="mean field")])


def fig4(tables: Tables) -> Plot:
    return _steady(tables, 0)


def fig5(tables: Tables) -> Plot:
    return _steady(tables, 1)


def _draw_change(ax: Any, x: int, y: int, kept: pd.DataFrame, level: int, most_p: float) -> None:
    """One setting's cell, from a species' rows at the p that keep the predator."""
    densities = kept.set_index("p")["mean"].sort_index()
    colour: Any = NOBODY
    if len(densities) > 1 and densities.index[0] == 0:
        change = 100 * (densities.iloc[-1] / densities.iloc[0] - 1)
        _, sign = _AS_STATED[SPECIES[level]]
        colour = shades(level)(_CELL_TINT) if sign * change > 0 else "white"
        text = f"{change:+.{1 if abs(change) < 10 else 0}f}%".replace("-", "−")
        if densities.index[-1] < most_p:
            text += f"\n{setting(p=densities.index[-1])}"
        ax.text(x, y, text, ha="center", va="center", size=7)
    ax.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor=colour, edgecolor="0.6", lw=0.4))


def other_rates(tables: Tables) -> Plot:
    runs = at_other_rates(tables)
    data = summarise(runs, [*RATES, "p"])
    with_predator = select(data, species="predator").query("persistence >= 0.5")
    data = data.merge(with_predator[[*RATES, "p"]])
    births, prey_deaths, predator_deaths = (sorted(set(runs[name])) for name in RATES)
    figure, axes = panels(len(SPECIES), len(prey_deaths), 4.6, sharex=True, sharey=True)
    for (level, column), ax in np.ndenumerate(axes):
        d_x = prey_deaths[column]
        for y, x in np.ndindex(len(births), len(predator_deaths)):
            rates = {"r": births[y], "d_x": d_x, "d_y": predator_deaths[x]}
            if select(runs, **rates).empty:
                ax.text(x, y, "paper's\nrates", ha="center", va="center", size=7, style="italic")
            else:
                kept = select(data, species=SPECIES[level], **rates)
                _draw_change(ax, x, y, kept, level, runs.p.max())
        ax.set_xticks(range(len(predator_deaths)), map(value_label, predator_deaths))
        ax.set_yticks(range(len(births)), map(value_label, births))
        ax.set(xlim=(-0.5, len(predator_deaths) - 0.5), ylim=(-0.5, len(births) - 0.5))
    letter(axes, [f"{s.capitalize()}, {setting(d_X=d_x)}" for s in SPECIES for d_x in prey_deaths])
    label_axes(axes, f"Predator's death, {symbol('d_Y')}", f"Prey's reproduction, {symbol('r')}")
    fills: dict[str, Any] = {
        _AS_STATED[name][0]: shades(n)(_CELL_TINT) for n, name in enumerate(SPECIES)
    }
    fills |= {
        "the reverse": "white",
        f"no predator at {setting(p=runs.p[runs.p > 0].min())}": NOBODY,
    }
    legend(figure, [Patch(fc=fill, ec="0.6", lw=0.4, label=name) for name, fill in fills.items()])
    return figure, data


def small_jump(tables: Tables) -> Plot:
    runs = jumps(tables)
    near_threshold = runs[runs.p >= runs.p_before.max()]
    data = pd.DataFrame(
        [
            (*jump, *share(part.persists))
            for jump, part in near_threshold.groupby(["p_before", "p"])
        ],
        columns=["p_before", "p", "persistence", "low", "high"],
    )
    figure, axes = panels(1, 1, 3.2, 4.6)
    count = data.p_before.nunique()
    tints = shades(1)(np.linspace(0.25, 1, count))
    sideways = 0.0015 * (np.arange(count) - (count - 1) / 2)  # so that the bars stand apart
    for n, (p_1, line) in enumerate(data.groupby("p_before")):
        errors = [line.persistence - line.low, line.high - line.persistence]
        style = {"color": tints[n], "marker": _MARKERS[n], "label": setting(p_1=p_1)}
        axes[0, 0].errorbar(line.p + sideways[n], line.persistence, errors, elinewidth=0.6, **style)
    label_axes(axes, f"Barrier density after the jump, {symbol('p_2')}", "Runs with predators")
    legend(figure, axes[0, 0].containers)
    return figure, data
