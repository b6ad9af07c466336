"""A figure's files: two pictures, the data drawn in them as CSV and Parquet, and its record."""

import io
from collections.abc import Callable
from importlib import import_module
from typing import Any

from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from fragweb.draw.theme import Plot, use_theme
from fragweb.stats.tables import Tables, named_tables
from fragweb.store.csv import to_csv
from fragweb.store.job import Job
from fragweb.store.records import FigureRecord

Drawing = Callable[[Tables], Plot]
_FOOTER_INCHES = 0.16


def _footer(spec: dict[str, Any], tables: Tables) -> str:
    """What a picture needs to say of itself when it travels alone."""
    parts = [f"{spec.get('experiment_name', spec['paper'])} {spec['figure']}"]
    if not spec.get("in_paper", True):
        parts.append("not in the paper")
    counts = sorted(
        {each.replicates for each in tables.designs.values() if not each.is_deterministic}
    )
    counts = [spec["replicates"]] if "replicates" in spec else counts  # of further runs
    if counts:
        how_many = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else counts[0]
        parts += [f"scale: {spec['scale']}", f"{how_many} replicate{'' if counts == [1] else 's'}"]
    elif tables.designs:
        parts.append("deterministic")
    return "  ·  ".join(parts)


def _write_pictures(job: Job, figure: Figure, stem: str) -> None:
    # Clock times and library versions stay out of the pictures.
    identity = f"fragweb record {job.step.id}"
    metadata = {
        "png": {"Software": None, "Comment": identity},
        "pdf": {"Creator": None, "Producer": None, "CreationDate": None, "Subject": identity},
    }
    for kind in metadata:
        buffer = io.BytesIO()
        figure.savefig(buffer, format=kind, metadata=metadata[kind])
        figure.set_layout_engine(None)  # laid out once, for both files
        job.write(f"{stem}.{kind}", buffer.getvalue())


def _notes(spec: dict[str, Any], kind: str) -> dict[str, str]:
    return {key: note["text"] for key, note in spec["notes"].items() if note["kind"] == kind}


def write_figure(job: Job, spec: dict[str, Any], draw: Drawing, tables: Tables) -> None:
    """Draw in the theme, and write the files. `spec` has the figure's name, caption and notes."""
    stem = next(p for p in job.task.outputs if p.endswith(f"/{spec['figure']}.png")).removesuffix(
        ".png"
    )
    use_theme()
    figure, data = draw(tables)
    if isinstance(layout := figure.get_layout_engine(), ConstrainedLayoutEngine):
        footer_height = _FOOTER_INCHES / figure.get_figheight()
        layout.set(rect=(0, footer_height, 1, 1 - footer_height))
    for text in figure.texts:  # the layout puts a label of the whole figure at its very bottom
        if text.get_text() == figure.get_supxlabel():
            text.set_text(f"{text.get_text()}\n")
    figure.text(0.995, 0.005, _footer(spec, tables), ha="right", va="bottom", size=6.5, color="0.4")
    _write_pictures(job, figure, stem)
    if f"{stem}.csv" in job.task.outputs:  # a replayed figure of release 0.2.0 or before has none
        job.write(f"{stem}.csv", to_csv(data))
    job.write_table(data, f"{stem}.parquet")
    job.write_record(
        FigureRecord,
        f"{stem}.json",
        **{key: spec[key] for key in ("paper", "figure", "scale", "caption")},
        experiments=job.experiments(),
        assumptions=_notes(spec, "assumption"),
        errata=_notes(spec, "erratum"),
        code=job.code,
    )


def draw_figure(job: Job) -> None:
    """The job of a paper's figure. The task's module has a function of the figure's name."""
    use_theme()  # before the import, since a module may make its legends' keys as it loads
    draw = getattr(import_module(job.task.modules[0]), job.spec["figure"])
    write_figure(job, job.spec, draw, named_tables(job))
