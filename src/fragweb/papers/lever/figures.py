"""Curves of single ranks, numbered as in the thesis.

Lever's figures of the mean field's totals and of its smaller communities.

Which of 100 ranks are present in the mean field, against destruction and migration.

Lever's figures of the lattice.

What the thesis says of the lattice without drawing it (sections 2.5 and 3.4).
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from scipy.ndimage import gaussian_filter

from fragweb.draw import charts
from fragweb.draw.theme import (
    INK,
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
    rank_shades,
    setting,
    shades,
    symbol,
)
from fragweb.papers.lever.measures import (
    FIG9_PSI,
    LARGE_AREA,
    NO_CHANGE,
    SMALL_AREA,
    best_rank,
    count,
    many_ranks,
    refinement,
    resource_ranks,
    responses_to_loss,
    under_loss,
    with_viability,
)
from fragweb.sim.models.lever import Community
from fragweb.stats.estimates import summarise
from fragweb.stats.tables import Tables, select, species_totals, wide
from fragweb.store.rows import unpack

_UNNUMBERED = "#C4C4C4"
_HEADROOM = 1.12
_LABEL_SIZE = np.array([0.05, 0.045])  # as shares of the axes' width and height


def mean_abundances(table: pd.DataFrame, species: str, axis: str) -> pd.DataFrame:
    """One level's means over replicates, `[axis, rank]`."""
    return select(table, species=species).groupby([axis, "rank"]).occupancy.mean().unstack()


def _free_spot(ax: Any, curve: pd.Series, taken: list[np.ndarray]) -> np.ndarray:
    """The curve's highest point that is clear of other numbers, in shares of the axes."""
    points = curve.sort_values(ascending=False).reset_index().to_numpy()
    spots = (ax.transData - ax.transAxes).transform(points)
    clear = (spot for spot in spots if all((abs(spot - t) > _LABEL_SIZE).any() for t in taken))
    return next(clear, spots[0])


def numbered_curves(
    ax: Any,
    abundances: pd.DataFrame,
    ranks: Iterable[float],
    others: bool = False,
    number_within: slice = slice(None),
) -> None:
    """Draw `ranks` in colour with their numbers and, with `others`, the rest in grey."""
    chosen = abundances.loc[:, abundances.columns.isin(list(ranks))]
    if others:
        ax.plot(abundances.drop(columns=chosen.columns), color=_UNNUMBERED, lw=0.5)
    colours = sns.color_palette("dark", chosen.columns.size)
    for (_, curve), colour in zip(chosen.items(), colours, strict=True):
        ax.plot(curve, color=colour, lw=0.9)
    top = _HEADROOM * chosen.max(axis=None)
    ax.set(xlim=ax.get_xlim(), ylim=(0, top if top > 0 else None))
    halo = [withStroke(linewidth=2, foreground="white")]
    style = {"size": 7, "weight": "bold", "path_effects": halo, "ha": "center", "va": "bottom"}
    taken: list[np.ndarray] = []
    for (rank, curve), colour in zip(chosen.loc[number_within].items(), colours, strict=True):
        taken.append(_free_spot(ax, curve, taken))
        ax.text(*taken[-1], str(rank), color=colour, transform=ax.transAxes, **style)


SPECIES = Community.SPECIES
_EVENTS = {"excluded": "v", "returns": "^", "finally lost": "X"}


def fig1(tables: Tables) -> Plot:
    data = summarise(species_totals(tables["totals"]), ["n_r", "D"])
    figure, axes = panels(1, 3, 2.7, sharey=True)
    for ax, (_, part) in zip(axes.flat, data.groupby("n_r"), strict=True):
        charts.level_curves(ax, part, "D")
    label_axes(axes, axis_label("D"), "Total abundance")
    letter(axes, [setting(N=count) for count in data.n_r.unique()])
    legend(figure, level_keys(SPECIES))
    return figure, data


