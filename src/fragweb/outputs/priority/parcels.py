"""The user's parcels, with what restoring each would bring: as a table, and for a GIS."""

import json
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
from pyogrio.raw import write

from fragweb.outputs.priority.tables import OWN_COLUMNS, layer
from fragweb.sim.priority.parcels import Parcels, least_price
from fragweb.stats.tables import Tables
from fragweb.store.rows import read_map

_DIGITS = 4  # of a prediction, which is far less exact than that
_OF_A_GEOPACKAGE = ("fid", "geom")


def _text(tables: Tables, name: str) -> str:
    return np.asarray(layer(tables, name)).tobytes().decode()


def _values(tables: Tables) -> pd.DataFrame:
    """A row for each parcel of the file, in its order. Those off the map have only a number."""
    parcels = Parcels(*(np.asarray(layer(tables, f"parcel {k}")) for k in Parcels._fields))
    hectares = read_map(tables["ground"]).hectares_per_cell()
    unit, price = "ha" if hectares else "cell", layer(tables, "restore price")
    area = pd.Series([shares.sum(dtype=float) for _, shares in parcels.each()]) * (hectares or 1)
    gain = pd.Series(layer(tables, "parcel gains"))
    values = {f"restorable_{unit if hectares else 'cells'}": area.round(_DIGITS)}
    gains = {"gain": gain, f"gain_per_{unit}": gain / area}
    merit = gain / area
    if price is not None:
        costs = [(shares * price[window]).sum(dtype=float) for window, shares in parcels.each()]
        values["cost"] = (pd.Series(costs) * (hectares or 1)).map("{:.7g}".format).astype(float)
        gains["gain_per_cost"] = gain / values["cost"]
        merit = gain / (values["cost"] + area * least_price(price))
    values |= {k: v.map(lambda number: float(f"{number:.{_DIGITS}g}")) for k, v in gains.items()}
    table = pd.DataFrame(
        {"rank": merit.rank(method="min", ascending=False).astype("Int64")} | values
    )
    table = table.where(pd.Series(parcels.windows[:, 2] > 0), axis=0)
    table.insert(0, "parcel", table.index + 1)
    return table


def _beside(values: pd.DataFrame, columns: dict[str, list[Any]]) -> pd.DataFrame:
    """The values, and the file's own columns under names that clash with none in any case."""
    table = values.copy()
    for name, entries in columns.items():
        while name.lower() in (*map(str.lower, table), *OWN_COLUMNS, *_OF_A_GEOPACKAGE):
            name += "_in_file"
        column = pd.Series(entries)
        table[name] = column.map(str, "ignore").astype("str") if column.dtype == object else column
    return table


def _geopackage(table: pd.DataFrame, shapes: list[str | None], crs: str) -> bytes:
    """The shapes are the user's own, in the projection of their file."""
    geometry = np.array([shape and bytes.fromhex(shape) for shape in shapes], object)
    blanks = [column.isna().to_numpy() for _, column in table.items()]
    fields = [
        column.to_numpy(int, na_value=0) if column.dtype == "Int64" else column.to_numpy()
        for _, column in table.items()
    ]
    # A fixed date, so that the same parcels give the same bytes.
    earlier = pyogrio.get_gdal_config_option("OGR_CURRENT_DATE")
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z"})
    try:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            path = Path(folder, "parcels.gpkg")
            write(
                path,
                geometry,
                fields,
                list(table),
                blanks,
                geometry_type="Unknown",
                crs=crs or None,
            )
            return path.read_bytes()
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": earlier})


def parcels(tables: Tables) -> Iterator[tuple[str, bytes | pd.DataFrame]]:
    """Yield the GeoPackage, and the table with the best parcel first."""
    shapes, columns = json.loads(_text(tables, "parcel file"))
    table = _beside(_values(tables), columns)
    yield "priority/parcels.gpkg", _geopackage(table, shapes, _text(tables, "parcel crs"))
    yield "priority/parcels", table.sort_values("rank", kind="stable", ignore_index=True)
