"""Drawings that several figures use."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap, to_rgb
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from fragweb.draw.theme import INK, LEVELS, NOBODY, value_label
from fragweb.sim.landscapes.habitat_map import HabitatMap
from fragweb.stats.habitat import hectares_of_whole
from fragweb.stats.tables import select

CHAIN_COLOURS = (NOBODY, *LEVELS)  # a chain has the colour of its top level

_MAX_TICKS = 6


def curve(
    ax: Any, summary: pd.DataFrame, x: str, colour: Any, band: str = "sd", **style: Any
) -> None:
    """Draw the mean against `x`, in a band of ± `sd` or of the 95% `interval`."""
    summary = summary.sort_values(x)
    middle = summary["mean"]
    if summary.sd.notna().any():
        ends = (middle - summary.sd).clip(lower=0), middle + summary.sd
        low, high = ends if band == "sd" else (summary.low, summary.high)
        ax.fill_between(summary[x], low, high, color=colour, alpha=0.25, linewidth=0)
    ax.plot(summary[x], middle, color=colour, **style)


def level_curves(ax: Any, summary: pd.DataFrame, x: str, **style: Any) -> None:
    """Draw a curve for each species in its level's colour, lowest level first."""
    for colour, (_, part) in zip(LEVELS, summary.groupby("species", sort=False), strict=False):
        curve(ax, part, x, colour, **style)


def points(ax: Any, summary: pd.DataFrame, x: str, colour: str, marker: str = "o") -> None:
    """Draw means ± SD as open symbols."""
    ax.errorbar(
        summary[x], summary["mean"], summary.sd, fmt=marker, color=colour, mfc="white", lw=0.8
    )


def mark(ax: Any, x: float, label: str = "", **text: Any) -> None:
    """Draw a vertical line, with a label at its top."""
    ax.axvline(x, color=INK, lw=0.6, ls=":")
    style = {"va": "top", "size": 7, "xytext": (2, 0), "textcoords": "offset points"} | text
    ax.annotate(label, (x, 1), xycoords=ax.get_xaxis_transform(), **style)


def chain_keys(species: Sequence[str]) -> list[Patch]:
    """Legend entries for no species, and for each length of the chain."""
    labels = ["none", *(" + ".join(species[: n + 1]) for n in range(len(species)))]
    return [Patch(color=c, label=label) for c, label in zip(CHAIN_COLOURS, labels, strict=False)]


def categories(ax: Any, grid: pd.DataFrame, colours: Sequence[Any]) -> None:
    """Draw a grid of indices into `colours`: rows upward, columns rightward."""
    style = {"cmap": ListedColormap(list(colours)), "vmin": -0.5, "vmax": len(colours) - 0.5}
    ax.pcolormesh(grid.columns, grid.index, grid.to_numpy(float), rasterized=True, **style)


def picture(ax: Any, cells: np.ndarray, **style: Any) -> Any:
    """Draw a lattice in a frame, and return the image."""
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set(visible=True, linewidth=0.6)
    return ax.imshow(
        cells, **{"interpolation": "nearest" if max(cells.shape) <= 300 else "auto"} | style
    )


def top_level(ax: Any, state: np.ndarray) -> None:
    """Draw `state[level, row, column]`, each cell in the colour of its highest level."""
    colours = np.ones((*state.shape[1:], 3), np.float32)
    for colour, present in zip(LEVELS, state, strict=False):
        colours[present > 0] = to_rgb(colour)
    picture(ax, colours)


def spread(count: int, most: int) -> np.ndarray:
    """At most `most` indices of `range(count)`, evenly spaced, with both ends."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(int))


def label_cells(axis: Any, values: pd.Index) -> None:
    """Label a few ticks of an axis on which `values` stand at 0, 1, 2 and so on."""
    ticks = np.array(MaxNLocator(_MAX_TICKS, integer=True).tick_values(0, len(values) - 1), int)
    ticks = np.unique(ticks[(ticks >= 0) & (ticks < len(values))])
    axis.set_ticks(ticks, [value_label(value) for value in values[ticks]])


def hectare_axis(ax: Any, x: str, ground: HabitatMap) -> None:
    """Add a top axis of hectares destroyed, up to all the habitat, if `x` converts to them."""
    whole = hectares_of_whole(ground)
    if x not in whole:
        return
    top = ax.secondary_xaxis(
        "top", functions=(lambda share: share * whole[x], lambda area: area / whole[x])
    )
    top.set_xlabel("Habitat destroyed (ha)")
    low, high = np.array(ax.get_xlim()) * whole[x]
    ticks = top.xaxis.get_major_locator().tick_values(low, high)
    ticks = ticks[(ticks >= max(low, 0)) & (ticks <= min(high, whole["lost"]))]
    top.set_xticks(ticks, [f"{tick:,.10g}" for tick in ticks])


def up_to_total_loss(summary: pd.DataFrame, share: float) -> pd.DataFrame:
    """The summary, with rows added at D = `share`, the habitat share.

    Any D above that share destroys all habitat, so its result holds from the share on.
    """
    beyond = summary[summary.D.gt(share)]
    return pd.concat([summary, select(beyond, D=beyond.D.min()).assign(D=share)])