def _events(present: pd.Series) -> dict[str, list[float]]:
    """The D at which one species comes and goes."""
    change = present.astype(int).diff()
    losses = list(change.index[change < 0])
    return {
        "excluded": losses[:-1],
        "returns": list(change.index[change > 0]),
        "finally lost": losses[-1:],
    }


def fig2(tables: Tables) -> Plot:
    data = select(with_viability(tables, "exclusion"), species="resource")
    figure, axes = panels(2, 3, 4.2, sharex=True, sharey=True)
    for ax, (_, part) in zip(axes.flat, data.groupby("rank"), strict=True):
        ax.plot(part.D, part.occupancy, color=LEVELS[0])
        for event, losses in _events(part.set_index("D").viable).items():
            ax.plot(losses, np.zeros(len(losses)), _EVENTS[event], color=INK, ms=5, mew=0)
    label_axes(axes, axis_label("D"), "Abundance")
    letter(axes, [f"Rank {rank}" for rank in data["rank"].unique()])
    legend(figure, [key(event, marker=m, ms=5, mew=0, ls="") for event, m in _EVENTS.items()])
    return figure, data


def fig3(tables: Tables) -> Plot:
    data = select(with_viability(tables, "ranks"), species="resource")
    figure, axes = panels(3, 1, 5)
    for ax, (_, part) in zip(axes.flat, data.groupby("n_r"), strict=True):
        ax.bar(part["rank"], part.occupancy, color=LEVELS[0], lw=0)
        absent = part["rank"][~part.viable]
        ax.plot(absent, np.zeros(len(absent)), "x", color=INK, clip_on=False, zorder=3)
        ax.xaxis.get_major_locator().set_params(integer=True, steps=[1, 2, 5, 10])
    label_axes(axes, "Competitive rank (1 is best)", "Abundance")
    letter(axes, [setting(N=count) for count in data.n_r.unique()])
    return figure, data


def fig6(tables: Tables) -> Plot:
    links = pd.DataFrame(
        [
            ("consumer", "resource", "mu", "−", "top-down control"),
            ("resource", "consumer", "psi", "+", "donor control"),
        ],
        columns=["source", "target", "parameter", "sign", "name"],
    )
    figure, axes = panels(1, 1, 2.8, 4.6)
    ax = axes[0, 0]
    height = {"resource": 0.15, "consumer": 0.85}
    for level, species in enumerate(SPECIES):
        box = {
            "boxstyle": "round,pad=0.8",
            "fc": shades(level)(0.0),
            "ec": LEVELS[level],
            "lw": 1.5,
        }
        ax.text(
            0.5,
            height[species],
            f"{species.capitalize()}s",
            ha="center",
            va="center",
            size=10,
            bbox=box,
        )
    for link, side in zip(links.itertuples(), (-1, 1), strict=True):
        arrow = {"arrowstyle": "-|>", "color": INK, "lw": 1.4, "connectionstyle": "arc3,rad=0.35"}
        x = 0.5 + 0.15 * side
        ax.annotate("", (x, height[link.target]), (x, height[link.source]), arrowprops=arrow)
        label = f"{link.name}\n{symbol(link.parameter)}  ({link.sign})"
        ax.text(0.5 + 0.37 * side, 0.5, label, ha="center", va="center")
    ax.text(
        0.5,
        0.5,
        "More μ: fewer resources,\nhence fewer consumers",
        ha="center",
        va="center",
        size=7.5,
    )
    ax.set_axis_off()
    return figure, links


def totals_against_mu(table: pd.DataFrame) -> Plot:
    data = summarise(species_totals(table), ["psi", "mu"])
    figure, axes = panels(1, 2, 3, sharey=True)
    styles = dict(zip(data.psi.unique(), LINES, strict=True))
    for ax, species, colour in zip(axes.flat, SPECIES, LEVELS, strict=False):
        for psi, part in select(data, species=species).groupby("psi"):
            charts.curve(ax, part, "mu", colour, ls=styles[psi])
    label_axes(axes, f"Top-down control, {symbol('mu')}", "Total abundance")
    letter(axes, ["Resources", "Consumers"])
    legend(figure, [key(setting(psi=psi), ls=line) for psi, line in styles.items()])
    return figure, data


