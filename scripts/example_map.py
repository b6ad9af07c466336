"""Generate examples/woodland.asc: a made-up landscape with a lake of nodata."""

from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

SHAPE = (60, 80)
FARMLAND, SCRUB, WOODLAND, NODATA = 1, 2, 3, -9


def main() -> None:
    generator = np.random.default_rng(1)
    wetness, height = (gaussian_filter(generator.normal(size=SHAPE), width) for width in (2, 9))
    cover = np.array([FARMLAND, SCRUB, WOODLAND])[
        np.digitize(wetness, np.quantile(wetness, [0.35, 0.5]))
    ]
    cover[height < np.quantile(height, 0.06)] = NODATA
    geometry = {"ncols": SHAPE[1], "nrows": SHAPE[0], "xllcorner": 0, "yllcorner": 0}
    fields = geometry | {"cellsize": 100, "NODATA_value": NODATA}
    header = "\n".join(f"{key} {value}" for key, value in fields.items())
    np.savetxt(
        Path(__file__).parents[1] / "examples" / "woodland.asc",
        cover,
        "%d",
        header=header,
        comments="",
    )


if __name__ == "__main__":
    main()
