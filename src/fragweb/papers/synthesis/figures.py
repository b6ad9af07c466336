"""The five models on the same landscapes, lost and restored, and a chain against small webs."""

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

_MODELS = ("kondoh", "swihart", "liao", "nakagiri", "lever")
_SWEPT = ["clustering", "s"]
_LEVEL_KEYS = level_keys(["level 1", "level 2", "level 3"])
_MEAN_FIELD_KEY = key("mean field", ls=LINES[1], lw=0.9)

# Thresholds, in the five models and in the webs
_THRESHOLD_LABEL = "Habitat destroyed when the level is lost"
_DESTROYED = (0, 1.02)
_FATES: dict[str, dict[str, Any]] = {
    "not lost": {"marker": "^", "mfc": "white", "ms": 4.5},
    "lost, returns": {"marker": "D", "mfc": "white", "ms": 4},
    "lost": {"marker": "o"},
}
_OPEN_END: dict[str, Any] = {"ls": ":", "lw": 0.7}
_CHAIN = ["plant", "herbivore", "predator"]
_LEVELS_APART = 0.16  # between the levels of one web

# Release
_FAR_APART = 0.1  # in occupancy; a mean can stand for runs that lie closer
_ONE_RUN: dict[str, Any] = {"ls": "", "marker": "o", "ms": 2, "mew": 0}

# Restoration
_INTACT = "intact"
_LOSSES = {"mild": "A quarter lost", "severe": "Three quarters lost"}
_LOSS_HEADINGS = {"mild": "¼ lost", "severe": "¾ lost"}
_ORDERS: dict[str, dict[str, Any]] = {
    "random": {"ls": LINES[0], "marker": "o"},
    "edge": {"ls": LINES[1], "marker": "s", "mfc": "white"},
}
_INTACT_STYLE: dict[str, Any] = {"color": "0.7", "lw": 0.4}
_TOO_FEW: dict[str, Any] = {"ls": "", "marker": "x", "ms": 3.5, "mew": 1.1}
_NOT_BACK: dict[str, Any] = {"ls": "", "marker": ">", "ms": 3.5}
_BACK = 0.9  # of a level's occupancy on the intact landscape
_FEWEST_SURVIVORS = 3  # as for any mean
_SMOOTHED_LOOKS = 15  # or a flicker would put off the return
_ORDERS_APART = 0.2  # between the two orders of one level