def fig7(tables: Tables) -> Plot:
    return totals_against_mu(tables["control"])


def rising_total(tables: Tables) -> Plot:
    data = summarise(species_totals(tables["slow_colonisers"]), ["c_max", "psi", "D"])
    figure, axes = panels(1, 3, 2.9, sharey=True)
    styles = dict(zip(data.psi.unique(), LINES, strict=False))
    for ax, (_, rows) in zip(axes.flat, data.groupby("c_max"), strict=True):
        for psi, part in rows.groupby("psi"):
            charts.level_curves(ax, part, "D", ls=styles[psi])
    label_axes(axes, axis_label("D"), "Total abundance")
    letter(axes, [setting(c_max=c_max) for c_max in data.c_max.unique()])
    controls = [key(setting(psi=psi), ls=line) for psi, line in styles.items()]
    legend(figure, [*level_keys(SPECIES), *controls])
    return figure, data


_DRAWN = (20, 30, 40, 50, 60, 80, 100)  # the weakest ranks lie too close to draw more
_APART = slice(0, 0.5)  # of θ; beyond it the curves run together
_GREY = "#8C8C8C"
_RICHNESS_TITLES = ["Resource richness", "Consumer richness"]


def _ever_present(table: pd.DataFrame, species: str) -> pd.Series:
    return select(table, species=species, persists=True)["rank"].drop_duplicates()


def _against_loss(tables: Tables, name: str) -> Plot:
    table = with_viability(tables, name)
    figure, axes = panels(3, 2, 7.4, sharex=True)
    best = best_rank(table, "D", "viable")
    totals = wide(table, "D")
    viable, above_limit = count(table, "D", "viable"), count(table, "D", "persists")
    for level, species in enumerate(SPECIES):
        ranks = _ever_present(table, species)
        abundances = mean_abundances(table, species, "D")
        numbered_curves(axes[0, level], abundances, ranks[ranks.isin(_DRAWN)])
        axes[0, level].set(ylabel="Abundance")
        axes[1, 0].plot(best[species], color=LEVELS[level])
        axes[1, 1].plot(totals[species], color=LEVELS[level])
        axes[2, level].plot(viable[species], color=LEVELS[level], lw=0.6)
        axes[2, level].plot(above_limit[species], color=INK, ls=LINES[1], lw=1)
        axes[2, level].set(xlabel=axis_label("D"), ylabel="Species", ylim=(0, 100))
    axes[1, 0].set(ylabel="Rank (1 competes best)", ylim=(100, 0))
    axes[1, 1].set(ylabel="Total abundance")
    titles = ["Resources", "Consumers", "Best viable competitor", "Totals", *_RICHNESS_TITLES]
    letter(axes, titles)
    readings = [key("viable without influx", _GREY, lw=0.6), key("above 0.001", ls=LINES[1], lw=1)]
    axes[2, 1].legend(handles=readings, loc="upper right")
    axes[1, 1].legend(handles=level_keys(SPECIES), loc="upper right")
    return figure, table


def fig4(tables: Tables) -> Plot:
    return _against_loss(tables, "weak_control")


def fig5(tables: Tables) -> Plot:
    return _against_loss(tables, "strong_control")


