"""What the thesis says of the lattice without drawing it (sections 2.5 and 3.4)."""

from typing import Any

import numpy as np
import pandas as pd

from fragweb.analysis.tables import Tables, select
from fragweb.papers.lever.mean_field_figures import SPECIES
from fragweb.papers.lever.patterns import (
    NO_CHANGE,
    many_ranks,
    refinement,
    responses_to_loss,
    under_loss,
)
from fragweb.papers.lever.rank_curves import mean_abundances, numbered_curves
from fragweb.plotting.theme import (
    INK,
    LEVELS,
    LINES,
    NOBODY,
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

_SCENARIOS = (
    ("loss_lattice", "weak"),
    ("loss_lattice", "strong"),
    ("loss_lattice--loss_rates-figs_4_and_5", "strong"),
)
_RANK_LABEL = "Rank (1 competes best)"
_LINEAR_SLOPES = 0.2  # the axis is logarithmic beyond this


def lattice_loss(tables: Tables) -> Plot:
    limit = tables.option("established_above")
    figure, axes = panels(len(_SCENARIOS), 2, 7.4, sharex=True)
    titles, parts = [], []
    for row, (name, control) in zip(axes, _SCENARIOS, strict=True):
        k = tables.params(name)
        rows = under_loss(tables[name], control)
        rates = setting(mu=rows.mu.iloc[0], psi=k.psi, c_max=k.c_max)
        for ax, species in zip(row, SPECIES, strict=True):
            means = mean_abundances(rows, species, "D")
            established = means[means.max(axis=1) > limit]
            leading = [*established.idxmax(axis=1), *(established > limit).idxmax(axis=1)]
            numbered_curves(ax, means, leading or means.idxmax(axis=1), others=True)
            ax.axhline(limit, color=INK, lw=0.6, ls=":")
            titles.append(f"{species.capitalize()}s: {rates}")
        parts.append(rows.assign(psi=k.psi, c_max=k.c_max).drop(columns="e_r", errors="ignore"))
    label_axes(axes, axis_label("D"), "Abundance")
    letter(axes, titles)
    return figure, pd.concat(parts, ignore_index=True)


def _responses(ax: Any, leader: int, slopes: pd.DataFrame) -> None:
    slopes = slopes.loc[:, leader:]
    for first, label, face in ((0, "odd-numbered", LEVELS[0]), (1, "even-numbered", "white")):
        part = slopes.iloc[:, first::2]
        style = {"fmt": "o", "color": LEVELS[0], "mfc": face, "lw": 0.8, "ms": 4.5}
        ax.errorbar(part.columns, part.mean(), part.std(), label=label, **style)
    ax.axhline(0, color=INK, lw=0.6)
    ax.set_yscale("symlog", linthresh=_LINEAR_SLOPES)
    ticks = [-1, -0.2, -0.1, 0, 0.1, 0.2, 1]
    ax.set_yticks(ticks, [f"{tick:g}".replace("-", "−") for tick in ticks])
    ax.set(xlabel=_RANK_LABEL, ylabel="Slope of abundance against $D$", xticks=slopes.columns)
    ax.set_ylim(min(-2, *slopes.min()), 1)
    ax.legend(loc="upper right")


def lattice_ranks(tables: Tables) -> Plot:
    leader, slopes = responses_to_loss(tables["loss_lattice"])
    fed, closed = many_ranks(tables, influx=True), many_ranks(tables, influx=False)
    figure, axes = panels(3, 1, 7)
    responses, abundances, survival = axes.flat
    _responses(responses, leader, slopes)
    for colour, species, offset in zip(LEVELS, SPECIES, (-0.2, 0.2), strict=False):
        means = select(fed, species=species).groupby("rank")[["occupancy", "from_influx"]].mean()
        abundances.plot(means.occupancy, "o-", color=colour, lw=0.6)
        abundances.plot(means.from_influx, color=colour, ls=LINES[2])
        kept = select(closed, species=species).groupby("rank").persists.mean()
        survival.bar(kept.index + offset, kept, 0.4, color=colour, lw=0)
    abundances.set(xlabel=_RANK_LABEL, ylabel="Abundance", yscale="log")
    ceiling = key("most that the influx alone could hold", ls=LINES[2])
    abundances.legend(handles=[*level_keys(SPECIES), ceiling], loc="upper right")
    survival.set(xlabel=_RANK_LABEL, ylabel="Share of runs with the rank left", ylim=(0, 1))
    survival.sharex(abundances)
    letter(axes, ["Response to destruction", "50 ranks with influx", "50 ranks without influx"])
    tidy = slopes.stack().rename("slope").reset_index()
    return figure, pd.concat([tidy, fed, closed], ignore_index=True).convert_dtypes()


def resolution(tables: Tables) -> Plot:
    usual_step, short_step = (tables.params(name).dt for name in ("usual_steps", "short_steps"))
    usual_size, large_size = (tables.designs[n].shape[0] for n in ("usual_steps", "large_lattice"))
    titles = {
        "short_steps": f"Step {short_step:g} against {usual_step:g}",
        "large_lattice": f"Side {large_size} against {usual_size}",
    }
    changes = {name: refinement(tables, name) for name in titles}
    figure, axes = panels(1, 2, 2.8, sharey=True)
    for ax, change in zip(axes.flat, changes.values(), strict=True):
        means = change.groupby("mu").mean()
        spreads = change.groupby("mu").std()
        places = np.arange(len(means))
        ax.axhspan(-NO_CHANGE, NO_CHANGE, color=NOBODY, lw=0)
        ax.axhline(0, color=INK, lw=0.6)
        for colour, species, offset in zip(LEVELS, SPECIES, (-0.1, 0.1), strict=False):
            ax.errorbar(places + offset, means[species], spreads[species], fmt="o", color=colour)
        ax.set_xticks(places, [setting(mu=mu) for mu in means.index])
        ax.set(xlim=(-0.5, len(means) - 0.5), ymargin=0.25)
    label_axes(axes, "Top-down control", "Change in total abundance")
    letter(axes, list(titles.values()))
    legend(figure, level_keys(SPECIES))
    return figure, pd.concat(changes, names=["experiment"]).reset_index()
