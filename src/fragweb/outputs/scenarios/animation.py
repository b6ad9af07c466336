"""One replicate under each scenario, side by side, as an animated GIF."""

import io
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.ticker import MaxNLocator
from PIL import Image

from fragweb.draw import maps
from fragweb.draw.clock import Clock
from fragweb.draw.maps import NODATA, OTHER_LAND, RICHNESS_RAMP, draw_map, scale_bar
from fragweb.draw.text import plot_label
from fragweb.draw.theme import LEVELS, WIDTH, legend, panels
from fragweb.experiment.design import Design
from fragweb.experiment.outcome import EMPTY, OCCUPIED, stride_of
from fragweb.outputs.scenarios.maps import ground_of
from fragweb.stats.tables import Tables
from fragweb.store.rows import unpack

_IN_A_ROW = 3
_DOTS_PER_INCH = 120
_FRAME_MILLISECONDS = 250
_LAST_MILLISECONDS = 2000
_LONGEST_NAME = 30  # characters
_MAP_INCHES = (0.8, 3.6)  # the least and the most height
_TITLE_INCHES = 0.5
_KEY_INCHES = 0.7


def _occupied_colours(figure: Any, axes: Any, design: Design, most: int) -> tuple[Any, list[Any]]:
    """The colours of occupied cells, and their keys: a chain's levels, or a scale for a web."""
    if not design.web:
        species = design.points[0].params.species()
        return LEVELS, [maps.patch(*each) for each in zip(species, LEVELS, strict=False)]
    scale = ScalarMappable(Normalize(0, most), RICHNESS_RAMP)
    ticks = MaxNLocator(6, integer=True)
    figure.colorbar(scale, ax=axes, label="Species in the cell", ticks=ticks, shrink=0.8, pad=0.02)
    return RICHNESS_RAMP(np.arange(1, most + 1) / most), []


def _as_gif(pictures: list[Image.Image]) -> bytes:
    """The bytes of a GIF. It has one palette, from a few frames, so that no colour flickers."""
    samples = [np.asarray(each) for each in pictures[:: max(len(pictures) // 4, 1)]]
    palette = Image.fromarray(np.vstack(samples)).quantize(255)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in pictures)
    durations = [_FRAME_MILLISECONDS] * len(rest) + [_LAST_MILLISECONDS]
    file = io.BytesIO()
    first.save(file, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
    return file.getvalue()


def animation(tables: Tables) -> Iterator[tuple[str, bytes]]:
    """Yield the name and the bytes of the GIF, which has a panel for each scenario."""
    design = tables.design
    ground = ground_of(design, tables)
    valid = ground.valid[(slice(None, None, stride_of(ground.valid.shape)),) * 2]
    frames = tables["frames"]
    films = {
        name: np.array([unpack(cells) for cells in rows.cells])
        for name, rows in frames.groupby("scenario", sort=False)
    }
    columns = min(len(films), 2 if len(films) == 4 else _IN_A_ROW)
    rows = math.ceil(len(films) / columns)
    map_height = np.clip(0.9 * WIDTH / columns * valid.shape[0] / valid.shape[1], *_MAP_INCHES)
    figure, grid = panels(rows, columns, rows * (map_height + _TITLE_INCHES) + _KEY_INCHES)
    most = max(1, *(int(film.max()) - EMPTY for film in films.values()))
    occupied, keys = _occupied_colours(figure, grid, design, most)
    land = {"other land": OTHER_LAND, "empty habitat": maps.EMPTY}
    land["destroyed"] = maps.DESTROYED
    land |= {} if valid.all() else {"nodata": NODATA}
    legend(figure, [*keys, *(maps.patch(*kind) for kind in land.items())], columns=7)
    colours = to_rgba_array([OTHER_LAND, maps.EMPTY, *occupied, maps.DESTROYED, NODATA])
    destroyed, nodata = OCCUPIED + len(occupied), OCCUPIED + len(occupied) + 1
    images = []
    for ax, (name, film) in zip(grid.flat, films.items(), strict=False):
        film[(film < EMPTY) & np.logical_or.accumulate(film >= EMPTY)] = destroyed
        film[:, ~valid] = nodata
        images.append(draw_map(ax, ground, colours[film[0]], interpolation="nearest"))
        ax.set_title(plot_label(str(name), _LONGEST_NAME))
    for ax in grid.flat[len(films) :]:
        ax.set_axis_off()
    scale_bar(grid[-1, 0], ground)
    time = Clock.of(design)
    clock = figure.supxlabel(time.moment(0))

    # The frame is drawn once, and only the maps and the clock again.
    figure.set_dpi(_DOTS_PER_INCH)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    figure.set_layout_engine(None)
    clock.set_text("")
    canvas.draw()
    backdrop = canvas.copy_from_bbox(figure.bbox)
    pictures = []
    for number, step in enumerate(frames.step.unique()):
        canvas.restore_region(backdrop)
        for image, film in zip(images, films.values(), strict=True):
            image.set_data((255 * colours[film[number]]).astype(np.uint8))
            figure.draw_artist(image)
        clock.set_text(time.moment(step).capitalize())
        figure.draw_artist(clock)
        pictures.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    yield "animation.gif", _as_gif(pictures)
