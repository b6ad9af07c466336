"""The figures, claims and effects of one paper."""

from collections.abc import Iterable, Iterator
from typing import Any

from fragweb.pipeline.experiment_tasks import ExperimentTasks
from fragweb.pipeline.reader_tasks import figure_task, reader_task
from fragweb.schema.paper import Alternative, Paper
from fragweb.storage.task import Task


def _tables(experiments: dict[str, ExperimentTasks], uses: Iterable[str]) -> dict[str, Task]:
    tables = {}
    for use in uses:
        experiment, _, view = use.partition(".")
        tables[use] = experiments[experiment].table(view or "replicates")
    return tables


def _reading(alternative: Alternative, uses: list[str]) -> dict[str, Any]:
    renamed = {use: alternative.rename(use) for use in uses}
    return {
        "note": alternative.note,
        "reading": alternative.name,
        "options": alternative.reading.options,
        "tables": {use: other for use, other in renamed.items() if other != use},
    }


def paper_tasks(
    name: str, paper: Paper, experiments: dict[str, ExperimentTasks], scale: str
) -> Iterator[Task]:
    package = f"fragweb.papers.{name}"
    for key, figure in paper.figures.items():
        notes = {
            note: paper.notes[note].model_dump(include={"kind", "text"}) for note in figure.notes
        }
        spec = {
            "paper": name,
            "figure": key,
            "scale": scale,
            "caption": " ".join(figure.caption.split()),
            "notes": notes,
            "options": paper.options(),
            "in_paper": figure.in_paper,
        }
        tables = _tables(experiments, figure.uses)
        yield figure_task(f"figures/{name}/{key}", spec, f"{package}.figures", tables)
    if paper.claims is None:
        return
    # Claims and effects both get every table of the claims, under every reading.
    readings = [_reading(alternative, paper.claims) for alternative in paper.alternatives()]
    judged = [*paper.claims, *(use for each in readings for use in each["tables"].values())]
    spec = {"paper": name, "options": paper.options(), "readings": readings}
    outputs = [f"claims/{name}.parquet", f"readings/{name}.parquet"]
    yield reader_task("claims", outputs, spec, f"{package}.claims", _tables(experiments, judged))
    tables = _tables(experiments, [*judged, *(paper.effects or [])])
    yield reader_task("effects", [f"effects/{name}.parquet"], spec, f"{package}.effects", tables)
