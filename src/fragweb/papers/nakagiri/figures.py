"""The five figures of Nakagiri & Tainaka."""

import pandas as pd
from matplotlib.patches import Patch

from fragweb.analysis.summary import summarise
from fragweb.analysis.tables import Tables, select
from fragweb.analysis.thresholds import BRACKETED, extinction_thresholds
from fragweb.plotting import draw
from fragweb.plotting.theme import (
    INK,
    LEVELS,
    Plot,
    axis_label,
    key,
    label_axes,
    legend,
    letter,
    level_keys,
    panels,
    setting,
)
from fragweb.storage.arrays import unpack

SPECIES = ["prey", "predator"]


def _press(data: pd.DataFrame, time: str, closer: tuple[float, float]) -> Plot:
    figure, axes = panels(1, 2, 2.9, width_ratios=[3, 2])
    draw.level_curves(axes[0, 0], data, "step", lw=1)
    prey = select(data, species="prey")
    draw.curve(axes[0, 1], prey[prey.step.between(*closer)], "step", LEVELS[0], lw=1)
    for ax in axes.flat:
        draw.mark(ax, 0)
        ax.axhline(select(prey, step=0)["mean"].item(), color=INK, lw=0.5, ls="--")
    label_axes(axes, time, "Density")
    letter(axes, ["p jumps from 0 to 0.2", "The prey, enlarged"])
    legend(figure, [*level_keys(SPECIES), key("prey at the jump", lw=0.5, ls="--")])
    return figure, data


def fig1(tables: Tables) -> Plot:
    data = summarise(tables["press.series"], ["step"])
    return _press(data[data.step >= -200], "Step", (-20, 80))


def fig2(tables: Tables) -> Plot:
    data = summarise(tables["press_mean_field.series"], ["step"])
    at_rest = select(data, step=0).assign(step=-20.0)
    return _press(pd.concat([at_rest, data]), "Time", (-20, 80))


def fig3(tables: Tables) -> Plot:
    data = select(tables["patterns.snapshots"], replicate=0)
    figure, axes = panels(2, 3, 5.3)
    for ax, state in zip(axes.flat, data.state, strict=True):
        draw.top_level(ax, unpack(state))
    letter(axes, [setting(p=p) for p in data.p])
    keys = [Patch(color=colour, label=name) for name, colour in zip(SPECIES, LEVELS, strict=False)]
    legend(figure, [*keys, Patch(facecolor="white", edgecolor=INK, lw=0.5, label="vacant")])
    return figure, data


def _steady(tables: Tables, level: int) -> Plot:
    species, colour = SPECIES[level], LEVELS[level]
    lattice, field = (
        summarise(select(tables[n], species=species), ["p"]) for n in ("barriers", "mean_field")
    )
    figure, axes = panels(1, 1, 3.2, 4.6)
    draw.curve(axes[0, 0], field, "p", colour)
    draw.points(axes[0, 0], lattice, "p", colour)
    thresholds = extinction_thresholds(tables["barriers"], ["p"])
    for p_0 in select(thresholds, species="predator", status=BRACKETED).threshold:
        draw.mark(axes[0, 0], p_0, setting(p_0=round(p_0, 3)))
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
