"""Lever's eleven figures, and those of results that the thesis describes without drawing them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patches import Patch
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
from fragweb.papers.claims import NO_IMPACT
from fragweb.papers.lever.curves import mean_abundances, numbered_curves
from fragweb.papers.lever.measures import (
    FIG9_PSI,
    LARGE_AREA,
    SMALL_AREA,
    best_rank,
    count,
    established,
    fifty_ranks,
    fifty_without_influx,
    refinement,
    resource_ranks,
    responses_to_loss,
    share_excluded_on_lattice,
    under_loss,
    with_viability,
)
from fragweb.sim.models.lever import Community
from fragweb.stats.estimates import summarise
from fragweb.stats.tables import Tables, select, species_totals, wide
from fragweb.store.rows import unpack

SPECIES = Community.SPECIES
_GREY = "#8C8C8C"
_ARROWS = "#D5304A"  # shows on dark green and on pale orange
_RANK_LABEL = "Rank (1 competes best)"
_RICHNESS_TITLES = ["Resource richness", "Consumer richness"]
_EVENTS = {"excluded": "v", "returns": "^", "finally lost": "X"}
_DRAWN = (20, 30, 40, 50, 70, 100)  # the weakest ranks lie too close to draw more
_SMOOTHING = 0.05  # of D; without influx, richness jumps at each change of the best competitor
_APART = slice(0, 0.5)  # of θ; beyond it the curves run together
_MU_TICKS = (0, 0.02, 0.1, 0.2, 0.4, 0.6, 1)
_LINEAR_SLOPES = 0.2  # the axis is logarithmic beyond this
_FIG5_RATES = "loss_lattice--loss_rates-figs_4_and_5"
_SCENARIOS = (("loss_lattice", "weak"), ("loss_lattice", "strong"), (_FIG5_RATES, "strong"))
_STRONG_CONTROL = ("loss_lattice", _FIG5_RATES, "loss_lattice--loss_rates-weak_donor")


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
        for event, losses in _events(part.set_index("D").persists).items():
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
        ax.plot(absent, np.full(len(absent), -0.06 * part.occupancy.max()), "x", color=INK, ms=3)
        ax.xaxis.get_major_locator().set_params(integer=True, steps=[1, 2, 5, 10])
    label_axes(axes, _RANK_LABEL, "Abundance")
    letter(axes, [setting(N=count) for count in data.n_r.unique()])
    bars = Patch(color=LEVELS[0], label="with the thesis's influx")
    legend(figure, [bars, key("absent if there is no influx", marker="x", ms=3, ls="")])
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


def _ever_present(table: pd.DataFrame, species: str) -> pd.Series:
    return select(table, species=species, persists=True)["rank"].drop_duplicates()


def _against_loss(tables: Tables, name: str) -> Plot:
    table = with_viability(tables, name)
    figure, axes = panels(3, 2, 7.4, sharex=True)
    best = best_rank(table, "D", "persists")
    totals = wide(table, "D")
    viable, above_limit = count(table, "D", "viable"), count(table, "D", "persists")
    window = int((viable.index <= _SMOOTHING).sum())
    viable = viable.rolling(window, center=True, min_periods=1).mean()
    for level, species in enumerate(SPECIES):
        ranks = _ever_present(table, species)
        abundances = mean_abundances(table, species, "D")
        numbered_curves(axes[0, level], abundances, ranks[ranks.isin(_DRAWN)])
        axes[0, level].set(ylabel="Abundance")
        axes[1, 0].plot(best[species], color=LEVELS[level])
        axes[1, 1].plot(totals[species], color=LEVELS[level])
        axes[2, level].plot(above_limit[species], color=LEVELS[level], label="above 0.001")
        axes[2, level].plot(viable[species], color=_GREY, ls=LINES[1], lw=1, label="without influx")
        axes[2, level].legend(loc="upper right")
        axes[2, level].set(xlabel=axis_label("D"), ylabel="Species", ylim=(0, 110))
    axes[1, 0].set(ylabel=_RANK_LABEL, ylim=(100, 0))
    axes[1, 1].set(ylabel="Total abundance")
    titles = ["Resources", "Consumers", "Best competitor present", "Totals", *_RICHNESS_TITLES]
    letter(axes, titles)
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
    lines = {"small": (SMALL_AREA, LINES[0]), "large": (LARGE_AREA, LINES[2])}
    for level, species in enumerate(SPECIES):
        abundances = mean_abundances(small, species, "theta")
        numbered_curves(axes[0, level], abundances, drawn[species], number_within=_APART)
        axes[0, level].set(ylabel="Abundance")
        ax = axes[1, level]
        for size, (area, line) in lines.items():
            above_limit = count(select(table, area=area), "theta", "persists")[species]
            ax.plot(above_limit, color=LEVELS[level], ls=line, label=f"{size} area")
        viable = count(select(closed, area=SMALL_AREA), "theta", "viable")[species]
        ax.plot(viable, "o", color=_GREY, mfc="white", label="small area, without influx", zorder=1)
        ax.set(xlabel=f"Migration success, {symbol('theta')}", ylabel="Species", ylim=(-2, 105))
        ax.legend(loc="upper right")
    letter(axes, ["Resources, small area", "Consumers, small area", *_RICHNESS_TITLES])
    return figure, table.merge(closed, how="left").astype({"viable": "boolean"})


def fig11(tables: Tables) -> Plot:
    drawn = {"resource": (26, 28, 30, 32, 34, 36), "consumer": (50, 70, 80, 100)}
    return _against_migration(tables, "migration", drawn)


def weak_migration(tables: Tables) -> Plot:
    drawn = {"resource": (40, 60, 80, 90, 100), "consumer": (50, 100)}
    return _against_migration(tables, "weak_migration", drawn)


def fig8(tables: Tables) -> Plot:
    return totals_against_mu(tables["control_lattice"])


def fig9(tables: Tables) -> Plot:
    data = select(tables["control_lattice"], psi=FIG9_PSI)
    figure, axes = panels(1, 2, 3.3)
    for ax, species, every in zip(axes.flat, SPECIES, (1, 2), strict=True):
        means = mean_abundances(data, species, "mu")
        ax.set_xscale("function", functions=(np.sqrt, np.square))
        ax.set(xlim=(0, means.index.max()), xticks=_MU_TICKS, xticklabels=map(str, _MU_TICKS))
        numbered_curves(ax, means, np.unique(means.idxmax(axis=1))[::every], others=True)
        ax.set(xlabel=f"Top-down control, {symbol('mu')} (square-root scale)", ylabel="Abundance")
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
        figure.colorbar(image, cax=below, location="bottom", ticks=ticks, label=_RANK_LABEL)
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
            held = means[means.max(axis=1) > limit]
            leading = [*held.idxmax(axis=1), *(held > limit).idxmax(axis=1)]
            numbered_curves(ax, means, leading or means.idxmax(axis=1), others=True)
            ax.axhline(limit, color=INK, lw=0.6, ls=":")
            titles.append(f"{species.capitalize()}s: {rates}")
        parts.append(rows.assign(psi=k.psi, c_max=k.c_max).drop(columns="e_r", errors="ignore"))
    label_axes(axes, axis_label("D"), "Abundance")
    letter(axes, titles)
    return figure, pd.concat(parts, ignore_index=True)


def lattice_richness(tables: Tables) -> Plot:
    figure, axes = panels(1, len(_STRONG_CONTROL), 3, sharey=True)
    ways = {
        "counted": ("from the best established downward", LEVELS[0], LINES[1]),
        "present": ("established", LEVELS[0], LINES[0]),
    }
    titles, parts = [], {}
    for ax, name in zip(axes.flat, _STRONG_CONTROL, strict=True):
        k = tables.params(name)
        rows = established(tables, name, "strong")
        runs = ["D", "replicate", "species"]
        rows = rows.assign(counted=rows.groupby(runs).present.cummax())
        counts = parts[name] = rows.groupby(runs)[list(ways)].sum().reset_index()
        for column, (_, colour, line) in ways.items():
            summary = summarise(select(counts, species="resource"), ["D"], column)
            charts.curve(ax, summary, "D", colour, ls=line)
        consumers = summarise(select(counts, species="consumer"), ["D"], "present")
        charts.curve(ax, consumers, "D", LEVELS[1])
        titles.append(setting(mu=rows.mu.iloc[0], psi=k.psi, c_max=k.c_max))
    label_axes(axes, axis_label("D"), "Species")
    letter(axes, titles)
    axes[0, 0].yaxis.get_major_locator().set_params(integer=True, steps=[1, 2, 5, 10])
    keys = [key(f"resources {way}", colour, ls=line) for way, colour, line in ways.values()]
    legend(figure, [*keys, key("consumers established", LEVELS[1])])
    return figure, pd.concat(parts, names=["experiment", None]).reset_index("experiment")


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
    label = f"Slope of abundance against $D$\n(logarithmic beyond ±{_LINEAR_SLOPES:g})"
    ax.set(xlabel=_RANK_LABEL, ylabel=label, xticks=slopes.columns[::2])
    ax.set_ylim(min(-2, *slopes.min()), 1)
    ax.legend(loc="upper right")


def lattice_ranks(tables: Tables) -> Plot:
    leader, slopes = responses_to_loss(tables["first_losses"])
    fed, closed = fifty_ranks(tables), fifty_without_influx(tables)
    figure, axes = panels(2, 2, 6)
    responses, abundances, survival, exclusion = axes.flat
    _responses(responses, leader, slopes)
    for colour, species in zip(LEVELS, SPECIES, strict=False):
        means = select(fed, species=species).groupby("rank")[["occupancy", "from_influx"]].mean()
        abundances.plot(means.occupancy, color=colour, label=species)
        abundances.plot(means.from_influx, color=colour, ls=LINES[2], label="from influx alone")
    abundances.set(xlabel=_RANK_LABEL, ylabel="Abundance (logarithmic)", yscale="log")
    abundances.legend(loc="upper right")
    kept = closed.groupby("rank").persists.mean()
    survival.bar(kept.index, kept, color=LEVELS[0], lw=0)
    survival.set(xlabel=_RANK_LABEL, ylabel="Share of runs with the rank left", ylim=(0, 1))
    parts = [slopes.stack().rename("slope").reset_index(), fed, closed]
    for influx, label, face in ((True, "influx", LEVELS[0]), (False, "none", "white")):
        shares = share_excluded_on_lattice(tables, influx)
        style = {"ms": 4.5, "mfc": face, "color": LEVELS[0], "lw": 0.8}
        for (e_r, runs), line in zip(shares.groupby("e_r"), ("o-", "s--"), strict=False):
            name = f"{label}, {setting(e_R=e_r)}"
            exclusion.errorbar(runs.columns, runs.mean(), runs.std(), fmt=line, label=name, **style)
        parts.append(shares.stack().rename("excluded").reset_index().assign(influx=influx))
    exclusion.set(xlabel="Resource species, $N$", ylabel="Share excluded", ylim=(-0.03, 1.3))
    exclusion.set_yticks([0, 0.5, 1])
    exclusion.set_xticks(shares.columns)
    exclusion.legend(loc="upper center", ncols=2, fontsize=6.5, columnspacing=1)
    titles = ["Response to destruction", "50 ranks with influx", "50 resources without influx"]
    letter(axes, [*titles, "Exclusion among few and many"])
    return figure, pd.concat(parts, ignore_index=True).convert_dtypes()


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
        ax.axhspan(-NO_IMPACT, NO_IMPACT, color=NOBODY, lw=0)
        ax.axhline(0, color=INK, lw=0.6)
        for colour, species, offset in zip(LEVELS, SPECIES, (-0.1, 0.1), strict=False):
            ax.errorbar(places + offset, means[species], spreads[species], fmt="o", color=colour)
        ax.set_xticks(places, [setting(mu=mu) for mu in means.index])
        ax.set(xlim=(-0.5, len(means) - 0.5), ymargin=0.25)
    label_axes(axes, "Top-down control", "Relative change in the total")
    letter(axes, list(titles.values()))
    legend(figure, level_keys(SPECIES))
    return figure, pd.concat(changes, names=["experiment"]).reset_index()