def _against_migration(tables: Tables, name: str, drawn: Mapping[str, Sequence[int]]) -> Plot:
    table = tables[name]
    closed = with_viability(tables, name)
    small = select(table, area=SMALL_AREA)
    figure, axes = panels(2, 2, 5.6, sharex=True)
    viable_style = {"marker": "o", "lw": 0.6}
    lines = {"small": (SMALL_AREA, LINES[1]), "large": (LARGE_AREA, LINES[2])}
    for level, species in enumerate(SPECIES):
        abundances = mean_abundances(small, species, "theta")
        numbered_curves(axes[0, level], abundances, drawn[species], number_within=_APART)
        axes[0, level].set(ylabel="Abundance")
        ax = axes[1, level]
        viable = count(select(closed, area=SMALL_AREA), "theta", "viable")[species]
        ax.plot(viable, color=LEVELS[level], **viable_style)
        for area, line in lines.values():
            above_limit = count(select(table, area=area), "theta", "persists")[species]
            ax.plot(above_limit, color=INK, ls=line, lw=1)
        ax.set(xlabel=f"Migration success, {symbol('theta')}", ylabel="Species", ylim=(-2, 85))
    letter(axes, ["Resources, small area", "Consumers, small area", *_RICHNESS_TITLES])
    limits = [key(f"above 0.001, {size} area", ls=line, lw=1) for size, (_, line) in lines.items()]
    legend(figure, [key("viable without influx, small area", _GREY, **viable_style), *limits])
    return figure, table.merge(closed, how="left").astype({"viable": "boolean"})


def fig11(tables: Tables) -> Plot:
    drawn = {"resource": (26, 28, 30, 32, 34, 36), "consumer": (50, 70, 80, 100)}
    return _against_migration(tables, "migration", drawn)


def weak_migration(tables: Tables) -> Plot:
    drawn = {"resource": (40, 60, 80, 90, 100), "consumer": (50, 100)}
    return _against_migration(tables, "weak_migration", drawn)


_MU_TICKS = (0, 0.02, 0.1, 0.2, 0.4, 0.6, 1)
_ARROWS = "#D5304A"  # shows on dark green and on pale orange


def fig8(tables: Tables) -> Plot:
    return totals_against_mu(tables["control_lattice"])


def fig9(tables: Tables) -> Plot:
    data = select(tables["control_lattice"], psi=FIG9_PSI)
    figure, axes = panels(1, 2, 3.3)
    for ax, species in zip(axes.flat, SPECIES, strict=True):
        means = mean_abundances(data, species, "mu")
        ax.set_xscale("function", functions=(np.sqrt, np.square))
        ax.set(xlim=(0, means.index.max()), xticks=_MU_TICKS, xticklabels=map(str, _MU_TICKS))
        numbered_curves(ax, means, means.idxmax(axis=1), others=True)
        ax.set(xlabel=f"Top-down control, {symbol('mu')}", ylabel="Abundance")
    letter(axes, ["Each resource", "Each consumer"])
    return figure, data


def _movement(ax: Any, before: np.ndarray, after: np.ndarray) -> None:
    """Arrows along the optical flow of the smoothed cover (Lucas and Kanade), where it is dense."""

    def smooth(cells: np.ndarray, width: float = 5) -> np.ndarray:
        return gaussian_filter(cells.astype(float), width, mode="wrap")

    old, new = smooth(before > 0, 3), smooth(after > 0, 3)
    slopes = np.array(
        [(np.roll(old + new, -1, axis) - np.roll(old + new, 1, axis)) / 4 for axis in (1, 0)]
    )
    normal = np.array([[smooth(a * b) for a in slopes] for b in slopes]).transpose(2, 3, 0, 1)
    change = np.array([smooth(slope * (old - new)) for slope in slopes]).transpose(1, 2, 0)
    flow = np.linalg.solve(normal + 1e-6 * np.eye(2), change[..., None])[..., 0]
    y, x = (axis.ravel() for axis in np.mgrid[4 : new.shape[0] : 8, 4 : new.shape[1] : 8])
    dense = new[y, x] > new.mean()
    x = x[dense]
    y = y[dense]
    style = {"angles": "xy", "scale_units": "xy", "scale": 0.5, "width": 0.012, "color": _ARROWS}
    ax.quiver(x, y, *flow[y, x].T, edgecolor="white", linewidth=0.5, **style)


