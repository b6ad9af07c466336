"""The experiments behind a ranking: the one that it is made from, and the one that judges it.

Both have the rates of the first point, on the map as it was read: with no loss, and none of the
user's events.
"""

from typing import Any

from fragweb.experiment.design import Design, restore_design
from fragweb.experiment.priority import (
    ACTIONS,
    RESTORABLE,
    RIVALS,
    best_events,
    priority_of,
)
from fragweb.experiment.unknowns import first_event
from fragweb.keys.events import BEST, each_event
from fragweb.sim.landscapes import rule_text

AMOUNTS = ("2%", "5%", "15%")  # of the habitat
BASELINE = "as it is"
DRAWS = 4  # that a ranking is averaged over
_FEWEST_RUNS, _MOST_RUNS = 5, 32
_OF_THE_RATES = ("model", "web", "landscape", "uncertain", "seed")


def _today(design: Design) -> dict[str, Any]:
    resolved = design.resolved
    grid = resolved["sweep"][0] if isinstance(resolved["sweep"], list) else resolved["sweep"]
    first = {key: v["from"] if isinstance(v, dict) else v[0] for key, v in grid.items()}
    params = {k: v for k, v in (resolved["params"] | first).items() if k not in ("D", "lost")}
    today = {key: resolved[key] for key in _OF_THE_RATES if key in resolved} | {"params": params}
    if design.unknowns and design.experiment.observed:
        today["observed"] = design.experiment.as_written()["observed"]
    return today


def ranking_experiment(design: Design) -> dict[str, Any]:
    """All that a ranking depends on. Its runs, if it has any, only judge the observations."""
    today = _today(design)
    if "observed" in today:
        event = first_event(design.experiment)
        steps, burn_in = (event, event // 2) if event else (design.steps, design.burn_in)
        return today | {
            "steps": steps,
            "burn_in": burn_in,
            "replicates": max(design.replicates, DRAWS),
        }
    return today | ({"replicates": DRAWS} if design.unknowns else {"replicates": 1, "seed": 1})


def trials() -> dict[str, tuple[str, str, str]]:
    """The check's scenarios besides its baseline, by name: each one's action, order and amount."""
    return {
        f"{action} {amount} {order}": (action, order, amount)
        for action in ACTIONS
        for order in (BEST, *RIVALS)
        for amount in AMOUNTS
    }


def check_design(design: Design) -> Design:
    """The simulations that compare the ranking with simpler orders."""
    today = _today(design)
    step = min(first_event(design.experiment) or design.steps, design.burn_in // 2)
    if "observed" in today:
        step = max(step, 1)  # or there would be no step to observe
    scenarios: dict[str, Any] = {BASELINE: []}
    scenarios |= {
        name: [{"step": step, action: amount, "order": order}]
        for name, (action, order, amount) in trials().items()
    }
    rejects = today.get("observed", {}).keys() - design.unknowns.fitted.keys()
    replicates = design.replicates if rejects else min(design.replicates, _MOST_RUNS)
    run = {"steps": design.steps, "burn_in": design.burn_in}
    return restore_design(
        today | run | {"scenarios": scenarios, "replicates": max(replicates, _FEWEST_RUNS)}
    )


def ranked_layers(design: Design) -> dict[str, str]:
    """Which of the ranking's layers each event takes, by keys such as planting.0.order."""
    events = best_events(design.experiment)
    return {f"{key}.order": f"{event.action} {BEST}" for key, event in events.items()}


def check_layers() -> dict[str, str]:
    """As `ranked_layers`, for the check. All its orders choose among the same cells."""
    orders = {
        f"{name}.0.order": f"{action} {order}" for name, (action, order, _) in trials().items()
    }
    return orders | {f"{name}.0.classes": RESTORABLE for name in trials()}


def priority_warnings(design: Design) -> list[str]:
    """Warnings of what the ranking does not see, which need no map to be read."""
    if not priority_of(design.experiment):
        return []
    warnings = []
    first = design.points[0].habitat
    if first.D or first.lost:
        warnings.append(
            f"the land is ranked on the whole map, without the first point's {design.loss_name}, "
            "which destroys other cells in each run"
        )
    if design.landscape.barriers or any(e.barrier for _, e in each_event(design.scenarios)):
        warnings.append("the ranking of the land ignores barriers, and may favour land behind one")
    priority = design.experiment.priority
    if not (priority and priority.classes):
        return warnings
    for key, event in best_events(design.experiment).items():
        both_lists = isinstance(event.classes, list) and isinstance(priority.classes, list)
        is_ranked = both_lists and set(event.classes or ()) <= set(priority.classes)
        if event.classes and event.classes != priority.classes and not is_ranked:
            warnings.append(
                f"scenarios.{key} restores {rule_text(event.classes)}, but priority ranks only "
                f"{rule_text(priority.classes)}; any other cells go last"
            )
    return warnings
