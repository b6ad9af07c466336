"""The lattice of Liao et al.: beside the pair approximation, and over time."""

from typing import Any

import numpy as np
import pandas as pd

from fragweb.analysis.summary import summarise
from fragweb.analysis.tables import Tables, select
from fragweb.papers.liao.cuts import (
    CONNECTIVITIES,
    PUBLISHED_STEPS,
    SHARES,
    SPECIES,
    beside_lattice,
)
from fragweb.plotting import draw
from fragweb.plotting.theme import (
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
)

_TITLES = {"approximation": "Approximation", "lattice": "Lattice"}
# The two halves of Figs 4 and 5: the axis, the fixed parameter, and its values.
_HALVES = ("q", "s", SHARES), ("s", "q", CONNECTIVITIES)
_LINE_STYLES = LINES[2], LINES[1], LINES[0]  # from the lowest value to the highest
_MARKERS = "^so"
_ROW_HEIGHT = 2.0
_SMALL_TEXT = 6.5


def _draw_cuts(ax: Any, summary: pd.DataFrame, half: tuple, colour: str, on_lattice: bool) -> None:
    """One species in one model: a curve for each value of the fixed parameter."""
    x, fixed, values = half
    for value, line, marker in zip(values, _LINE_STYLES, _MARKERS, strict=True):
        part = select(summary, **{fixed: value}).sort_values(x)
        ax.plot(part[x], part["mean"], color=colour, ls=line, lw=1.1)
        if on_lattice:
            draw.points(ax, part, x, colour, marker)
    if on_lattice:
        text = f"mean SD {summary.sd[summary[fixed].isin(values)].mean():.4f}"
        ax.text(0.05, 0.97, text, transform=ax.transAxes, va="top", size=_SMALL_TEXT)
    ax.set(xlim=(0, 0.95), xticks=[0, 0.3, 0.6, 0.9])


def _cut_keys(fixed: str, values: tuple[float, ...]) -> list[Any]:
    styles = zip(values, _LINE_STYLES, _MARKERS, strict=True)
    return [key(setting(**{fixed: v}), ls=ls, marker=m, mfc="white") for v, ls, m in styles][::-1]


def _comparison(tables: Tables, levels: int) -> Plot:
    sources = {name: summarise(select(tables[name], levels=levels), ["s", "q"]) for name in _TITLES}
    figure, axes = panels(levels, 4, _ROW_HEIGHT * levels + 0.4, sharex="col", sharey="row")
    left, right = np.hsplit(axes, 2)
    for half, half_axes in zip(_HALVES, (left, right), strict=True):
        for (level, column), ax in np.ndenumerate(half_axes):
            source = list(_TITLES)[column]
            summary = select(sources[source], species=SPECIES[levels][level])
            _draw_cuts(ax, summary, half, LEVELS[level], on_lattice=source == "lattice")
        x, fixed, values = half
        half_axes[0, 0].legend(handles=_cut_keys(fixed, values), loc="upper left", handlelength=3)
        for ax in half_axes[-1]:
            ax.set_xlabel(axis_label(x))
    for ax, species in zip(axes[:, 0], SPECIES[levels], strict=True):
        ax.set(ylabel=f"{species.capitalize()} occupancy", ylim=(-0.03, 1))
    letter(np.concatenate([left, right]), [*_TITLES.values()] * 2 * levels)
    return figure, pd.concat(part.assign(source=name) for name, part in sources.items())


def fig4(tables: Tables) -> Plot:
    return _comparison(tables, 2)


def fig5(tables: Tables) -> Plot:
    return _comparison(tables, 3)


def errors(tables: Tables) -> Plot:
    rows = [
        (2, "approximation", "Two levels"),
        (3, "approximation", "Eq. 3"),
        (3, "rescaled", "Scaled by 1/$s$"),
    ]
    figure, axes = panels(len(rows), len(SHARES), 6.2, sharex=True, sharey=True)
    parts, titles = [], []
    for (row, column), ax in np.ndenumerate(axes):
        (levels, model, title) = rows[row]
        s = SHARES[column]
        observed, predicted = beside_lattice(tables, levels, model, s=s)
        ax.axhline(0, color=INK, lw=0.5)
        for species, colour in zip(SPECIES[levels], LEVELS, strict=False):
            excess = (predicted - observed)[species]
            part = pd.DataFrame({"mean": excess.mean(axis=1), "sd": excess.std(axis=1)})
            ax.errorbar(part.index, part["mean"], part.sd, color=colour, marker="o", lw=1)
            parts.append(
                part.reset_index().assign(s=s, levels=levels, source=model, species=species)
            )
        titles.append(f"{title}, {setting(s=s)}")
    label_axes(axes, axis_label("q"), "Approximation − lattice")
    letter(axes, titles)
    legend(
        figure, level_keys(["prey or resource", "its predator, or the consumer", "top predator"])
    )
    return figure, pd.concat(parts)


def settling(tables: Tables) -> Plot:
    data = summarise(tables["settling.series"].query("step > 0"), ["q", "step"])
    connectivities = sorted(data.q.unique())
    depths = np.linspace(0.15, 1, len(connectivities))
    figure, axes = panels(1, 3, 3.1, sharey=True)
    for level, (ax, species) in enumerate(zip(axes.flat, SPECIES[3], strict=True)):
        for q, depth in zip(connectivities, depths, strict=True):
            part = select(data, species=species, q=q)
            ax.plot(part.step, part["mean"], color=shades(level)(depth), lw=0.9)
        draw.mark(ax, min(PUBLISHED_STEPS, data.step.max() / 2))
        ax.set(xscale="log")
    label_axes(axes, "Step", "Occupancy")
    letter(axes, [species.capitalize() for species in SPECIES[3]])
    greys = [str(0.85 * (1 - depth)) for depth in depths]
    legend(figure, [key(setting(q=q), grey) for q, grey in zip(connectivities, greys, strict=True)])
    return figure, data
