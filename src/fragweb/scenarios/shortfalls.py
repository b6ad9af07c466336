"""Events that changed less than they asked for."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from fragweb.scenarios.spec import Event, Scenarios

Effect = tuple[str, Sequence[int], Sequence[int]]  # a scenario, and its `asked` and `changed`


def shortfall(scenario: str, event: Event, runs: Sequence[tuple[int, int]]) -> str | None:
    """From the cells asked for and changed in each run. A place need not be all habitat."""
    short = [(asked, done) for asked, done in runs if not done or (event.amount and done < asked)]
    if not short:
        return None
    asked, done = max(short, key=lambda cells: cells[0] - cells[1])
    found = "changed no cell"
    if event.amount and asked:
        found = f"changed only {done:,} of the {asked:,} cells that it asked for"
        if event.action == "restore" and not event.classes:
            found += ". Without classes, an amount restores only cells that were destroyed"
    some = "" if len(short) == len(runs) else f"in {len(short):,} of {len(runs):,} runs, "
    return (
        f"scenario {scenario}: {some}the event at step {event.step:,} ({event.in_words()}) {found}"
    )


def shortfall_warnings(scenarios: Scenarios, effects: Iterable[Effect]) -> list[str]:
    runs = defaultdict(list)
    for name, asked, changed in effects:
        for number, cells in enumerate(zip(asked, changed, strict=True)):
            runs[name, number].append(cells)
    found = (shortfall(name, scenarios[name][n], cells) for (name, n), cells in runs.items())
    return list(filter(None, found))
