"""The seven figures of Swihart et al."""

import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from fragweb.analysis.summary import summarise
from fragweb.analysis.tables import Tables, select
from fragweb.models.swihart import ode
from fragweb.papers.swihart.effective import with_predictions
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
    symbol,
)

WEAK, STRONG = 0.2, 0.8
_SPECIES_KEYS = level_keys(["prey", "predator"])
_LATTICE_KEY = key("lattice", marker="o", mfc="white", ls="")


def _equilibria(tables: Tables, mu: float) -> Plot:
    data = summarise(select(tables["mean_field"], mu=mu), ["psi", "D"])
    figure, axes = panels(1, 3, 2.7, sharey=True)
    for ax, (_, part) in zip(axes.flat, data.groupby("psi"), strict=True):
        draw.level_curves(ax, part, "D")
    label_axes(axes, axis_label("D"), "Equilibrium occupancy")
    letter(axes, [setting(mu=mu, psi=psi) for psi in data.psi.unique()])
    legend(figure, _SPECIES_KEYS)
    return figure, data


def fig1(tables: Tables) -> Plot:
    return _equilibria(tables, WEAK)


def fig2(tables: Tables) -> Plot:
    return _equilibria(tables, STRONG)


def fig3(tables: Tables) -> Plot:
    data = select(tables["colonisation"], species="predator")
    figure, axes = panels(3, 3, 5.6, sharex=True, sharey=True)
    styles = dict(zip((WEAK, STRONG), LINES, strict=False))
    for ax, ((D, psi), part) in zip(axes.flat, data.groupby(["D", "psi"]), strict=True):
        for mu, line in part.groupby("mu"):
            ax.plot(line.c_y, line.occupancy, color=LEVELS[1], ls=styles[mu])
            c_y1 = ode.prey_excluding_c_y(tables.params("colonisation", D=D, psi=psi, mu=mu))
            if c_y1 <= line.c_y.max():
                ax.plot(c_y1, np.interp(c_y1, line.c_y, line.occupancy), "o", color=INK)
    label_axes(axes, f"Predator colonisation, {symbol('c_y')}", "Predator occupancy")
    letter(axes, [setting(D=D, psi=psi) for D in data.D.unique() for psi in data.psi.unique()])
    keys = [key(setting(mu=mu), LEVELS[1], ls=line) for mu, line in styles.items()]
    legend(figure, [*keys, key(symbol("c_y1"), marker="o", ls="")])
    return figure, data


def fig4(tables: Tables) -> Plot:
    field = summarise(tables["specialist_mean_field"], ["D"])
    lattice = summarise(select(tables["specialist_lattice"], stop="steady"), ["D"])
    figure, axes = panels(1, 1, 3.2, 4.6)
    draw.level_curves(axes[0, 0], field, "D")
    draw.level_points(axes[0, 0], lattice, "D")
    label_axes(axes, axis_label("D"), "Occupancy")
    legend(figure, [*_SPECIES_KEYS, key("mean field"), _LATTICE_KEY])
    return figure, pd.concat([field.assign(source="mean field"), lattice.assign(source="lattice")])


def _against_lattice(tables: Tables, mu: float) -> Plot:
    runs, by = with_predictions(tables, mu), ["psi", "D"]
    sources = {
        "lattice": summarise(runs, by),
        "effective": summarise(runs, by, "effective"),
        "nominal": summarise(select(tables["mean_field"], mu=mu), by),
    }
    figure, axes = panels(1, 3, 3, sharey=True)
    for ax, psi in zip(axes.flat, runs.psi.unique(), strict=True):
        draw.level_curves(ax, select(sources["nominal"], psi=psi), "D", ls=LINES[2], lw=1)
        draw.level_curves(ax, select(sources["effective"], psi=psi), "D")
        draw.level_points(ax, select(sources["lattice"], psi=psi), "D")
    label_axes(axes, axis_label("D"), "Occupancy")
    letter(axes, [setting(mu=mu, psi=psi) for psi in runs.psi.unique()])
    lines = [key("effective rates"), key("nominal rates", ls=LINES[2], lw=1)]
    legend(figure, [*_SPECIES_KEYS, _LATTICE_KEY, *lines])
    return figure, pd.concat(part.assign(source=name) for name, part in sources.items())


def fig5(tables: Tables) -> Plot:
    return _against_lattice(tables, WEAK)


def fig6(tables: Tables) -> Plot:
    return _against_lattice(tables, STRONG)


def figA1(tables: Tables) -> Plot:
    k = tables.params("stability")
    D_c, D_c1, _ = ode.specialist_thresholds(k)
    below, above = np.linspace(0, D_c, 400)[:-1], np.linspace(D_c, 0.7, 400)[1:]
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
