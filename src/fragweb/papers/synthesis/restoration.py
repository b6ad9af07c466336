"""The five models lose the same habitat and get it back: which levels return, and how late?"""

from typing import Any

import numpy as np
import pandas as pd

from fragweb.analysis.summary import summarise
from fragweb.analysis.tables import Tables, select
from fragweb.plotting import draw
from fragweb.plotting.theme import LEVELS, LINES, NOBODY, Plot, key, legend, letter, panels
from fragweb.schema.design import Design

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
_APART = 0.17  # between the two orders of one level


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
        draw.level_curves(ax, own, "step", band="interval", ls=style["ls"], lw=0.8)
    lost, restored = design.scenarios[f"{loss} {order}"]
    draw.mark(ax, lost.step)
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
            place = y + side * _APART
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
