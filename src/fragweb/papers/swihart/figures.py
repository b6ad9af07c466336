"""The mean fields of Swihart et al.

The lattices of Swihart et al. beside their mean fields.
"""

from typing import Any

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
from fragweb.papers.swihart.lattice_claims import gain_in_intact_habitat
from fragweb.papers.swihart.measures import (
    PREDATOR,
    SPECIES,
    STRONG,
    WEAK,
    compare,
    densities,
    survivors,
)
from fragweb.sim.models.swihart import ode
from fragweb.stats.estimates import summarise
from fragweb.stats.tables import Tables, select


def _equilibria(tables: Tables, mu: float) -> Plot:
    data = summarise(select(tables["mean_field"], mu=mu), ["psi", "D"])
    figure, axes = panels(1, 3, 2.7, sharey=True)
    for ax, (_, part) in zip(axes.flat, data.groupby("psi"), strict=True):
        charts.level_curves(ax, part, "D")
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
    charts.mark(ax, D_c, f"{symbol('D_c')}\n{D_c:.3f}")
    charts.mark(ax, D_c1, f"{symbol('D_c1')}\n{D_c1:.3f}")
    ax.text((D_c1 + 0.7) / 2, 0.5, "no predator", ha="center")
    ax.set(xlim=(0, 0.7), ylim=(-0.3, 1))
    label_axes(axes, axis_label("D"), f"Predation, {symbol('mu')}")
    legend(figure, [key(symbol("mu_c")), *regions])
    return figure, data


_AUTOMATA = {"phases": "lattice", "matrix": "lattice--automaton-matrix"}
_AUTOMATON_TITLES = {"phases": "Two phases (section 5)", "matrix": "Matrix (appendix)"}
_SPECIALIST_AUTOMATA = {
    "two phases, two censuses": "specialist_lattice",
    "two phases, one census": "specialist_lattice--specialist_automaton-one_census",
    "simultaneous": "specialist_lattice--specialist_automaton-simultaneous",
}
# Symbols are small and hollow, and lie under the curves.
_ALIVE: dict[str, Any] = {"marker": "o", "ms": 3.2, "mfc": "none", "ls": ""}
_DOOMED: dict[str, Any] = {"marker": "x", "ms": 3.2, "ls": ""}
_NOMINAL: dict[str, Any] = {"ls": LINES[2], "lw": 1}
_LATTICE_KEYS = [key("lattice", **_ALIVE), key("dies out later", **_DOOMED)]
_MOST = 0.5


def _symbols(ax: Any, summary: pd.DataFrame) -> None:
    """Means ± SD, by whether the species lasts. One that is already gone has no symbol."""
    shown = summary[summary.D.isin(summary.D.unique()[::2])]  # more would hide the curves
    for species, colour in zip(SPECIES, LEVELS, strict=False):
        own = select(shown, species=species)
        lasts = own.persistence >= _MOST
        for part, style in ((own[lasts], _ALIVE), (own[~lasts & (own["mean"] > 0)], _DOOMED)):
            ax.errorbar(part.D, part["mean"], part.sd, color=colour, lw=0.6, zorder=1, **style)


def _specialist_panel(ax: Any, tables: Tables, name: str) -> pd.DataFrame:
    keys = ["D", "replicate", "species"]
    counted = select(tables[name], stop=tables.option("stop"))[[*keys, "occupancy"]]
    at_end = survivors(tables, name)[[*keys, "persists"]]
    lattice = summarise(counted.merge(at_end), ["D"])
    field = summarise(tables["specialist_mean_field"], ["D"])
    charts.level_curves(ax, field, "D")
    _symbols(ax, lattice)
    return pd.concat([field.assign(source="mean field"), lattice.assign(source="lattice")])


def fig4(tables: Tables) -> Plot:
    figure, axes = panels(1, 1, 3.4, 5.4)
    data = _specialist_panel(axes[0, 0], tables, "specialist_lattice")
    label_axes(axes, axis_label("D"), "Occupancy")
    legend(figure, [*level_keys(SPECIES), key("mean field"), *_LATTICE_KEYS])
    return figure, data


