"""Thresholds and release in the five models, on the same landscapes."""

import numpy as np
import pandas as pd

from fragweb.analysis.estimates import mean
from fragweb.analysis.summary import summarise
from fragweb.analysis.tables import Tables, select, species_totals, wide
from fragweb.analysis.thresholds import NEVER_LOST, extinction_thresholds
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

_SWEPT = ["clustering", "s"]
_LEVEL_KEYS = level_keys(["level 1", "level 2", "level 3"])
_MEAN_FIELD_KEY = key("mean field", ls=LINES[1], lw=0.9)


def _models(tables: Tables) -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
    """Each model's totals by level: on the lattice, and in the mean field."""
    names = [name for name, design in tables.designs.items() if design.model.lattice]
    return {
        n: (species_totals(tables[n]), species_totals(tables[f"{n}_mean_field"])) for n in names
    }


def thresholds(tables: Tables) -> Plot:
    models, parts = _models(tables), []
    figure, axes = panels(1, len(models), 3.3, sharex=True, sharey=True)
    for ax, (name, sources) in zip(axes.flat, models.items(), strict=True):
        lattice, field = (extinction_thresholds(table, _SWEPT) for table in sources)
        parts += [
            lattice.assign(model=name, source="lattice"),
            field.assign(model=name, source="mean field"),
        ]
        for level, species in enumerate(sources[0].species.unique()):
            found, colour = select(lattice, species=species), LEVELS[level]
            x, least_habitat = found.clustering + 0.025 * (level - 1), sources[0].s.min()
            ax.plot(
                "clustering",
                "threshold",
                data=select(field, species=species),
                color=colour,
                ls=LINES[1],
                lw=0.9,
            )
            ax.vlines(x, found.low.clip(0, 1), found.high.clip(0, 1), color=colour, lw=1)
            ax.plot(x, found.threshold, "o-", color=colour, lw=0.7)
            ax.plot(
                x,
                np.where(found.status == NEVER_LOST, least_habitat, np.nan),
                "v",
                color=colour,
                mfc="white",
                ms=4.5,
            )
        ax.set(ylim=(0, 1), xticks=lattice.clustering.unique())
    label_axes(axes, "Clustering", "Habitat share at which the level is lost")
    letter(axes, [name.capitalize() for name in models])
    styles = [
        key("lattice", marker="o", lw=0.7),
        key("not lost", marker="v", mfc="white", ls="", ms=4.5),
    ]
    legend(figure, [*_LEVEL_KEYS, *styles, _MEAN_FIELD_KEY])
    return figure, pd.concat(parts)


def _released(runs: pd.DataFrame) -> pd.Series:
    """By s: whether one species holds more cells there than at the next higher s."""
    gains = wide(runs, "s", "replicate").diff(-1)
    return gains.apply(lambda paired: mean(paired).low > 0, axis=1)


def release(tables: Tables) -> Plot:
    models, parts, titles = _models(tables), [], []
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
