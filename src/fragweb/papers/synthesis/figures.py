"""Thresholds and release in the five models, on the same landscapes.

The five models lose the same habitat and get it back: which levels return, and how late?

How links and dispersal move the thresholds of a three-level chain.
"""

from typing import Any

import numpy as np
import pandas as pd

from fragweb.draw import charts
from fragweb.draw.theme import (
    LEVELS,
    LINES,
    NOBODY,
    Plot,
    axis_label,
    key,
    label_axes,
    legend,
    letter,
    level_keys,
    panels,
)
from fragweb.experiment.design import Design
from fragweb.stats.estimates import mean, summarise
from fragweb.stats.tables import Tables, select, species_totals, wide
from fragweb.stats.thresholds import (
    NEVER_LOST,
    NEVER_PRESENT,
    design_thresholds,
    extinction_thresholds,
)

_SWEPT = ["clustering", "s"]
_LEVEL_KEYS = level_keys(["level 1", "level 2", "level 3"])
_FATES: dict[str, dict[str, Any]] = {
    "not lost": {"marker": "v", "mfc": "white", "ms": 4.5},
    "lost, returns": {"marker": "D", "mfc": "white", "ms": 4},
    "lost": {"marker": "o"},
}
_OPEN_END: dict[str, Any] = {"ls": ":", "lw": 0.7}
_SHARES = (-0.02, 1)
_MEAN_FIELD_KEY = key("mean field", ls=LINES[1], lw=0.9)


def _models(tables: Tables) -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
    """Each model's totals by level: on the lattice, and in the mean field."""
    names = [name for name, design in tables.designs.items() if design.model.lattice]
    return {
        n: (species_totals(tables[n]), species_totals(tables[f"{n}_mean_field"])) for n in names
    }


def _draw_intervals(ax: Any, x: pd.Series, found: pd.DataFrame, colour: str) -> None:
    """A closed end has a cap. An open one runs, dotted, to the edge of the panel."""
    for end in (found.low, found.high):
        closed = np.isfinite(end)
        unbounded = np.isinf(end)
        ax.vlines(x[closed], found.threshold[closed], end[closed], color=colour, lw=1)
        ax.plot(x[closed], end[closed], "_", color=colour, ms=2.5)
        edge = end[unbounded].clip(*_SHARES)
        ax.vlines(x[unbounded], found.threshold[unbounded], edge, color=colour, **_OPEN_END)


def _draw_thresholds(
    ax: Any, found: pd.DataFrame, level: int, least_habitat: float, on_lattice: bool
) -> None:
    """One level from one source. The levels stand side by side, so that none hides another."""
    x = found.clustering + 0.04 * (level - 1)
    colour = LEVELS[level]
    y = found.threshold.mask(found.status == NEVER_LOST, least_habitat)
    ax.plot(x, y, color=colour, lw=0.8, ls="-" if on_lattice else LINES[1])
    if not on_lattice:
        ax.plot(x, y, "_", color=colour, ms=6, mew=1.2)
        return
    _draw_intervals(ax, x, found, colour)
    fates = np.select([found.status == NEVER_LOST, found.returns], list(_FATES)[:2], "lost")
    for fate, style in _FATES.items():
        ax.plot(x[fates == fate], y[fates == fate], color=colour, ls="", zorder=3, **style)


def thresholds(tables: Tables) -> Plot:
    models = _models(tables)
    parts = []
    figure, axes = panels(1, len(models), 3.8, sharex=True, sharey=True)
    for ax, (name, sources) in zip(axes.flat, models.items(), strict=True):
        for source, table in zip(("lattice", "mean field"), sources, strict=True):
            found = extinction_thresholds(table, _SWEPT, deterministic=source == "mean field")
            parts.append(found.assign(model=name, source=source))
            for level, (_, own) in enumerate(found.groupby("species", sort=False)):
                _draw_thresholds(ax, own, level, table.s.min(), source == "lattice")
        ax.set(ylim=_SHARES, xticks=found.clustering.unique())
    label_axes(axes, "Clustering", "Habitat share at which the level is first lost")
    letter(axes, [name.capitalize() for name in models])
    fates = [key(fate, ls="", **style) for fate, style in reversed(_FATES.items())]
    legend(figure, [*_LEVEL_KEYS, *fates, key("open interval", **_OPEN_END), _MEAN_FIELD_KEY], 8)
    return figure, pd.concat(parts)


