"""One scale of colours for relative gains and losses, on which a few per cent can be seen."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap

from fragweb.draw.text import signed

_STEPS = np.array([0.02, 0.05, 0.1, 0.2, 0.4, 0.8])  # each about twice the last
_BOUNDS = np.concatenate([-_STEPS[::-1], _STEPS])
_SHADES = colormaps["RdBu"](np.linspace(0.03, 0.97, _BOUNDS.size + 1))
_SHADES[_STEPS.size] = 1  # no change is white
_BAR_INCHES = 0.09


def change_colours(relative: np.ndarray) -> np.ndarray:
    """The RGBA colour of each change, given as a share of what there was."""
    return _SHADES[np.digitize(relative, _BOUNDS)]


def is_dark(colour: np.ndarray) -> bool:
    """Whether text on this colour should be white."""
    return bool(colour[:3] @ [0.3, 0.59, 0.11] < 0.5)


def change_bar(axes: Any, label: str) -> None:
    """Put the scale under the axes."""
    figure = np.ravel(axes)[0].figure
    norm = BoundaryNorm(_BOUNDS, len(_SHADES), extend="both")
    scale = ScalarMappable(norm, ListedColormap(_SHADES))
    bar = figure.colorbar(
        scale,
        ax=axes,
        location="bottom",
        label=label,
        aspect=figure.get_figwidth() * 0.7 / _BAR_INCHES,
        shrink=0.9,
        pad=0.12 / figure.get_figheight(),
    )
    bar.set_ticks(_BOUNDS, labels=[f"{signed(100 * bound)}%" for bound in _BOUNDS], size=7)
    bar.minorticks_off()
