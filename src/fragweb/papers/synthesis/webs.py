"""How links and dispersal move the thresholds of a three-level chain."""

from typing import Any

import numpy as np
import pandas as pd

from fragweb.analysis.tables import Tables, select
from fragweb.analysis.thresholds import NEVER_LOST, NEVER_PRESENT, design_thresholds
from fragweb.plotting.theme import LEVELS, Plot, key, legend, letter, level_keys, panels

_CHAIN = ["plant", "herbivore", "predator"]
_DISPERSAL = "predator.dispersal"
_APART = 0.16  # between the levels of one case
_OPEN_END: dict[str, Any] = {"ls": ":", "lw": 0.7}


def _thresholds(tables: Tables, name: str) -> pd.DataFrame:
    return design_thresholds(tables[name], tables.designs[name], None)


def _by_links(tables: Tables) -> pd.DataFrame:
    """The webs run side by side, unlinked. Their species are named as `omnivory/plant`."""
    found = _thresholds(tables, "web_links")
    found[["case", "species"]] = found.species.str.split("/", expand=True)
    return found[found.species.isin(_CHAIN)]


def _by_dispersal(tables: Tables) -> pd.DataFrame:
    return _thresholds(tables, "web_dispersal").rename(columns={_DISPERSAL: "case"})


def _draw(ax: Any, found: pd.DataFrame, swept: pd.Series) -> None:
    cases = pd.Index(found.case.unique())
    for level, (species, colour) in enumerate(zip(_CHAIN, LEVELS, strict=True)):
        own = select(found, species=species)
        x = cases.get_indexer(own.case) + _APART * (level - 1)
        ax.axhline(own.threshold.iloc[0], color=colour, lw=0.5, alpha=0.5)
        for end in (own.low.to_numpy(float), own.high.to_numpy(float)):
            closed = np.isfinite(end)
            unbounded = np.isinf(end)
            ax.vlines(x[closed], own.threshold[closed], end[closed], color=colour, lw=1)
            ax.plot(x[closed], end[closed], "_", color=colour, ms=4)
            edge = end[unbounded].clip(swept.min(), swept.max())
            ax.vlines(x[unbounded], own.threshold[unbounded], edge, color=colour, **_OPEN_END)
        ax.plot(x, own.threshold, "o", color=colour, ms=4)
        beyond = {NEVER_LOST: (swept.max(), "^"), NEVER_PRESENT: (swept.min(), "v")}
        for status, (y, marker) in beyond.items():
            places = x[own.status == status]
            ax.plot(places, np.full(len(places), y), marker, color=colour, mfc="white", ms=4.5)
    ax.set_xticks(range(len(cases)), [case.replace(" ", "\n") for case in cases])


def webs(tables: Tables) -> Plot:
    parts = {"links": _by_links(tables), "dispersal": _by_dispersal(tables)}
    figure, axes = panels(1, 2, 3.6, sharey=True)
    for ax, (name, found) in zip(axes[0], parts.items(), strict=True):
        _draw(ax, found, tables[f"web_{name}"].D)
    axes[0, 0].set(ylabel="Extinction threshold, $D$", ylim=(0, 1))
    axes[0, 1].set(xlabel="Mean distance in cells")
    letter(axes, ["Links added to the chain", "The predator's dispersal"])
    data = pd.concat([found.assign(varied=name) for name, found in parts.items()])
    keys = level_keys(_CHAIN)
    if np.isinf(data[["low", "high"]].to_numpy(float)).any():
        keys.append(key("open interval", **_OPEN_END))
    for status, label, marker in ((NEVER_LOST, "never lost", "^"), (NEVER_PRESENT, "absent", "v")):
        if (data.status == status).any():
            keys.append(key(label, ls="", marker=marker, mfc="white"))
    legend(figure, keys)
    return figure, data