def _released(runs: pd.DataFrame) -> pd.Series:
    """By s: whether one species holds more cells there than at the next higher s."""
    gains = wide(runs, "s", "replicate").diff(-1)
    return gains.apply(lambda paired: mean(paired).low > 0, axis=1)


def release(tables: Tables) -> Plot:
    models = _models(tables)
    parts = []
    titles = []
    figure, axes = panels(len(models), 3, 8.4, sharex=True, sharey="row")
    for row, (name, (lattice, field)) in zip(axes, models.items(), strict=True):
        for ax, (clustering, runs) in zip(row, lattice.groupby("clustering"), strict=True):
            titles.append(f"{name.capitalize()}, clustering {clustering:g}")
            predicted = summarise(select(field, clustering=clustering), _SWEPT)
            charts.level_curves(ax, predicted, "s", ls=LINES[1], lw=0.8)
            parts.append(predicted.assign(model=name, source="mean field", released=False))
            chain = runs.species.unique()
            for species, colour in zip(chain, LEVELS, strict=False):
                own = select(runs, species=species)
                summary = summarise(own, _SWEPT).sort_values("s", ignore_index=True)
                summary["released"] = _released(own).to_numpy() & (species != chain[-1])
                charts.curve(ax, summary, "s", colour, lw=1)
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


_MODELS = {
    "kondoh": "Kondoh",
    "swihart": "Swihart",
    "liao": "Liao",
    "nakagiri": "Nakagiri",
    "lever": "Lever",
}
_INTACT = "intact"
_LOSSES = {"mild": "A quarter lost", "severe": "Three quarters lost"}
_ORDERS: dict[str, dict[str, Any]] = {
    "random": {"ls": LINES[0], "marker": "o"},
    "edge": {"ls": LINES[1], "marker": "s", "mfc": "white"},
}
_INTACT_STYLE: dict[str, Any] = {"color": "0.7", "lw": 0.4}
_BACK = 0.9  # of a level's occupancy on the intact landscape
_SMOOTHED_LOOKS = 15  # or a flicker would put off the return
_ORDERS_APART = 0.17  # between the two orders of one level


def delays(series: pd.DataFrame, design: Design) -> pd.DataFrame:
    """For each scenario and level: the steps from the start of restoration until it is back.

    It is back once the mean of the runs in which it survives stays above `_BACK` of that on the
    intact landscape at the same time. The delay says nothing of the runs in which it died.
    """
    intact = select(series, scenario=_INTACT).groupby(["species", "step"]).occupancy.mean()
    rows = []
    for (scenario, species), runs in series.groupby(["scenario", "species"], sort=False):
        if scenario == _INTACT:
            continue
        start = design.scenarios[scenario][-1].step
        courses = runs[runs.step >= start].pivot(
            index="step", columns="replicate", values="occupancy"
        )
        survivors = courses.loc[:, courses.iloc[-1] > 0]
        surplus = survivors.mean(axis=1) - _BACK * intact[species][survivors.index]
        is_up = surplus.rolling(_SMOOTHED_LOOKS, 1, center=True).mean() >= 0
        back = is_up.index[is_up[::-1].cummin()[::-1]]  # up from then to the end
        rows.append(
            {
                "scenario": scenario,
                "species": species,
                "persistence": survivors.shape[1] / courses.shape[1],
                "steps_until_back": back[0] - start if len(back) else np.nan,
            }
        )
    return pd.DataFrame(rows)


