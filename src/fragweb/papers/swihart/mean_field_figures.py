"""The mean fields of Swihart et al."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from fragweb.analysis.summary import summarise
from fragweb.analysis.tables import Tables, select
from fragweb.models.swihart import ode
from fragweb.papers.swihart.settings import SPECIES, STRONG, WEAK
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
    symbol,
)


def _equilibria(tables: Tables, mu: float) -> Plot:
    data = summarise(select(tables["mean_field"], mu=mu), ["psi", "D"])
    figure, axes = panels(1, 3, 2.7, sharey=True)
    for ax, (_, part) in zip(axes.flat, data.groupby("psi"), strict=True):
        draw.level_curves(ax, part, "D")
    label_axes(axes, axis_label("D"), "Equilibrium occupancy")
    letter(axes, [setting(mu=mu, psi=psi) for psi in data.psi.unique()])
    legend(figure, level_keys(SPECIES))
    return figure, data


def fig1(tables: Tables) -> Plot:
    return _equilibria(tables, WEAK)


def fig2(tables: Tables) -> Plot:
    return _equilibria(tables, STRONG)


def fig3(tables: Tables) -> Plot:
    data = select(tables["colonisation"], species="predator")
    figure, axes = panels(3, 3, 5.6, sharex=True, sharey=True)
    # The curves coincide at ψ = 0, so the dashed one is darker and thinner.
    styles: dict[float, dict[str, Any]] = {
        WEAK: {"color": LEVELS[1], "lw": 2},
        STRONG: {"color": shades(1)(1.0), "lw": 0.9, "ls": LINES[1]},
    }
    for ax, ((D, psi), part) in zip(axes.flat, data.groupby(["D", "psi"]), strict=True):
        for mu, line in part.groupby("mu"):
            ax.plot(line.c_y, line.occupancy, **styles[mu])
            c_y1 = ode.prey_excluding_c_y(tables.params("colonisation", D=D, psi=psi, mu=mu))
            if c_y1 <= line.c_y.max():
                ax.plot(c_y1, np.interp(c_y1, line.c_y, line.occupancy), "o", color=INK)
    label_axes(axes, f"Predator colonisation, {symbol('c_y')}", "Predator occupancy")
    letter(axes, [setting(D=D, psi=psi) for D in data.D.unique() for psi in data.psi.unique()])
    keys = [key(setting(mu=mu), **style) for mu, style in styles.items()]
    legend(figure, [*keys, key(symbol("c_y1"), marker="o", ls="")])
    return figure, data


def figA1(tables: Tables) -> Plot:
    k = tables.params("stability")
    D_c, D_c1, _ = ode.specialist_thresholds(k)
    below = np.linspace(0, D_c, 400)[:-1]
    above = np.linspace(D_c, 0.7, 400)[1:]
    data = pd.DataFrame({"D": [*below, *above]}).assign(mu_c=lambda t: ode.critical_mu(k, t.D))
    regions = [
        Patch(color=LEVELS[1], alpha=0.35, lw=0, label="stable coexistence"),
        Patch(facecolor="white", edgecolor=LEVELS[1], hatch="////", lw=0, label="unstable"),
    ]
    figure, axes = panels(1, 1, 3.4, 4.8)
    ax = axes[0, 0]
    ax.fill_between([0, D_c1], 0, 1, color=LEVELS[1], alpha=0.35, lw=0)
    edge = ode.critical_mu(k, below).clip(max=1)
    ax.fill_between(below, edge, 1, facecolor="white", edgecolor=LEVELS[1], hatch="////", lw=0)
    for branch in (below, above):
        ax.plot(branch, ode.critical_mu(k, branch), color=INK)
    ax.axhline(0, color=INK, lw=0.5)
    draw.mark(ax, D_c, f"{symbol('D_c')}\n{D_c:.3f}")
    draw.mark(ax, D_c1, f"{symbol('D_c1')}\n{D_c1:.3f}")
    ax.text((D_c1 + 0.7) / 2, 0.5, "no predator", ha="center")
    ax.set(xlim=(0, 0.7), ylim=(-0.3, 1))
    label_axes(axes, axis_label("D"), f"Predation, {symbol('mu')}")
    legend(figure, [key(symbol("mu_c")), *regions])
    return figure, data
