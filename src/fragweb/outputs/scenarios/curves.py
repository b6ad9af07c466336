"""Each scenario in a panel of its own: through time, and along a sweep."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from fragweb.draw import charts
from fragweb.draw.clock import Clock
from fragweb.draw.text import Land, plot_label
from fragweb.draw.theme import (
    LINES,
    SPECIES_COLOURS,
    Plot,
    axis_label,
    key,
    legend,
    letter,
    panels,
    setting,
    value_label,
)
from fragweb.experiment.design import Design
from fragweb.experiment.scenarios import SCENARIO
from fragweb.outputs.scenarios.tables import (
    best_first,
    first_comparison,
    first_setting,
    most_shifted,
)
from fragweb.outputs.scenarios.timing import courses
from fragweb.stats.estimates import half_width
from fragweb.stats.habitat import habitat_through_time, land_hectares, map_of, replicates_of
from fragweb.stats.tables import Tables, select, species_totals
from fragweb.stats.thresholds import loss_axis

# A scenario, a species, and its occupancy by x and replicate. The baseline comes first.
_Runs = Iterable[tuple[str, str, pd.Series]]

_OF_A_MEAN, _OF_A_SHIFT = ("mean", "low", "high"), ("shift", "shift_low", "shift_high")
_AVERAGED = "#F3F3F3"
_HABITAT = {"color": "#555555", "ls": LINES[2], "lw": 1.3}
_MOST_PLANS = 14
_LONGEST_NAME = 26  # characters
_ROW_INCHES = 1.75
_ONE_ROW_INCHES = 2.5
_KEY_INCHES = 0.7


def _mean_curve(values: pd.Series, names: tuple[str, str, str]) -> pd.DataFrame:
    """The mean over replicates and its interval, as columns of these names, with `sd`."""
    found = values.groupby(level=0, sort=False).agg(mean="mean", sd="std", replicates="count")
    margin = half_width(found.sd, found.replicates)
    mean = found.pop("mean")
    return found.assign(**dict(zip(names, (mean, mean - margin, mean + margin), strict=True)))


def _curves(runs: _Runs, names: list[str], x: str) -> pd.DataFrame:
    """Each scenario's mean occupancy and its mean `shift` from the baseline, with intervals."""
    baseline: dict[str, pd.Series] = {}
    means: dict[str, dict[str, pd.DataFrame]] = {name: {} for name in names}
    for name, species, values in runs:
        if name in names:
            shifts = _mean_curve(values - baseline.setdefault(species, values), _OF_A_SHIFT)
            means[name][species] = _mean_curve(values, _OF_A_MEAN).join(shifts[list(_OF_A_SHIFT)])
    by_name = {name: pd.concat(each, names=["species", x]) for name, each in means.items()}
    found = pd.concat(by_name, names=[SCENARIO]).reset_index()
    return found.sort_values([SCENARIO, x], key=lambda c: pd.factorize(c)[0], ignore_index=True)