def fig10(tables: Tables) -> Plot:
    snapshots = tables["patterns.snapshots"]
    k = tables.params("patterns")
    drawn = select(snapshots, replicate=0)
    before, after = map(unpack, drawn.state.iloc[-2:])
    figure, axes = panels(1, 3, 3.2, width_ratios=[1, 1, 0.75])
    for level, (ax, ranks) in enumerate(zip(axes.flat, (k.n_r, k.n_c), strict=False)):
        colours = rank_shades(level).resampled(ranks).with_extremes(under="white")
        image = charts.picture(ax, after[level], cmap=colours, vmin=0.5, vmax=ranks + 0.5)
        ticks = range(1, ranks + 1)
        below = ax.inset_axes([0, -0.09, 1, 0.05])
        figure.colorbar(
            image, cax=below, location="bottom", ticks=ticks, label="Rank (1 competes best)"
        )
        _movement(ax, before[1], after[1])
    shares = resource_ranks(snapshots)
    keys = []
    for under, label in ((False, "no consumer"), (True, "under a consumer")):
        bars = select(shares, under_consumers=under).groupby("rank").share.agg(["mean", "std"])
        style: dict[str, Any] = {
            "facecolor": LEVELS[0],
            "edgecolor": "white",
            "hatch": "/////" * under,
        }
        axes[0, 2].bar(
            bars.index + 0.4 * under - 0.2,
            bars["mean"],
            0.4,
            yerr=bars["std"],
            error_kw={"lw": 0.7},
            **style,
        )
        keys.append(Patch(label=label, **style))
    axes[0, 2].legend(handles=keys, fontsize=6.5)
    axes[0, 2].set(
        xlabel="Resource rank",
        ylabel="Share of resource cells",
        xticks=range(1, k.n_r + 1),
        ylim=(0, 1),
    )
    letter(axes, ["Resources, and the consumers' path", "Consumers", "Who is where"])
    return figure, pd.concat([drawn, shares], ignore_index=True).convert_dtypes()


_SCENARIOS = (
    ("loss_lattice", "weak"),
    ("loss_lattice", "strong"),
    ("loss_lattice--loss_rates-figs_4_and_5", "strong"),
)
_RANK_LABEL = "Rank (1 competes best)"
_LINEAR_SLOPES = 0.2  # the axis is logarithmic beyond this


def lattice_loss(tables: Tables) -> Plot:
    limit = tables.option("established_above")
    figure, axes = panels(len(_SCENARIOS), 2, 7.4, sharex=True)
    titles, parts = [], []
    for row, (name, control) in zip(axes, _SCENARIOS, strict=True):
        k = tables.params(name)
        rows = under_loss(tables[name], control)
        rates = setting(mu=rows.mu.iloc[0], psi=k.psi, c_max=k.c_max)
        for ax, species in zip(row, SPECIES, strict=True):
            means = mean_abundances(rows, species, "D")
            established = means[means.max(axis=1) > limit]
            leading = [*established.idxmax(axis=1), *(established > limit).idxmax(axis=1)]
            numbered_curves(ax, means, leading or means.idxmax(axis=1), others=True)
            ax.axhline(limit, color=INK, lw=0.6, ls=":")
            titles.append(f"{species.capitalize()}s: {rates}")
        parts.append(rows.assign(psi=k.psi, c_max=k.c_max).drop(columns="e_r", errors="ignore"))
    label_axes(axes, axis_label("D"), "Abundance")
    letter(axes, titles)
    return figure, pd.concat(parts, ignore_index=True)


