"""The figures of Swihart et al., and those that weigh the readings of their lattices."""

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
from fragweb.papers.swihart.measures import (
    GENERALIST,
    PREDATOR,
    SPECIES,
    STRONG,
    WEAK,
    compare,
    compare_specialist,
    densities,
    gain_in_intact_habitat,
    lattice_curves,
)
from fragweb.sim.models.swihart import ode
from fragweb.stats.estimates import summarise
from fragweb.stats.tables import Tables, select

_COLOURS = dict(zip(SPECIES, LEVELS, strict=False))
_AUTOMATA = {"matrix": "lattice", "phases": "lattice--automaton-phases"}
_AUTOMATON_TITLES = {"phases": "Two phases (section 5)", "matrix": "Matrix (appendix)"}
_SPECIALIST_AUTOMATA = {
    "two phases, two censuses": "specialist_lattice--specialist_automaton-phases",
    "two phases, one census": "specialist_lattice--specialist_automaton-one_census",
    "simultaneous (Fig. 4)": "specialist_lattice",
}
# Symbols are small and hollow, and lie under the curves.
_ALIVE: dict[str, Any] = {"marker": "o", "ms": 3.2, "mfc": "none", "ls": ""}
_DOOMED: dict[str, Any] = {"marker": "x", "ms": 3.2, "ls": ""}
_DASHED: dict[str, Any] = {"ls": LINES[1], "lw": 1}
_DOTTED: dict[str, Any] = {"ls": LINES[2], "lw": 1}
_LATTICE_KEYS = [key("lattice", **_ALIVE), key("dies out later", **_DOOMED)]
_MOST = 0.5  # of the replicates


# The equations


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
        if psi == GENERALIST:
            ax.text(0.97, 0.08, "the curves coincide", transform=ax.transAxes, ha="right")
    label_axes(axes, f"Predator colonisation, {symbol('c_y')}", "Predator occupancy")
    letter(axes, [setting(D=D, psi=psi) for D in data.D.unique() for psi in data.psi.unique()])
    keys = [key(setting(mu=mu), **style) for mu, style in styles.items()]
    legend(figure, [*keys, key("prey excluded from here on", marker="o", ls="")])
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
    legend(figure, [key(f"critical predation, {symbol('mu_c')}"), *regions])
    return figure, data


# The lattices


def _summary(curves: pd.DataFrame, alive: pd.DataFrame | None = None) -> pd.DataFrame:
    """A frame of a Comparison as means over replicates, with the prey first."""
    columns = {"occupancy": curves} if alive is None else {"occupancy": curves, "persists": alive}
    runs = pd.DataFrame({name: frame.T.stack() for name, frame in columns.items()}).reset_index()
    runs = runs.sort_values("species", key=lambda names: names.map(SPECIES.index))
    by = [name for name in ("mu", "psi", "D") if name in runs]
    return summarise(runs.sort_values(by, kind="stable"), by)


def _symbols(ax: Any, summary: pd.DataFrame) -> None:
    """Means ± SD, by whether the species lasts. One that is already gone has no symbol."""
    shown = summary[summary.D.isin(summary.D.unique()[::2])]  # more would hide the curves
    for species, own in shown.groupby("species"):
        lasts = own.persistence >= _MOST
        for part, style in ((own[lasts], _ALIVE), (own[~lasts & (own["mean"] > 0)], _DOOMED)):
            colour = _COLOURS[species]
            ax.errorbar(part.D, part["mean"], part.sd, color=colour, lw=0.6, zorder=1, **style)


def _specialist_panel(ax: Any, tables: Tables, name: str) -> pd.DataFrame:
    lattice = _summary(*lattice_curves(tables, name))
    field = summarise(tables["specialist_mean_field"], ["D"])
    charts.level_curves(ax, field, "D")
    _symbols(ax, lattice)
    return pd.concat([field.assign(source="mean field"), lattice.assign(source="lattice")])


def fig4(tables: Tables) -> Plot:
    figure, axes = panels(1, 1, 3.4, 5.4)
    data = _specialist_panel(axes[0, 0], tables, "specialist_lattice")
    label_axes(axes, axis_label("D"), "Occupancy")
    legend(figure, [*level_keys(SPECIES), key("equations"), *_LATTICE_KEYS])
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
    legend(figure, [*level_keys(SPECIES), key("equations"), *_LATTICE_KEYS])
    return figure, pd.concat(parts)