def _draw_courses(ax: Any, summary: pd.DataFrame, design: Design, loss: str) -> None:
    for _, intact in select(summary, scenario=_INTACT).groupby("species"):
        ax.plot(intact.step, intact["mean"], **_INTACT_STYLE)
    for order, style in _ORDERS.items():
        own = select(summary, scenario=f"{loss} {order}")
        charts.level_curves(ax, own, "step", band="interval", ls=style["ls"], lw=0.8)
    lost, restored = design.scenarios[f"{loss} {order}"]
    charts.mark(ax, lost.step)
    ax.axvspan(restored.step, restored.steps[-1], color=NOBODY, lw=0, zorder=0)
    ax.set(xlim=(0, design.steps))


def _draw_delays(ax: Any, found: pd.DataFrame, design: Design) -> None:
    """A row for each loss and level, and after it the runs in which the level survives."""
    species = list(found.species.unique())
    restoration = design.scenarios[found.scenario.iloc[0]][-1]
    longest = design.steps - restoration.step
    ax.axvspan(0, restoration.over, color=NOBODY, lw=0, zorder=0)
    rows = [(loss, name) for loss in _LOSSES for name in reversed(species)]
    survival = []
    for y, (loss, name) in enumerate(rows):
        colour = LEVELS[species.index(name)]
        shares = []
        for side, (order, style) in zip((-1, 1), _ORDERS.items(), strict=True):
            (row,) = select(found, scenario=f"{loss} {order}", species=name).itertuples()
            shares.append(f"{row.persistence:.0%}")
            place = y + side * _ORDERS_APART
            if not row.persistence:
                ax.plot(longest, place, "x", color=colour, ms=4, mew=1.2, clip_on=False)
            elif np.isnan(row.steps_until_back):
                ax.plot(longest, place, ">", color=colour, ms=4, clip_on=False)
            else:
                ax.plot(row.steps_until_back, place, color=colour, clip_on=False, **style)
        survival.append(shares[0] if len(set(shares)) == 1 else ", ".join(shares))
    ax.axhline(len(species) - 0.5, color="0.6", lw=0.5)
    ax.set_yticks(range(len(rows)), [name for _, name in rows], fontsize=6.5)
    ax.set(xlim=(0, longest), ylim=(len(rows) - 0.4, -0.6))
    right = ax.secondary_yaxis("right")
    right.set_yticks(range(len(rows)), survival, fontsize=6.5)
    right.tick_params(length=0, pad=5)
    right.spines["right"].set_visible(False)


def restoration(tables: Tables) -> Plot:
    figure, axes = panels(len(_MODELS), 3, 8.2, width_ratios=[1, 1, 0.8], sharex="col")
    data = []
    for (*courses, last), (model, title) in zip(axes, _MODELS.items(), strict=True):
        design = tables.designs[f"{model}_restored"]
        series = tables[f"{model}_restored.series"]
        summary = summarise(series[series.step >= 0], ["scenario", "step"])
        for ax, loss in zip(courses, _LOSSES, strict=True):
            _draw_courses(ax, summary, design, loss)
            ax.set_ylim(-0.02, 0.95)
        courses[0].set_ylabel(f"{title}\noccupancy")
        found = delays(series, design)
        _draw_delays(last, found, design)
        data.append(found.assign(model=model))
    for ax, label in zip(axes[-1], ["Step", "Step", "Steps since restoration began"], strict=True):
        ax.set_xlabel(label)
    letter(axes[0], [*_LOSSES.values(), "Back at 90%; survival"])
    keys = [key(f"level {n}", colour) for n, colour in enumerate(LEVELS, 1)]
    keys += [
        key("restored at random", **_ORDERS["random"]),
        key("from the edges", **_ORDERS["edge"]),
    ]
    keys.append(key("never cleared", **_INTACT_STYLE))
    table = pd.concat(data, ignore_index=True)
    if (table.persistence == 0).any():
        keys.append(key("extinct", ls="", marker="x", mew=1.2))
    if (table.steps_until_back.isna() & (table.persistence > 0)).any():
        keys.append(key("not back by the end", ls="", marker=">"))
    legend(figure, keys, columns=4)
    return figure, table


_CHAIN = ["plant", "herbivore", "predator"]
_DISPERSAL = "predator.dispersal"
_LEVELS_APART = 0.16  # between the levels of one case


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
        x = cases.get_indexer(own.case) + _LEVELS_APART * (level - 1)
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
