"""Thresholds and release in the five models, on the same landscapes."""

from typing import Any

import numpy as np
import pandas as pd

from fragweb.analysis.estimates import mean
from fragweb.analysis.summary import summarise
from fragweb.analysis.tables import Tables, select, species_totals, wide
from fragweb.analysis.thresholds import NEVER_LOST, extinction_thresholds
from fragweb.papers.synthesis.restoration import restoration
from fragweb.papers.synthesis.webs import webs
from fragweb.plotting import draw
from fragweb.plotting.theme import (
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
)

__all__ = ["release", "restoration", "thresholds", "webs"]

_SWEPT = ["clustering", "s"]
_LEVEL_KEYS = level_keys(["level 1", "level 2", "level 3"])
_FATES: dict[str, dict[str, Any]] = {
    "not lost": {"marker": "v", "mfc": "white", "ms": 4.5},
    "lost, returns": {"marker": "D", "mfc": "white", "ms": 4},
    "lost": {"marker": "o"},
}
_OPEN_END: dict[str, Any] = {"ls": ":", "lw": 0.7}
_SHARES = (-0.02, 1)
_MEAN_FIELD_KEY = key("mean field", ls=LINES[1], lw=0.9)


def _models(tables: Tables) -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
    """Each model's totals by level: on the lattice, and in the mean field."""
    names = [name for name, design in tables.designs.items() if design.model.lattice]
    return {
        n: (species_totals(tables[n]), species_totals(tables[f"{n}_mean_field"])) for n in names
    }


def _draw_intervals(ax: Any, x: pd.Series, found: pd.DataFrame, colour: str) -> None:
    """A closed end has a cap. An open one runs, dotted, to the edge of the panel."""
    for end in (found.low, found.high):
        closed = np.isfinite(end)
        unbounded = np.isinf(end)
        ax.vlines(x[closed], found.threshold[closed], end[closed], color=colour, lw=1)
        ax.plot(x[closed], end[closed], "_", color=colour, ms=2.5)
        edge = end[unbounded].clip(*_SHARES)
        ax.vlines(x[unbounded], found.threshold[unbounded], edge, color=colour, **_OPEN_END)


def _draw_thresholds(
    ax: Any, found: pd.DataFrame, level: int, least_habitat: float, on_lattice: bool
) -> None:
    """One level from one source. The levels stand side by side, so that none hides another."""
    x = found.clustering + 0.04 * (level - 1)
    colour = LEVELS[level]
    y = found.threshold.mask(found.status == NEVER_LOST, least_habitat)
    ax.plot(x, y, color=colour, lw=0.8, ls="-" if on_lattice else LINES[1])
    if not on_lattice:
        ax.plot(x, y, "_", color=colour, ms=6, mew=1.2)
        return
    _draw_intervals(ax, x, found, colour)
    fates = np.select([found.status == NEVER_LOST, found.returns], list(_FATES)[:2], "lost")
    for fate, style in _FATES.items():
        ax.plot(x[fates == fate], y[fates == fate], color=colour, ls="", zorder=3, **style)


def thresholds(tables: Tables) -> Plot:
    models = _models(tables)
    parts = []
    figure, axes = panels(1, len(models), 3.8, sharex=True, sharey=True)
    for ax, (name, sources) in zip(axes.flat, models.items(), strict=True):
        for source, table in zip(("lattice", "mean field"), sources, strict=True):
            found = extinction_thresholds(table, _SWEPT, deterministic=source == "mean field")
            parts.append(found.assign(model=name, source=source))
            for level, (_, own) in enumerate(found.groupby("species", sort=False)):
                _draw_thresholds(ax, own, level, table.s.min(), source == "lattice")
        ax.set(ylim=_SHARES, xticks=found.clustering.unique())
    label_axes(axes, "Clustering", "Habitat share at which the level is first lost")
    letter(axes, [name.capitalize() for name in models])
    fates = [key(fate, ls="", **style) for fate, style in reversed(_FATES.items())]
    legend(figure, [*_LEVEL_KEYS, *fates, key("open interval", **_OPEN_END), _MEAN_FIELD_KEY], 8)
    return figure, pd.concat(parts)


def _released(runs: pd.DataFrame) -> pd.Series:
    """By s: whether one species holds more cells there than at the next higher s."""
    gains = wide(runs, "s", "replicate").diff(-1)
    return gains.apply(lambda paired: mean(paired).low > 0, axis=1)


def release(tables: Tables) -> Plot:
    models = _models(tables)
    parts = []
    titles = []
    figure, axes = panels(len(models), 3, 8.4, sharex=True, sharey="row")
    for row, (name, (lattice, field)) in zip(axes, models.items(), strict=True):
        for ax, (clustering, runs) in zip(row, lattice.groupby("clustering"), strict=True):
            titles.append(f"{name.capitalize()}, clustering {clustering:g}")
            predicted = summarise(select(field, clustering=clustering), _SWEPT)
            draw.level_curves(ax, predicted, "s", ls=LINES[1], lw=0.8)
            parts.append(predicted.assign(model=name, source="mean field", released=False))
            chain = runs.species.unique()
            for species, colour in zip(chain, LEVELS, strict=False):
                own = select(runs, species=species)
                summary = summarise(own, _SWEPT).sort_values("s", ignore_index=True)
                summary["released"] = _released(own).to_numpy() & (species != chain[-1])
                draw.curve(ax, summary, "s", colour, lw=1)
                for index in np.flatnonzero(summary.released):
                    stretch = summary.iloc[index : index + 2]
                    ax.plot(
                        stretch.s, stretch["mean"], color=colour, lw=3.5, solid_capstyle="round"
                    )
                parts.append(summary.assign(model=name, source="lattice"))
    axes[0, 0].set_xlim(1.02, -0.02)
    label_axes(axes, axis_label("s"), "Occupancy")
    letter(axes, titles)
    legend(figure, [*_LEVEL_KEYS, key("lattice", lw=1), key("release", lw=3.5), _MEAN_FIELD_KEY])
    return figure, pd.concat(parts)