def _totals(tables: Tables, model: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A model's totals by level: on the lattice, and in the mean field."""
    return species_totals(tables[model]), species_totals(tables[f"{model}_mean_field"])


def _draw_intervals(ax: Any, x: Any, found: pd.DataFrame, colour: str) -> None:
    """A closed end has a cap. An open one runs, dotted, to the edge of the panel."""
    for end in (found.low.to_numpy(float), found.high.to_numpy(float)):
        closed = np.isfinite(end)
        unbounded = np.isinf(end)
        ax.vlines(x[closed], found.threshold[closed], end[closed], color=colour, lw=1)
        ax.plot(x[closed], end[closed], "_", color=colour, ms=3)
        edge = end[unbounded].clip(*_DESTROYED)
        ax.vlines(x[unbounded], found.threshold[unbounded], edge, color=colour, **_OPEN_END)


def _draw_thresholds(
    ax: Any, found: pd.DataFrame, level: int, least_habitat: float, on_lattice: bool
) -> None:
    """One level from one source. The levels stand side by side, so that none hides another."""
    # The sweep is of the habitat left. Drawn as habitat destroyed, up means what it does in `webs`.
    found = found.assign(threshold=1 - found.threshold, low=1 - found.high, high=1 - found.low)
    x = found.clustering + 0.04 * (level - 1)
    colour = LEVELS[level]
    y = found.threshold.mask(found.status == NEVER_LOST, 1 - least_habitat)
    ax.plot(x, y, color=colour, lw=0.8, ls="-" if on_lattice else LINES[1])
    if not on_lattice:
        return
    _draw_intervals(ax, x, found, colour)
    fates = np.select([found.status == NEVER_LOST, found.returns], list(_FATES)[:2], "lost")
    for fate, style in _FATES.items():
        ax.plot(x[fates == fate], y[fates == fate], color=colour, ls="", zorder=3, **style)


def thresholds(tables: Tables) -> Plot:
    parts = []
    figure, axes = panels(1, len(_MODELS), 3.8, sharex=True, sharey=True)
    for ax, name in zip(axes.flat, _MODELS, strict=True):
        for source, table in zip(("lattice", "mean field"), _totals(tables, name), strict=True):
            found = extinction_thresholds(table, _SWEPT, deterministic=source == "mean field")
            parts.append(found.assign(model=name, source=source))
            for level, (_, own) in enumerate(found.groupby("species", sort=False)):
                _draw_thresholds(ax, own, level, table.s.min(), source == "lattice")
        ax.set(ylim=_DESTROYED, xticks=found.clustering.unique())
    label_axes(axes, "Clustering", _THRESHOLD_LABEL)
    letter(axes, [name.capitalize() for name in _MODELS])
    data = pd.concat(parts)
    keys = [*_LEVEL_KEYS, *(key(fate, ls="", **style) for fate, style in reversed(_FATES.items()))]
    legend(figure, [*keys, *_open_end_key(data), _MEAN_FIELD_KEY], 8)
    return figure, data


def _open_end_key(found: pd.DataFrame) -> list[Any]:
    is_open = np.isinf(found[["low", "high"]].to_numpy(float)).any()
    return [key("open interval", **_OPEN_END)] if is_open else []


def _release_summary(runs: pd.DataFrame, species: str) -> pd.DataFrame:
    """One level by rising s, with where its runs are `split` and where it is `released`.

    Runs are split if they end with different levels alive and lie far apart in any level. One below
    the top is released if it holds more cells than at the next higher s, and neither is split.
    """
    own = select(runs, species=species)
    occupancy = wide(own, "s", "replicate")
    levels = runs.groupby(["s", "species"])
    fates_differ = levels.persists.nunique().groupby("s").max() > 1
    spread = (levels.occupancy.max() - levels.occupancy.min()).groupby("s").max()
    split = fates_differ & (spread > _FAR_APART)
    gains = occupancy.diff(-1).apply(lambda paired: mean(paired).low > 0, axis=1)
    is_top = species == runs.species.unique()[-1]
    released = gains & ~split & ~split.shift(-1, fill_value=False) & (not is_top)
    summary = summarise(own, _SWEPT).sort_values("s", ignore_index=True)
    return summary.assign(released=released.to_numpy(), split=split.to_numpy())


def _draw_release(ax: Any, runs: pd.DataFrame, summary: pd.DataFrame, colour: str) -> None:
    means = summary.assign(mean=summary["mean"].mask(summary.split))
    charts.curve(ax, means, "s", colour, lw=1)
    # A mean between two split points has no line to show it.
    stranded = summary.split.shift(1, fill_value=True) & summary.split.shift(-1, fill_value=True)
    apart = runs[runs.s.isin(summary.s[summary.split | stranded])]
    ax.plot(apart.s, apart.occupancy, color=colour, alpha=0.7, **_ONE_RUN)
    for index in np.flatnonzero(summary.released):
        stretch = summary.iloc[index : index + 2]
        ax.plot(stretch.s, stretch["mean"], color=colour, lw=3.5, solid_capstyle="round")


def release(tables: Tables) -> Plot:
    parts = []
    titles = []
    figure, axes = panels(len(_MODELS), 3, 8.4, sharex=True, sharey="row")
    for row, name in zip(axes, _MODELS, strict=True):
        lattice, field = _totals(tables, name)
        for ax, (clustering, runs) in zip(row, lattice.groupby("clustering"), strict=True):
            titles.append(f"{name.capitalize()}, clustering {clustering:g}")
            predicted = summarise(select(field, clustering=clustering), _SWEPT)
            charts.level_curves(ax, predicted, "s", ls=LINES[1], lw=0.8)
            parts.append(
                predicted.assign(model=name, source="mean field", released=False, split=False)
            )
            for species, colour in zip(runs.species.unique(), LEVELS, strict=False):
                summary = _release_summary(runs, species)
                _draw_release(ax, select(runs, species=species), summary, colour)
                parts.append(summary.assign(model=name, source="lattice"))
    axes[0, 0].set_xlim(1.02, -0.02)
    label_axes(axes, axis_label("s"), "Occupancy")
    letter(axes, titles)
    keys = [key("lattice", lw=1), key("one run", **_ONE_RUN), key("release", lw=3.5)]
    legend(figure, [*_LEVEL_KEYS, *keys, _MEAN_FIELD_KEY], 7)
    return figure, pd.concat(parts)


def _delays(series: pd.DataFrame, design: Design) -> pd.DataFrame:
    """For each scenario and level: the steps from the start of restoration until it is back.

    It is back once the mean of the runs in which it survives stays above `_BACK` of that on the
    intact landscape at the same time. There is no delay if it is not, or if too few runs survive.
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
        count = survivors.shape[1]
        surplus = survivors.mean(axis=1) - _BACK * intact[species][survivors.index]
        is_up = surplus.rolling(_SMOOTHED_LOOKS, 1, center=True).mean() >= 0
        back = is_up.index[is_up[::-1].cummin()[::-1]]  # up from then to the end
        is_known = len(back) and count >= _FEWEST_SURVIVORS
        rows.append(
            {
                "scenario": scenario,
                "species": species,
                "persistence": count / courses.shape[1],
                "steps_until_back": back[0] - start if is_known else np.nan,
                "survivors": count,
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
    """Under a heading for each loss, a row for each level, and after it the runs that keep it."""
    species = list(found.species.unique())
    restoration = design.scenarios[found.scenario.iloc[0]][-1]
    longest = design.steps - restoration.step
    ax.axvspan(0, restoration.over, color=NOBODY, lw=0, zorder=0)
    rows = [(loss, name) for loss in _LOSSES for name in ("", *reversed(species))]
    survival = []
    for y, (loss, name) in enumerate(rows):
        if not name:
            survival.append("")
            continue
        colour = LEVELS[species.index(name)]
        counts = []
        for side, (order, style) in zip((-1, 1), _ORDERS.items(), strict=True):
            (row,) = select(found, scenario=f"{loss} {order}", species=name).itertuples()
            counts.append(str(row.survivors))
            x, mark = row.steps_until_back, style
            if np.isnan(x):
                x, mark = longest, _TOO_FEW if row.survivors < _FEWEST_SURVIVORS else _NOT_BACK
            ax.plot(x, y + side * _ORDERS_APART, color=colour, clip_on=False, **mark)
        survival.append(f"{', '.join(dict.fromkeys(counts))} of {design.replicates}")
    ax.axhline(len(species) + 0.55, color="0.6", lw=0.5)
    names = [name or _LOSS_HEADINGS[loss] for loss, name in rows]
    ax.set_yticks(range(len(rows)), names, fontsize=6.5)
    for heading in ax.get_yticklabels()[:: len(species) + 1]:
        heading.set_fontweight("bold")
    ax.tick_params(axis="y", length=0)
    ax.set(xlim=(0, longest), ylim=(len(rows) - 0.4, -0.6))
    right = ax.secondary_yaxis("right")
    right.set_yticks(range(len(rows)), survival, fontsize=6.5)
    right.tick_params(length=0, pad=5)
    right.spines["right"].set_visible(False)


def restoration(tables: Tables) -> Plot:
    figure, axes = panels(len(_MODELS), 3, 8.2, width_ratios=[1, 1, 0.8], sharex="col")
    parts = []
    for (*courses, last), model in zip(axes, _MODELS, strict=True):
        design = tables.designs[f"{model}_restored"]
        series = tables[f"{model}_restored.series"]
        summary = summarise(series[series.step >= 0], ["scenario", "step"])
        for ax, loss in zip(courses, _LOSSES, strict=True):
            _draw_courses(ax, summary, design, loss)
            ax.set_ylim(-0.02, 0.95)
        courses[0].set_ylabel(f"{model.capitalize()}\noccupancy")
        found = _delays(series, design)
        _draw_delays(last, found, design)
        parts.append(found.assign(model=model))
    for ax, label in zip(axes[-1], ["Step", "Step", "Steps since restoration began"], strict=True):
        ax.set_xlabel(label)
    letter(axes[0], [*_LOSSES.values(), "Delay; surviving runs"])
    keys = [
        *_LEVEL_KEYS,
        key("never cleared", **_INTACT_STYLE),
        key("restored at random", **_ORDERS["random"]),
        key("restored from the edges", **_ORDERS["edge"]),
    ]
    data = pd.concat(parts, ignore_index=True)
    too_few = data.survivors < _FEWEST_SURVIVORS
    if too_few.any():
        keys.append(key(f"survives in fewer than {_FEWEST_SURVIVORS} runs", **_TOO_FEW))
    if (data.steps_until_back.isna() & ~too_few).any():
        keys.append(key("not back by the end", **_NOT_BACK))
    legend(figure, keys, columns=4)
    return figure, data


def _web_thresholds(tables: Tables) -> dict[str, pd.DataFrame]:
    """By what is varied: the thresholds of the chain's levels in each `case`."""
    links, dispersal = (
        design_thresholds(tables[name], tables.designs[name], None)
        for name in ("web_links", "web_dispersal")
    )
    # The webs run side by side, unlinked. Their species are named as `omnivory/plant`.
    links[["case", "species"]] = links.species.str.split("/", expand=True)
    return {
        "links": links[links.species.isin(_CHAIN)],
        "dispersal": dispersal.rename(columns={"predator.dispersal": "case"}),
    }


def _draw_cases(ax: Any, found: pd.DataFrame, swept: pd.Series) -> None:
    cases = pd.Index(found.case.unique())
    for level, (species, colour) in enumerate(zip(_CHAIN, LEVELS, strict=True)):
        own = select(found, species=species)
        x = cases.get_indexer(own.case) + _LEVELS_APART * (level - 1)
        ax.axhline(own.threshold.iloc[0], color=colour, lw=0.5, alpha=0.5)
        _draw_intervals(ax, x, own, colour)
        ax.plot(x, own.threshold, "o", color=colour, ms=4)
        beyond = {NEVER_LOST: (swept.max(), "^"), NEVER_PRESENT: (swept.min(), "v")}
        for status, (y, marker) in beyond.items():
            places = x[own.status == status]
            ax.plot(places, np.full(len(places), y), marker, color=colour, mfc="white", ms=4.5)
    ax.set_xticks(range(len(cases)), [case.replace(" ", "\n") for case in cases])


def webs(tables: Tables) -> Plot:
    parts = _web_thresholds(tables)
    figure, axes = panels(1, 2, 3.6, sharey=True)
    for ax, (name, found) in zip(axes[0], parts.items(), strict=True):
        _draw_cases(ax, found, tables[f"web_{name}"].D)
    axes[0, 0].set(ylabel=_THRESHOLD_LABEL, ylim=_DESTROYED)
    axes[0, 1].set(xlabel="Mean distance in cells")
    letter(axes, ["Links added to the chain", "The predator's dispersal"])
    data = pd.concat([found.assign(varied=name) for name, found in parts.items()])
    keys = [*level_keys(_CHAIN), *_open_end_key(data)]
    for status, label, marker in ((NEVER_LOST, "not lost", "^"), (NEVER_PRESENT, "absent", "v")):
        if (data.status == status).any():
            keys.append(key(label, ls="", marker=marker, mfc="white"))
    legend(figure, keys)
    return figure, data
