"""Lever's figures of the lattice."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patches import Patch
from scipy.ndimage import gaussian_filter

from fragweb.analysis.tables import Tables, select
from fragweb.papers.lever.mean_field_figures import SPECIES, totals_against_mu
from fragweb.papers.lever.patterns import FIG9_PSI, resource_ranks
from fragweb.papers.lever.rank_curves import mean_abundances, numbered_curves
from fragweb.plotting import draw
from fragweb.plotting.theme import LEVELS, Plot, letter, panels, rank_shades, symbol
from fragweb.storage.arrays import unpack

_MU_TICKS = (0, 0.02, 0.1, 0.2, 0.4, 0.6, 1)
_ARROWS = "#D5304A"  # shows on dark green and on pale orange


def fig8(tables: Tables) -> Plot:
    return totals_against_mu(tables["control_lattice"])


def fig9(tables: Tables) -> Plot:
    data = select(tables["control_lattice"], psi=FIG9_PSI)
    figure, axes = panels(1, 2, 3.3)
    for ax, species in zip(axes.flat, SPECIES, strict=True):
        means = mean_abundances(data, species, "mu")
        ax.set_xscale("function", functions=(np.sqrt, np.square))
        ax.set(xlim=(0, means.index.max()), xticks=_MU_TICKS, xticklabels=map(str, _MU_TICKS))
        numbered_curves(ax, means, means.idxmax(axis=1), others=True)
        ax.set(xlabel=f"Top-down control, {symbol('mu')}", ylabel="Abundance")
    letter(axes, ["Each resource", "Each consumer"])
    return figure, data


def _movement(ax: Any, before: np.ndarray, after: np.ndarray) -> None:
    """Arrows along the optical flow of the smoothed cover (Lucas and Kanade), where it is dense."""

    def smooth(cells: np.ndarray, width: float = 5) -> np.ndarray:
        return gaussian_filter(cells.astype(float), width, mode="wrap")

    old, new = smooth(before > 0, 3), smooth(after > 0, 3)
    slopes = np.array(
        [(np.roll(old + new, -1, axis) - np.roll(old + new, 1, axis)) / 4 for axis in (1, 0)]
    )
    normal = np.array([[smooth(a * b) for a in slopes] for b in slopes]).transpose(2, 3, 0, 1)
    change = np.array([smooth(slope * (old - new)) for slope in slopes]).transpose(1, 2, 0)
    flow = np.linalg.solve(normal + 1e-6 * np.eye(2), change[..., None])[..., 0]
    y, x = (axis.ravel() for axis in np.mgrid[4 : new.shape[0] : 8, 4 : new.shape[1] : 8])
    dense = new[y, x] > new.mean()
    x = x[dense]
    y = y[dense]
    style = {"angles": "xy", "scale_units": "xy", "scale": 0.5, "width": 0.012, "color": _ARROWS}
    ax.quiver(x, y, *flow[y, x].T, edgecolor="white", linewidth=0.5, **style)


def fig10(tables: Tables) -> Plot:
    snapshots = tables["patterns.snapshots"]
    k = tables.params("patterns")
    drawn = select(snapshots, replicate=0)
    before, after = map(unpack, drawn.state.iloc[-2:])
    figure, axes = panels(1, 3, 3.2, width_ratios=[1, 1, 0.75])
    for level, (ax, count) in enumerate(zip(axes.flat, (k.n_r, k.n_c), strict=False)):
        colours = rank_shades(level).resampled(count).with_extremes(under="white")
        image = draw.picture(ax, after[level], cmap=colours, vmin=0.5, vmax=count + 0.5)
        ticks = range(1, count + 1)
        below = ax.inset_axes([0, -0.09, 1, 0.05])
        figure.colorbar(
            image, cax=below, location="bottom", ticks=ticks, label="Rank (1 competes best)"
        )
        _movement(ax, before[1], after[1])
    shares = resource_ranks(snapshots)
    keys = []
    for under, label in ((False, "no consumer"), (True, "under a consumer")):
        bars = select(shares, under_consumers=under).groupby("rank").share.agg(["mean", "std"])
        style: dict[str, Any] = {
            "facecolor": LEVELS[0],
            "edgecolor": "white",
            "hatch": "/////" * under,
        }
        axes[0, 2].bar(
            bars.index + 0.4 * under - 0.2,
            bars["mean"],
            0.4,
            yerr=bars["std"],
            error_kw={"lw": 0.7},
            **style,
        )
        keys.append(Patch(label=label, **style))
    axes[0, 2].legend(handles=keys, fontsize=6.5)
    axes[0, 2].set(
        xlabel="Resource rank",
        ylabel="Share of resource cells",
        xticks=range(1, k.n_r + 1),
        ylim=(0, 1),
    )
    letter(axes, ["Resources, and the consumers' path", "Consumers", "Who is where"])
    return figure, pd.concat([drawn, shares], ignore_index=True).convert_dtypes()
