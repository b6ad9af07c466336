"""Where each scenario gains and loses habitat, and where its species do."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize

from fragweb.draw.maps import NODATA, OTHER_LAND, draw_classes, map_panels, patch, scale_bar
from fragweb.draw.text import plot_label
from fragweb.draw.theme import Plot, legend, letter, panels
from fragweb.experiment.design import Design
from fragweb.outputs.scenarios.tables import first_setting, most_shifted
from fragweb.sim.landscapes.habitat_map import HabitatMap
from fragweb.stats.habitat import replicates_of
from fragweb.stats.tables import Tables, select
from fragweb.store.rows import final_habitat, pack, read_map, unpack

_LOSS, _GAIN = "#B2182B", "#2166AC"
_LAND = {
    "nodata": NODATA,
    "other land": OTHER_LAND,
    "habitat kept": "#8FBF9F",
    "habitat lost": _LOSS,
    "habitat gained": _GAIN,
}
_KEPT, _LOST, _GAINED = 2, 3, 4
_RAMP = LinearSegmentedColormap.from_list("", [_LOSS, "white", _GAIN])
_SHADES = 10  # on each side of no change
_MOST_SCENARIOS = 6
_MOST_SPECIES = 3
_LONGEST_NAME = 20  # characters
_IN_A_ROW = 3
_LATTICE_INCHES = 2.7
_KEY_INCHES = 0.6


def ground_of(design: Design, tables: Tables) -> HabitatMap:
    """The experiment's map, or for a generated landscape a lattice that is all habitat."""
    if design.on_map:
        return read_map(tables["ground"])
    return HabitatMap.unplaced(np.ones(design.shape, bool))


def _land_codes(ground: HabitatMap, landscape: Any) -> np.ndarray:
    start, end = unpack(landscape.habitat), final_habitat(landscape)
    kinds = [start & end, start, end]
    return np.select(kinds, [_KEPT, _LOST, _GAINED], ground.valid).astype(np.uint8)


def _shifts(design: Design, tables: Tables, index: int) -> dict[str, np.ndarray]:
    """Maps of a few species' change in mean occupancy from the baseline, by name.

    Richness is divided by the number of species in the web.
    """

    def shift(maps: pd.DataFrame) -> np.ndarray:
        changed, base = (unpack(select(maps, point=each)["map"].iloc[0]) for each in (index, 0))
        return np.nan_to_num(changed - base)

    comparison = select(tables["scenarios"], **first_setting(design))
    species = comparison.species.nunique()
    found = {}
    if species > _MOST_SPECIES:
        found["mean of all species"] = shift(tables["richness"]) / species
    if "maps" in tables.frames:
        for name in most_shifted(comparison, _MOST_SPECIES - len(found)):
            found[name] = shift(select(tables["maps"], species=name))
    return found


def _draw_shift(ax: Any, ground: HabitatMap, land: np.ndarray, shift: np.ndarray) -> None:
    shades = np.round(shift.clip(-1, 1) * _SHADES).astype(int) + _SHADES
    is_habitat = (land >= _KEPT) | (shift != 0)  # other replicates change other cells
    codes = np.where(is_habitat, _KEPT + shades, land)
    colours = [NODATA, OTHER_LAND, *_RAMP(np.linspace(0, 1, 2 * _SHADES + 1))]
    draw_classes(ax, ground, codes, colours)


def changes(tables: Tables) -> Plot:
    """A figure of each scenario's gains and losses, and a table of its maps, packed.

    The baseline is left out if it has no events.
    """
    design = tables.design
    ground = ground_of(design, tables)
    names = list(design.scenarios)
    shown = [n for n, name in enumerate(names) if n or design.scenarios[name] or len(names) == 1]
    shown = shown[:_MOST_SCENARIOS]
    compared = design.on_map and len(names) > 1
    shifts = {
        index: _shifts(design, tables, index) if compared and index else {} for index in shown
    }
    if compared:
        figure, axes = map_panels(len(shown), 1 + len(shifts[shown[-1]]), ground)
    else:
        rows = -(-len(shown) // _IN_A_ROW)
        figure, axes = panels(
            rows, min(len(shown), _IN_A_ROW), rows * _LATTICE_INCHES + _KEY_INCHES
        )
        for ax in axes.flat[len(shown) :]:
            ax.remove()
        axes = axes.reshape(-1, 1)[: len(shown)]
    present: set[int] = set()
    titles = []
    data = []
    for (first, *others), index in zip(axes, shown, strict=True):
        landscape = replicates_of(tables["landscapes"], design.points[index].habitat).iloc[0]
        land = _land_codes(ground, landscape)
        draw_classes(first, ground, land, list(_LAND.values()))
        present |= set(np.unique(land).tolist())
        for ax, shift in zip(others, shifts[index].values(), strict=False):
            _draw_shift(ax, ground, land, shift)
        for ax in others[len(shifts[index]) :]:  # the baseline does not differ from itself
            ax.set_axis_off()
        maps = {"habitat": (land == _GAINED).astype(np.int8) - (land == _LOST)} | shifts[index]
        scenario = plot_label(names[index], _LONGEST_NAME)
        titles += [f"{scenario}\n{plot_label(name, _LONGEST_NAME)}" for name in maps]
        data += [{"scenario": names[index], "of": of, "map": pack(m)} for of, m in maps.items()]
    scale_bar(axes[-1, 0], ground)
    letter([ax for ax in axes.flat if ax.images], titles)
    legend(figure, [patch(*kind) for code, kind in enumerate(_LAND.items()) if code in present])
    if compared:
        scale = ScalarMappable(Normalize(-1, 1), _RAMP)
        label = f"Change in occupancy from {plot_label(names[0], _LONGEST_NAME)}"
        bar = figure.colorbar(scale, ax=axes, location="bottom", label=label, shrink=0.4, pad=0.02)
        bar.set_ticks([-1, -0.5, 0, 0.5, 1])
    return figure, pd.DataFrame(data)
