"""Which of 100 ranks are present in the mean field, against destruction and migration."""

from collections.abc import Mapping, Sequence

import pandas as pd

from fragweb.analysis.tables import Tables, select, wide
from fragweb.papers.lever.mean_field_figures import SPECIES
from fragweb.papers.lever.presence import LARGE_AREA, SMALL_AREA, best_rank, count, with_viability
from fragweb.papers.lever.rank_curves import mean_abundances, numbered_curves
from fragweb.plotting.theme import (
    INK,
    LEVELS,
    LINES,
    Plot,
    axis_label,
    key,
    legend,
    letter,
    level_keys,
    panels,
    symbol,
)

_DRAWN = (20, 30, 40, 50, 60, 80, 100)  # the weakest ranks lie too close to draw more
_APART = slice(0, 0.5)  # of θ; beyond it the curves run together
_GREY = "#8C8C8C"
_RICHNESS_TITLES = ["Resource richness", "Consumer richness"]


def _ever_present(table: pd.DataFrame, species: str) -> pd.Series:
    return select(table, species=species, persists=True)["rank"].drop_duplicates()


def _against_loss(tables: Tables, name: str) -> Plot:
    table = with_viability(tables, name)
    figure, axes = panels(3, 2, 7.4, sharex=True)
    best = best_rank(table, "D", "viable")
    totals = wide(table, "D")
    viable, above_limit = count(table, "D", "viable"), count(table, "D", "persists")
    for level, species in enumerate(SPECIES):
        ranks = _ever_present(table, species)
        abundances = mean_abundances(table, species, "D")
        numbered_curves(axes[0, level], abundances, ranks[ranks.isin(_DRAWN)])
        axes[0, level].set(ylabel="Abundance")
        axes[1, 0].plot(best[species], color=LEVELS[level])
        axes[1, 1].plot(totals[species], color=LEVELS[level])
        axes[2, level].plot(viable[species], color=LEVELS[level], lw=0.6)
        axes[2, level].plot(above_limit[species], color=INK, ls=LINES[1], lw=1)
        axes[2, level].set(xlabel=axis_label("D"), ylabel="Species", ylim=(0, 100))
    axes[1, 0].set(ylabel="Rank (1 competes best)", ylim=(100, 0))
    axes[1, 1].set(ylabel="Total abundance")
    titles = ["Resources", "Consumers", "Best viable competitor", "Totals", *_RICHNESS_TITLES]
    letter(axes, titles)
    readings = [key("viable without influx", _GREY, lw=0.6), key("above 0.001", ls=LINES[1], lw=1)]
    axes[2, 1].legend(handles=readings, loc="upper right")
    axes[1, 1].legend(handles=level_keys(SPECIES), loc="upper right")
    return figure, table


def fig4(tables: Tables) -> Plot:
    return _against_loss(tables, "weak_control")


def fig5(tables: Tables) -> Plot:
    return _against_loss(tables, "strong_control")


def _against_migration(tables: Tables, name: str, drawn: Mapping[str, Sequence[int]]) -> Plot:
    table = tables[name]
    closed = with_viability(tables, name)
    small = select(table, area=SMALL_AREA)
    figure, axes = panels(2, 2, 5.6, sharex=True)
    viable_style = {"marker": "o", "lw": 0.6}
    lines = {"small": (SMALL_AREA, LINES[1]), "large": (LARGE_AREA, LINES[2])}
    for level, species in enumerate(SPECIES):
        abundances = mean_abundances(small, species, "theta")
        numbered_curves(axes[0, level], abundances, drawn[species], number_within=_APART)
        axes[0, level].set(ylabel="Abundance")
        ax = axes[1, level]
        viable = count(select(closed, area=SMALL_AREA), "theta", "viable")[species]
        ax.plot(viable, color=LEVELS[level], **viable_style)
        for area, line in lines.values():
            above_limit = count(select(table, area=area), "theta", "persists")[species]
            ax.plot(above_limit, color=INK, ls=line, lw=1)
        ax.set(xlabel=f"Migration success, {symbol('theta')}", ylabel="Species", ylim=(-2, 85))
    letter(axes, ["Resources, small area", "Consumers, small area", *_RICHNESS_TITLES])
    limits = [key(f"above 0.001, {size} area", ls=line, lw=1) for size, (_, line) in lines.items()]
    legend(figure, [key("viable without influx, small area", _GREY, **viable_style), *limits])
    return figure, table.merge(closed, how="left").astype({"viable": "boolean"})


def fig11(tables: Tables) -> Plot:
    drawn = {"resource": (26, 28, 30, 32, 34, 36), "consumer": (50, 70, 80, 100)}
    return _against_migration(tables, "migration", drawn)


def weak_migration(tables: Tables) -> Plot:
    drawn = {"resource": (40, 60, 80, 90, 100), "consumer": (50, 100)}
    return _against_migration(tables, "weak_migration", drawn)
