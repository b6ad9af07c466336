"""Lever's figures of the mean field's totals and of its smaller communities."""

import numpy as np
import pandas as pd

from fragweb.analysis.summary import summarise
from fragweb.analysis.tables import Tables, select, species_totals
from fragweb.models.lever.spec import Community
from fragweb.papers.lever.presence import with_viability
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

SPECIES = Community.SPECIES
_EVENTS = {"excluded": "v", "returns": "^", "finally lost": "X"}


def fig1(tables: Tables) -> Plot:
    data = summarise(species_totals(tables["totals"]), ["n_r", "D"])
    figure, axes = panels(1, 3, 2.7, sharey=True)
    for ax, (_, part) in zip(axes.flat, data.groupby("n_r"), strict=True):
        draw.level_curves(ax, part, "D")
    label_axes(axes, axis_label("D"), "Total abundance")
    letter(axes, [setting(N=count) for count in data.n_r.unique()])
    legend(figure, level_keys(SPECIES))
    return figure, data


def _events(present: pd.Series) -> dict[str, list[float]]:
    """The D at which one species comes and goes."""
    change = present.astype(int).diff()
    losses = list(change.index[change < 0])
    return {
        "excluded": losses[:-1],
        "returns": list(change.index[change > 0]),
        "finally lost": losses[-1:],
    }


def fig2(tables: Tables) -> Plot:
    data = select(with_viability(tables, "exclusion"), species="resource")
    figure, axes = panels(2, 3, 4.2, sharex=True, sharey=True)
    for ax, (_, part) in zip(axes.flat, data.groupby("rank"), strict=True):
        ax.plot(part.D, part.occupancy, color=LEVELS[0])
        for event, losses in _events(part.set_index("D").viable).items():
            ax.plot(losses, np.zeros(len(losses)), _EVENTS[event], color=INK, ms=5, mew=0)
    label_axes(axes, axis_label("D"), "Abundance")
    letter(axes, [f"Rank {rank}" for rank in data["rank"].unique()])
    legend(figure, [key(event, marker=m, ms=5, mew=0, ls="") for event, m in _EVENTS.items()])
    return figure, data


def fig3(tables: Tables) -> Plot:
    data = select(with_viability(tables, "ranks"), species="resource")
    figure, axes = panels(3, 1, 5)
    for ax, (_, part) in zip(axes.flat, data.groupby("n_r"), strict=True):
        ax.bar(part["rank"], part.occupancy, color=LEVELS[0], lw=0)
        absent = part["rank"][~part.viable]
        ax.plot(absent, np.zeros(len(absent)), "x", color=INK, clip_on=False, zorder=3)
        ax.xaxis.get_major_locator().set_params(integer=True, steps=[1, 2, 5, 10])
    label_axes(axes, "Competitive rank (1 is best)", "Abundance")
    letter(axes, [setting(N=count) for count in data.n_r.unique()])
    return figure, data


def fig6(tables: Tables) -> Plot:
    links = pd.DataFrame(
        [
            ("consumer", "resource", "mu", "−", "top-down control"),
            ("resource", "consumer", "psi", "+", "donor control"),
        ],
        columns=["source", "target", "parameter", "sign", "name"],
    )
    figure, axes = panels(1, 1, 2.8, 4.6)
    ax = axes[0, 0]
    height = {"resource": 0.15, "consumer": 0.85}
    for level, species in enumerate(SPECIES):
        box = {
            "boxstyle": "round,pad=0.8",
            "fc": shades(level)(0.0),
            "ec": LEVELS[level],
            "lw": 1.5,
        }
        ax.text(
            0.5,
            height[species],
            f"{species.capitalize()}s",
            ha="center",
            va="center",
            size=10,
            bbox=box,
        )
    for link, side in zip(links.itertuples(), (-1, 1), strict=True):
        arrow = {"arrowstyle": "-|>", "color": INK, "lw": 1.4, "connectionstyle": "arc3,rad=0.35"}
        x = 0.5 + 0.15 * side
        ax.annotate("", (x, height[link.target]), (x, height[link.source]), arrowprops=arrow)
        label = f"{link.name}\n{symbol(link.parameter)}  ({link.sign})"
        ax.text(0.5 + 0.37 * side, 0.5, label, ha="center", va="center")
    ax.text(
        0.5,
        0.5,
        "More μ: fewer resources,\nhence fewer consumers",
        ha="center",
        va="center",
        size=7.5,
    )
    ax.set_axis_off()
    return figure, links


def totals_against_mu(table: pd.DataFrame) -> Plot:
    data = summarise(species_totals(table), ["psi", "mu"])
    figure, axes = panels(1, 2, 3, sharey=True)
    styles = dict(zip(data.psi.unique(), LINES, strict=True))
    for ax, species, colour in zip(axes.flat, SPECIES, LEVELS, strict=False):
        for psi, part in select(data, species=species).groupby("psi"):
            draw.curve(ax, part, "mu", colour, ls=styles[psi])
    label_axes(axes, f"Top-down control, {symbol('mu')}", "Total abundance")
    letter(axes, ["Resources", "Consumers"])
    legend(figure, [key(setting(psi=psi), ls=line) for psi, line in styles.items()])
    return figure, data


def fig7(tables: Tables) -> Plot:
    return totals_against_mu(tables["control"])


def rising_total(tables: Tables) -> Plot:
    data = summarise(species_totals(tables["slow_colonisers"]), ["c_max", "psi", "D"])
    figure, axes = panels(1, 3, 2.9, sharey=True)
    styles = dict(zip(data.psi.unique(), LINES, strict=False))
    for ax, (_, rows) in zip(axes.flat, data.groupby("c_max"), strict=True):
        for psi, part in rows.groupby("psi"):
            draw.level_curves(ax, part, "D", ls=styles[psi])
    label_axes(axes, axis_label("D"), "Total abundance")
    letter(axes, [setting(c_max=c_max) for c_max in data.c_max.unique()])
    controls = [key(setting(psi=psi), ls=line) for psi, line in styles.items()]
    legend(figure, [*level_keys(SPECIES), *controls])
    return figure, data
