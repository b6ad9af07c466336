"""What the fork server does ahead for each library. None of it may change a job's result."""

from collections.abc import Callable
from functools import partial
from importlib import import_module


def _load(*modules: str) -> None:
    for name in modules:
        import_module(name)


def for_every_job() -> None:
    _load("pandas", "pyarrow.parquet", "pyarrow.pandas_compat", "importlib.metadata")
    # Pydantic imports most of itself, and looks for plugins, when it builds its first model.
    import_module("pydantic").create_model("First", field=(int, 0))


def _numba() -> None:
    _load("filelock", "platformdirs")
    # Numba registers all its types and functions at its first compilation or load from the cache.
    import_module("numba").njit(lambda: 0)()


# In the order in which a run comes to need them. A job waits for the step under way, if any.
BY_LIBRARY: dict[str, Callable[[], None]] = {
    "scipy": partial(_load, "scipy.special", "scipy.ndimage", "scipy.sparse.csgraph"),
    "numba": _numba,
    "matplotlib": partial(_load, "matplotlib.figure", "matplotlib.backends.backend_pdf"),
    "seaborn": partial(_load, "seaborn"),
}
