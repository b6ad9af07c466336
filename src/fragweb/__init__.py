"""What habitat loss does to food chains.

The public surface is `run`, `study`, `FragwebError`, `WORKFLOW` and `__version__`; every submodule
is internal.
"""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

from fragweb.errors import FragwebError
from fragweb.sources import TOP

if TYPE_CHECKING:
    from os import PathLike

    import pandas as pd

    from fragweb.workflow.study import Study

__all__ = ["WORKFLOW", "FragwebError", "__version__", "run", "study"]
__version__ = "0.2.0"
WORKFLOW = str(TOP / "workflow" / "fragweb.smk")  # what a project's Snakefile includes


def run(experiment: Mapping[str, Any], *, progress: bool | None = None) -> pd.DataFrame:
    """Run one experiment and return a row per point, replicate and species.

    `experiment` is the mapping that `config.yaml` takes under `experiments:`. The columns are
    the swept parameters, `replicate`, `species`, `rank` and `area` where they apply, and
    `occupancy`. Long work shows a progress bar in a terminal or notebook; `progress` forces it
    on or off. Bad input raises `FragwebError`.
    """
    # Imported on use: the Snakefile imports this package and must not load Numba or pandas.
    return import_module("fragweb.workflow.in_memory").run(experiment, progress)


def study(
    experiment: Mapping[str, Any] | str | PathLike[str],
    *,
    name: str | None = None,
    progress: bool | None = None,
) -> Study:
    """Run one experiment as Snakemake would, and return all that it gives. No file is left.

    `experiment` is a mapping as for `run`, or the path of a config. If that has several
    experiments, `name` chooses one.

    The result has the tables `replicates`, `summary`, `thresholds`, `series`, `snapshots` and
    `maps`; for a web `richness`, `community` and `extinctions`; for scenarios `comparison` and
    `events`. One that does not apply is None. `answer` is the text that the report begins with,
    `findings` its sentences by scenario, `plots` Matplotlib figures by name, and `warnings` every
    warning.
    """
    return import_module("fragweb.workflow.study").study(experiment, name, progress)