class _Panels:
    """A panel for the baseline and for each plan, the best first, with a curve for each species."""

    def __init__(self, tables: Tables, species: list[str], runs: _Runs, x: str) -> None:
        comparison = first_comparison(tables)
        self.names = [comparison.scenario.iloc[0], *best_first(comparison, _MOST_PLANS)]
        self.land = Land(land_hectares(tables))
        if len(species) > len(SPECIES_COLOURS):
            species = most_shifted(comparison, len(SPECIES_COLOURS))
        self._colours = dict(zip(species, SPECIES_COLOURS, strict=False))
        self.data = _curves((each for each in runs if each[1] in species), self.names, x)
        count = len(self.names)
        columns = min(count, 2 if count == 4 else 3)
        rows = math.ceil(count / columns)
        height = max(rows * _ROW_INCHES, _ONE_ROW_INCHES) + _KEY_INCHES
        self.figure, grid = panels(rows, columns, height)
        for ax in grid.flat[count:]:
            ax.remove()
        self.axes = dict(zip(self.names, grid.flat, strict=False))

    def draw(self, curves: pd.DataFrame, x: str, **style: Any) -> None:
        is_baseline = curves[SCENARIO] == self.names[0]
        areas = {
            own: curves[own].where(is_baseline, curves[shift]) * self.land.whole
            for own, shift in zip(_OF_A_MEAN, _OF_A_SHIFT, strict=True)
        }
        for (name, species), part in curves.assign(**areas).groupby([SCENARIO, "species"]):
            charts.curve(self.axes[name], part, x, self._colours[species], "interval", **style)
        for name, ax in self.axes.items():
            ax.axhline(0, color="#BBBBBB", lw=0.6, zorder=1)
            ax.set_ylabel(f"{'Ground' if name == self.names[0] else 'Change'} ({self.land.unit})")

    def finish(self, keys: list[Any], where: dict[str, Any]) -> Plot:
        letter(list(self.axes.values()), [plot_label(name, _LONGEST_NAME) for name in self.names])
        of_species = [key(plot_label(n, 18), colour) for n, colour in self._colours.items()]
        legend(self.figure, [*of_species, *keys], columns=5)
        if where:
            self.figure.supxlabel(f"At {setting(**where)}", size="medium")
        return self.figure, self.data


def _habitats(design: Design, tables: Tables) -> dict[str, pd.Series]:
    """By scenario: its share of habitat, from each step at which any scenario's changes."""
    ground = map_of(tables)
    cells = int(ground.valid.sum()) if ground else math.prod(design.shape)
    found = {
        name: habitat_through_time(replicates_of(tables["landscapes"], point.habitat), design.steps)
        for name, point in zip(design.scenarios, design.points, strict=False)
    }
    return dict((pd.DataFrame(found).sort_index().ffill() / cells).items())


def plot(tables: Tables) -> Plot:
    """A figure of habitat and ground through time by scenario, and the means drawn."""
    design = tables.design
    where = first_setting(design)
    runs = (
        (name, species, course.loc[0:].stack())  # a lead-in has no events
        for name, found in zip(
            design.scenarios, courses(tables.parts("series"), design), strict=False
        )
        for species, course in found.items()
    )
    drawn = _Panels(tables, list(design.points[0].params.species()), runs, "step")
    clock = Clock.of(design)
    drawn.draw(clock.timed(drawn.data), "step", lw=1)
    habitats = _habitats(design, tables)
    baseline, end = drawn.names[0], clock.at(design.steps)
    for name, ax in drawn.axes.items():
        habitat = habitats[name] - (0 if name == baseline else habitats[baseline])
        ax.step(clock.at(habitat.index), habitat * drawn.land.whole, where="post", **_HABITAT)
        averaged = ax.axvspan(clock.at(design.burn_in), end, color=_AVERAGED, lw=0, zorder=0)
        ax.set(xlabel=clock.label, xlim=(clock.at(0), end))
    averaged.set_label("period compared")
    return drawn.finish([key("habitat", **_HABITAT), averaged], where)


def sweep(tables: Tables) -> Plot:
    """A figure of ground along one swept parameter by scenario, and the means drawn."""
    design = tables.design
    where = first_setting(design)
    x = loss_axis(design) or next(iter(where))
    del where[x]
    table = select(species_totals(tables["replicates"]), **where)
    runs = (
        (name, species, rows.groupby([x, "replicate"], sort=False).occupancy.sum())
        for (name, species), rows in table.groupby([SCENARIO, "species"], sort=False)
    )
    drawn = _Panels(tables, list(table.species.unique()), runs, x)
    values = pd.Index(table[x].unique())
    are_words = values.dtype.kind not in "if"  # they stand in a row, as swept
    places = values.get_indexer(drawn.data[x]) if are_words else drawn.data[x]
    drawn.draw(drawn.data.assign(**{x: places}), x, marker="o", ms=2.5, lw=1)
    for ax in drawn.axes.values():
        if are_words:
            ax.set_xticks(np.arange(len(values)), map(value_label, values))
        elif values.dtype.kind == "i":
            ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
        ax.set_xlabel(axis_label(x).replace(", ", ",\n"))
    return drawn.finish([], where)