def specialist_automata(tables: Tables) -> Plot:
    figure, axes = panels(1, 3, 3, sharey=True)
    parts = []
    for ax, (title, name) in zip(axes.flat, _SPECIALIST_AUTOMATA.items(), strict=True):
        parts.append(_specialist_panel(ax, tables, name).assign(automaton=title))
        gain = gain_in_intact_habitat(tables, PREDATOR, name).mean()
        ax.text(0.97, 0.97, f"predator × {gain:.1f}", transform=ax.transAxes, ha="right", va="top")
    label_axes(axes, axis_label("D"), "Occupancy")
    letter(axes, list(_SPECIALIST_AUTOMATA))
    legend(figure, [*level_keys(SPECIES), key("mean field"), *_LATTICE_KEYS])
    return figure, pd.concat(parts)


def _summaries(tables: Tables, name: str, mu: float) -> dict[str, pd.DataFrame]:
    compared = compare(tables, name)
    columns = {
        "occupancy": compared.lattice,
        "persists": compared.alive,
        "effective": compared.effective,
    }
    runs = pd.DataFrame({label: frame.T.stack() for label, frame in columns.items()}).reset_index()
    runs = select(runs, mu=mu).sort_values("species", key=lambda names: names.map(SPECIES.index))
    by = ["psi", "D"]
    runs = runs.sort_values(by, kind="stable")
    return {
        "lattice": summarise(runs, by),
        "effective": summarise(runs.drop(columns="persists"), by, "effective"),
        "nominal": summarise(select(tables["mean_field"], mu=mu), by),
    }


def _against_lattice(tables: Tables, mu: float) -> Plot:
    figure, axes = panels(2, 3, 5.4, sharex=True, sharey=True)
    parts, titles = [], []
    for row, (update, name) in zip(axes, _AUTOMATA.items(), strict=True):
        sources = _summaries(tables, name, mu)
        for ax, psi in zip(row, sources["lattice"].psi.unique(), strict=True):
            charts.level_curves(ax, select(sources["nominal"], psi=psi), "D", **_NOMINAL)
            charts.level_curves(ax, select(sources["effective"], psi=psi), "D")
            _symbols(ax, select(sources["lattice"], psi=psi))
            titles.append(setting(mu=mu, psi=psi))
        parts += [part.assign(source=source, update=update) for source, part in sources.items()]
    label_axes(axes, axis_label("D"), [f"{each}\nOccupancy" for each in _AUTOMATON_TITLES.values()])
    letter(axes, titles)
    lines = [key("effective rates"), key("nominal rates", **_NOMINAL)]
    legend(figure, [*level_keys(SPECIES), *_LATTICE_KEYS, *lines])
    return figure, pd.concat(parts)


def fig5(tables: Tables) -> Plot:
    return _against_lattice(tables, WEAK)


def fig6(tables: Tables) -> Plot:
    return _against_lattice(tables, STRONG)


def aggregation(tables: Tables) -> Plot:
    figure, axes = panels(2, 2, 5, 6.2, sharex=True, sharey=True)
    parts, titles = [], []
    for row, update in zip(axes, _AUTOMATA, strict=True):
        found = densities(tables, update)
        by_point = found.groupby(["mu", "psi", "species"]).excess
        summary = by_point.agg(mean="mean", sd="std", replicates="count").reset_index()
        for ax, mu in zip(row, (WEAK, STRONG), strict=True):
            ax.axhline(0, color=INK, **_NOMINAL)
            for species, colour, marker in zip(SPECIES, LEVELS, "os", strict=False):
                own = select(summary, mu=mu, species=species)
                ax.errorbar(own.psi, own["mean"], own.sd, color=colour, marker=marker, ms=4)
            titles.append(f"{_AUTOMATON_TITLES[update]}, {setting(mu=mu)}")
        parts.append(summary.assign(update=update))
    label_axes(axes, f"Cost of having no prey, {axis_label('psi')}", "Local density − occupancy")
    letter(axes, titles)
    legend(figure, [*level_keys(SPECIES), key("binomial neighbours", **_NOMINAL)])
    return figure, pd.concat(parts)
