"""The five figures of Nakagiri & Tainaka, and two for statements of their §5."""

import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from fragweb.draw import charts
from fragweb.draw.theme import (
    INK,
    LEVELS,
    LINES,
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
)
from fragweb.papers.nakagiri.measures import P_C, RATES, at_other_rates, jumps, lost_at
from fragweb.stats.estimates import share, summarise
from fragweb.stats.tables import Tables, select
from fragweb.store.rows import unpack

SPECIES = ["prey", "predator"]
_SHOWN_BEFORE_JUMP = 200
_ENLARGED = (-20, 80)
_MARKERS = "os^"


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


def _tints(level: int, count: int) -> np.ndarray:
    """From one that still shows on white to the darkest."""
    return shades(level)(np.linspace(0.25, 1, count))


def other_rates(tables: Tables) -> Plot:
    data = summarise(at_other_rates(tables), [*RATES, "p"])
    with_predator = select(data, species="predator").query("persistence >= 0.5")
    data = data.merge(with_predator[[*RATES, "p"]])
    births, prey_deaths, predator_deaths = (sorted(set(tables["other_presses"][n])) for n in RATES)
    figure, axes = panels(2, len(predator_deaths), 4.8, sharex=True, sharey="row")
    for (species, r, d_x, d_y), line in data.groupby(["species", *RATES]):
        level = SPECIES.index(species)
        ax = axes[level, predator_deaths.index(d_y)]
        colour = _tints(level, len(births))[births.index(r)]
        dashes = LINES[prey_deaths.index(d_x)]
        ax.plot(line.p, line["mean"], color=colour, ls=dashes, lw=1, marker="o", ms=2)
    for ax in axes[:, 0]:
        ax.set_ylim(bottom=0)
    letter(axes, [setting(d_Y=d_y) for d_y in predator_deaths] * len(SPECIES))
    label_axes(axes, axis_label("p"), ["Prey density", "Predator density"])
    tints = zip(births, _tints(0, len(births)), strict=True)
    keys = [key(setting(r=r), colour) for r, colour in tints]
    keys += [key(setting(d_X=d_x), ls=LINES[n], lw=1) for n, d_x in enumerate(prey_deaths)]
    legend(figure, keys, len(keys))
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
    sideways = 0.0015 * (np.arange(count) - (count - 1) / 2)  # so that the bars stand apart
    for n, (p_1, line) in enumerate(data.groupby("p_before")):
        errors = [line.persistence - line.low, line.high - line.persistence]
        style = {"color": _tints(1, count)[n], "marker": _MARKERS[n], "label": setting(p_1=p_1)}
        axes[0, 0].errorbar(line.p + sideways[n], line.persistence, errors, elinewidth=0.6, **style)
    label_axes(axes, f"Barrier density after the jump, {symbol('p_2')}", "Runs with predators")
    legend(figure, axes[0, 0].containers)
    return figure, data