def _responses(ax: Any, leader: int, slopes: pd.DataFrame) -> None:
    slopes = slopes.loc[:, leader:]
    for first, label, face in ((0, "odd-numbered", LEVELS[0]), (1, "even-numbered", "white")):
        part = slopes.iloc[:, first::2]
        style = {"fmt": "o", "color": LEVELS[0], "mfc": face, "lw": 0.8, "ms": 4.5}
        ax.errorbar(part.columns, part.mean(), part.std(), label=label, **style)
    ax.axhline(0, color=INK, lw=0.6)
    ax.set_yscale("symlog", linthresh=_LINEAR_SLOPES)
    ticks = [-1, -0.2, -0.1, 0, 0.1, 0.2, 1]
    ax.set_yticks(ticks, [f"{tick:g}".replace("-", "−") for tick in ticks])
    ax.set(xlabel=_RANK_LABEL, ylabel="Slope of abundance against $D$", xticks=slopes.columns)
    ax.set_ylim(min(-2, *slopes.min()), 1)
    ax.legend(loc="upper right")


def lattice_ranks(tables: Tables) -> Plot:
    leader, slopes = responses_to_loss(tables["loss_lattice"])
    fed, closed = many_ranks(tables, influx=True), many_ranks(tables, influx=False)
    figure, axes = panels(3, 1, 7)
    responses, abundances, survival = axes.flat
    _responses(responses, leader, slopes)
    for colour, species, offset in zip(LEVELS, SPECIES, (-0.2, 0.2), strict=False):
        means = select(fed, species=species).groupby("rank")[["occupancy", "from_influx"]].mean()
        abundances.plot(means.occupancy, "o-", color=colour, lw=0.6)
        abundances.plot(means.from_influx, color=colour, ls=LINES[2])
        kept = select(closed, species=species).groupby("rank").persists.mean()
        survival.bar(kept.index + offset, kept, 0.4, color=colour, lw=0)
    abundances.set(xlabel=_RANK_LABEL, ylabel="Abundance", yscale="log")
    ceiling = key("most that the influx alone could hold", ls=LINES[2])
    abundances.legend(handles=[*level_keys(SPECIES), ceiling], loc="upper right")
    survival.set(xlabel=_RANK_LABEL, ylabel="Share of runs with the rank left", ylim=(0, 1))
    survival.sharex(abundances)
    letter(axes, ["Response to destruction", "50 ranks with influx", "50 ranks without influx"])
    tidy = slopes.stack().rename("slope").reset_index()
    return figure, pd.concat([tidy, fed, closed], ignore_index=True).convert_dtypes()


def resolution(tables: Tables) -> Plot:
    usual_step, short_step = (tables.params(name).dt for name in ("usual_steps", "short_steps"))
    usual_size, large_size = (tables.designs[n].shape[0] for n in ("usual_steps", "large_lattice"))
    titles = {
        "short_steps": f"Step {short_step:g} against {usual_step:g}",
        "large_lattice": f"Side {large_size} against {usual_size}",
    }
    changes = {name: refinement(tables, name) for name in titles}
    figure, axes = panels(1, 2, 2.8, sharey=True)
    for ax, change in zip(axes.flat, changes.values(), strict=True):
        means = change.groupby("mu").mean()
        spreads = change.groupby("mu").std()
        places = np.arange(len(means))
        ax.axhspan(-NO_CHANGE, NO_CHANGE, color=NOBODY, lw=0)
        ax.axhline(0, color=INK, lw=0.6)
        for colour, species, offset in zip(LEVELS, SPECIES, (-0.1, 0.1), strict=False):
            ax.errorbar(places + offset, means[species], spreads[species], fmt="o", color=colour)
        ax.set_xticks(places, [setting(mu=mu) for mu in means.index])
        ax.set(xlim=(-0.5, len(means) - 0.5), ymargin=0.25)
    label_axes(axes, "Top-down control", "Change in total abundance")
    letter(axes, list(titles.values()))
    legend(figure, level_keys(SPECIES))
    return figure, pd.concat(changes, names=["experiment"]).reset_index()
