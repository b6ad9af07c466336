"""The figures of Liao et al.: their landscapes, their pair approximation and their lattice."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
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
    panels,
    setting,
    shades,
)
from fragweb.papers.liao.measures import (
    CONNECTIVITIES,
    HIGH_S,
    PUBLISHED_STEPS,
    SHARES,
    SPECIES,
    VARIED_RATES,
    beside_lattice,
)
from fragweb.stats.estimates import summarise
from fragweb.stats.tables import Tables, select, wide
from fragweb.store.rows import unpack

_RANDOM = "#CC79A7"
_HATCHED: dict[str, Any] = {"facecolor": "white", "edgecolor": "0.6", "hatch": "////", "lw": 0.5}
_TITLES = {"approximation": "Approximation", "lattice": "Lattice"}
# The two halves of Figs 4 and 5: the axis, the fixed parameter, and its values.
_HALVES = ("q", "s", SHARES), ("s", "q", CONNECTIVITIES)
_LINE_STYLES = LINES[2], LINES[1], LINES[0]  # from the lowest value to the highest
_MARKERS = "^so"
_ROW_HEIGHT = 2.0


def fig1(tables: Tables) -> Plot:
    values = [0.1, 0.3, 0.5, 0.7, 0.9]
    data = select(tables["gallery.landscapes"], replicate=0)
    data = data[data.q.isin(values)]
    figure, axes = panels(5, 5, 6.6, 6.4)
    for (row, column), ax in np.ndenumerate(axes):
        s, q = values[column], values[-1 - row]
        found = select(data, s=s, q=q)
        ax.set(xticks=[], yticks=[], box_aspect=1)
        if found.empty:
            ax.spines[:].set_visible(False)
            ax.text(0.5, 0.5, "impossible", color="0.55", ha="center", va="center")
            continue
        charts.picture(ax, unpack(found.habitat.item()), cmap="binary", vmin=0, vmax=1)
        if s == q:
            ax.spines[:].set(color=_RANDOM, linewidth=2.5)
    for index, value in enumerate(values):
        axes[-1, index].set_xlabel(setting(s=value))
        axes[-1 - index, 0].set_ylabel(setting(q=value))
    legend(figure, [Patch(facecolor="white", edgecolor=_RANDOM, lw=2, label="random: q = s")])
    return figure, data


def _who_persists(ax: Any, occupancy: pd.DataFrame) -> None:
    charts.categories(ax, (occupancy > 0).sum(axis=1).unstack(), charts.CHAIN_COLOURS)


def _frame_plane(ax: Any) -> None:
    s = np.linspace(0.5, 1, 100)
    ax.fill_between(s, 0, 2 - 1 / s, **_HATCHED)
    ax.plot([0, 1], [0, 1], color=INK, ls=LINES[1], lw=0.8)
    ax.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")


def _plane_legend(figure: Figure, species: tuple[str, ...]) -> None:
    extras = [key("q = s", ls=LINES[1], lw=0.8), Patch(label="impossible", **_HATCHED)]
    legend(figure, [*charts.chain_keys(species), *extras], 5 if len(species) == 2 else 3)


def _plane(tables: Tables, levels: int) -> Plot:
    data = select(tables["plane"], levels=levels)
    occupancy = wide(data, ["q", "s"])
    layout = (1, 3, 3.1) if levels == 2 else (2, 2, 6.0, 6.2)
    figure, axes = panels(*layout, sharex=True, sharey=True)
    _who_persists(axes[0, 0], occupancy)
    for level, (ax, species) in enumerate(zip(axes.flat[1:], occupancy, strict=True)):
        grid = occupancy[species].unstack()
        colours = shades(level, from_white=True)
        mesh = ax.pcolormesh(
            grid.columns, grid.index, grid, cmap=colours, vmin=0, vmax=1, rasterized=True
        )
        figure.colorbar(mesh, cax=ax.inset_axes([1.03, 0, 0.04, 1]))
    for ax in axes.flat:
        _frame_plane(ax)
    label_axes(axes, axis_label("s"), axis_label("q"))
    letter(axes, ["Who persists", *(f"{name.capitalize()} occupancy" for name in occupancy)])
    _plane_legend(figure, SPECIES[levels])
    return figure, data


def fig2(tables: Tables) -> Plot:
    return _plane(tables, 2)


def fig3(tables: Tables) -> Plot:
    return _plane(tables, 3)


def other_rates(tables: Tables) -> Plot:
    data = select(tables["other_rates"], levels=3)
    published = tables.params("other_rates")
    figure, axes = panels(2, 3, 5.8, sharex=True, sharey=True)
    titles = []
    for (row, column), ax in np.ndenumerate(axes):
        rate = VARIED_RATES[column]
        value = getattr(published, rate) * (0.5, 2)[row]
        _who_persists(ax, wide(select(data, **{rate: value}), ["q", "s"]))
        _frame_plane(ax)
        titles.append(setting(**{rate.partition("_")[0]: value}))
    label_axes(axes, axis_label("s"), axis_label("q"))
    letter(axes, titles)
    _plane_legend(figure, SPECIES[3])
    return figure, data


def figS1(tables: Tables) -> Plot:
    sizes = tables["gallery.landscapes"].groupby(["s", "q"]).mean_cluster_size
    data = sizes.agg(mean="mean", sd="std").reset_index()
    figure, axes = panels(1, 2, 3.2)
    colours = sns.color_palette("RdPu", 11)[2::2]  # unlike any trophic level's
    for ax, shown in zip(axes.flat, (data, data[data.s <= HIGH_S]), strict=True):
        keys = []
        for (s, part), colour, marker in zip(shown.groupby("s"), colours, "osD^v", strict=False):
            ax.errorbar(part.q, part["mean"], part.sd, color=colour, marker=marker, lw=1)
            keys.append(key(setting(s=s), colour, marker=marker, lw=1))
        ax.legend(handles=keys[::-1], loc="upper left")
    axes[0, 0].set(yscale="log", ylim=(0.8, None))
    label_axes(axes, axis_label("q"), "Mean cluster size (patches)")
    letter(axes, ["Logarithmic", f"Linear, up to {setting(s=HIGH_S)}"])
    return figure, data


def _draw_cuts(
    ax: Any, summary: pd.DataFrame, half: tuple, colour: str, on_lattice: bool
) -> list[Any]:
    """One species in one model: a curve for each value of the fixed parameter, and their keys."""
    x, fixed, values = half
    keys = []
    for value, line, marker in zip(values, _LINE_STYLES, _MARKERS, strict=True):
        part = select(summary, **{fixed: value}).sort_values(x)
        ax.plot(part[x], part["mean"], color=colour, ls=line, lw=1.1)
        if on_lattice:
            charts.points(ax, part, x, colour, marker)
        style = {"ls": line, "lw": 1.1, "marker": marker if on_lattice else "", "mfc": "white"}
        keys.append(key(setting(**{fixed: value}), colour, **style))
    ax.set(xlim=(0, 0.95), xticks=[0, 0.3, 0.6, 0.9])
    return keys[::-1]


def _comparison(tables: Tables, levels: int) -> Plot:
    sources = {name: summarise(select(tables[name], levels=levels), ["s", "q"]) for name in _TITLES}
    figure, axes = panels(levels, 4, _ROW_HEIGHT * levels + 0.4, sharex="col", sharey="row")
    left, right = np.hsplit(axes, 2)
    titles = []
    for half, half_axes in zip(_HALVES, (left, right), strict=True):
        x, fixed, values = half
        for (level, column), ax in np.ndenumerate(half_axes):
            source = list(_TITLES)[column]
            on_lattice = source == "lattice"
            summary = select(sources[source], species=SPECIES[levels][level])
            keys = _draw_cuts(ax, summary, half, LEVELS[level], on_lattice)
            ax.legend(handles=keys, loc="upper left", handlelength=2.6, labelspacing=0.2)
            spread = summary.sd[summary[fixed].isin(values)].mean()
            titles.append(_TITLES[source] + (f", SD {spread:.4f}" if on_lattice else ""))
        for ax in half_axes[-1]:
            ax.set_xlabel(axis_label(x))
    for ax, species in zip(axes[:, 0], SPECIES[levels], strict=True):
        ax.set(ylabel=f"{species.capitalize()} occupancy", ylim=(-0.03, 1))
    letter(np.concatenate([left, right]), titles)
    return figure, pd.concat(part.assign(source=name) for name, part in sources.items())


def fig4(tables: Tables) -> Plot:
    return _comparison(tables, 2)


def fig5(tables: Tables) -> Plot:
    return _comparison(tables, 3)


def errors(tables: Tables) -> Plot:
    rows = [
        (2, "approximation", "Two levels"),
        (3, "approximation", "Three levels"),
        (3, "rescaled", "Three, rescaled"),
    ]
    figure, axes = panels(len(rows), len(SHARES), 6.2, sharex=True, sharey=True)
    parts, titles = [], []
    for (row, column), ax in np.ndenumerate(axes):
        levels, model, title = rows[row]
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
    names = "prey or resource", "its predator, or the consumer", "top predator"
    legend(figure, [key(n, c, marker="o", lw=1) for n, c in zip(names, LEVELS, strict=True)])
    return figure, pd.concat(parts)


def settling(tables: Tables) -> Plot:
    data = summarise(tables["settling.series"].query("step > 0"), ["q", "step"])
    connectivities = sorted(data.q.unique())
    depths = np.linspace(0.15, 1, len(connectivities))
    end_of_runs, highest = min(PUBLISHED_STEPS, data.step.max() / 2), data["mean"].max()
    figure, axes = panels(1, 3, 3.4, sharey=True)
    for level, (ax, species) in enumerate(zip(axes.flat, SPECIES[3], strict=True)):
        keys = []
        for q, colour in zip(connectivities, shades(level)(depths), strict=True):
            part = select(data, species=species, q=q)
            ax.plot(part.step, part["mean"], color=colour, lw=0.9)
            keys.append(key(setting(q=q), colour, lw=2))
        ax.vlines(end_of_runs, 0, 1.05 * highest, color=INK, lw=0.6, ls=":")
        ax.legend(handles=keys[::-1], loc="upper center", ncols=2, labelspacing=0.2)
        ax.set(xscale="log")
    axes[0, 0].set_ylim(-0.02, 1.3 * highest + 0.02)  # room for the keys
    label_axes(axes, "Step (logarithmic)", "Occupancy")
    letter(axes, [species.capitalize() for species in SPECIES[3]])
    return figure, data