def specialist_rates(tables: Tables) -> Plot:
    chance, rate = (compare_specialist(tables, each) for each in ("chance", "rate"))
    lattice = _summary(chance.lattice, chance.alive)
    lasts = lattice.persistence >= _MOST
    lines = {
        "nominal rates": (_summary(chance.nominal), _DOTTED),
        "eq. 6 as a chance": (_summary(chance.effective)[lasts], {}),
        "eq. 6 as a rate": (_summary(rate.effective)[lasts], _DASHED),
    }
    figure, axes = panels(1, 2, 3.2, sharey=True)
    for ax, species in zip(axes.flat, SPECIES, strict=True):
        for summary, style in lines.values():
            own = select(summary, species=species)
            ax.plot(own.D, own["mean"], color=INK, **style)
        _symbols(ax, select(lattice, species=species))
    label_axes(axes, axis_label("D"), "Occupancy")
    letter(axes, SPECIES)
    legend(figure, [*_LATTICE_KEYS, *(key(name, **style) for name, (_, style) in lines.items())])
    parts = [summary.assign(source=name) for name, (summary, _) in lines.items()]
    return figure, pd.concat([lattice.assign(source="lattice"), *parts])


def _against_lattice(tables: Tables, mu: float) -> Plot:
    runs = compare(tables)
    sources = {
        "lattice": _summary(runs.lattice, runs.alive),
        "effective": _summary(runs.effective),
        "nominal": summarise(tables["mean_field"], ["mu", "psi", "D"]),
    }
    data = select(pd.concat(part.assign(source=name) for name, part in sources.items()), mu=mu)
    figure, axes = panels(2, 3, 5.2, sharex=True, sharey=True)
    cases = [(species, psi) for species in SPECIES for psi in data.psi.unique()]
    for ax, (species, psi) in zip(axes.flat, cases, strict=True):
        own = select(data, species=species, psi=psi)
        charts.curve(ax, select(own, source="effective"), "D", _COLOURS[species])
        charts.curve(ax, select(own, source="nominal"), "D", INK, **_DOTTED)
        _symbols(ax, select(own, source="lattice"))
    label_axes(axes, axis_label("D"), [f"{species.capitalize()} occupancy" for species in SPECIES])
    letter(axes, [f"{species}, {setting(psi=psi)}" for species, psi in cases])
    lines = [key("equations, effective rates"), key("equations, nominal rates", **_DOTTED)]
    legend(figure, [*_LATTICE_KEYS, *lines])
    return figure, data.assign(update=tables.params("lattice").update)


def fig5(tables: Tables) -> Plot:
    return _against_lattice(tables, WEAK)


def fig6(tables: Tables) -> Plot:
    return _against_lattice(tables, STRONG)


def automata(tables: Tables) -> Plot:
    data = pd.concat(
        _summary(*lattice_curves(tables, name)).assign(update=update)
        for update, name in _AUTOMATA.items()
    )
    styles: dict[str, dict[str, Any]] = {"matrix": {}, "phases": _DASHED}
    figure, axes = panels(2, 3, 5.2, sharex=True, sharey=True)
    titles = []
    for ax, ((mu, psi), part) in zip(axes.flat, data.groupby(["mu", "psi"]), strict=True):
        for update, style in styles.items():
            charts.level_curves(ax, select(part, update=update), "D", **style)
        titles.append(setting(mu=mu, psi=psi))
    label_axes(axes, axis_label("D"), "Occupancy")
    letter(axes, titles)
    keys = [key(_AUTOMATON_TITLES[update], **style) for update, style in styles.items()]
    legend(figure, [*level_keys(SPECIES), *keys])
    return figure, data


def aggregation(tables: Tables) -> Plot:
    figure, axes = panels(2, 2, 5, 6.2, sharex=True, sharey=True)
    parts, titles = [], []
    for row, update in zip(axes, _AUTOMATON_TITLES, strict=True):
        found = densities(tables, update)
        by_point = found.groupby(["mu", "psi", "species"]).excess
        summary = by_point.agg(mean="mean", sd="std", replicates="count").reset_index()
        for ax, mu in zip(row, (WEAK, STRONG), strict=True):
            ax.axhline(0, color=INK, **_DOTTED)
            for species, colour in _COLOURS.items():
                own = select(summary, mu=mu, species=species)
                ax.errorbar(own.psi, own["mean"], own.sd, color=colour, marker="o", ms=4)
            titles.append(f"{_AUTOMATON_TITLES[update]}, {setting(mu=mu)}")
        parts.append(summary.assign(update=update))
    label_axes(axes, f"Cost of having no prey, {axis_label('psi')}", "Local density − occupancy")
    letter(axes, titles)
    legend(figure, [*level_keys(SPECIES), key("random neighbours", **_DOTTED)])
    return figure, pd.concat(parts)
