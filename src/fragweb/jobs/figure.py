"""Tables → a picture, the data drawn in it, and its record."""

import io
from importlib import import_module

from matplotlib.figure import Figure

from fragweb.analysis.tables import Tables
from fragweb.jobs.job import Job
from fragweb.jobs.named_tables import experiments_of, named_tables
from fragweb.plotting.theme import use_theme
from fragweb.storage.records import FigureRecord

_FOOTER_INCHES = 0.16


def _footer(job: Job, name: str, tables: Tables) -> str:
    """What a picture needs to say of itself when it travels alone."""
    spec = job.spec
    parts = [f"{spec.get('experiment_name', spec['paper'])} {name}"]
    if not spec.get("in_paper", True):
        parts.append("not in the paper")
    counts = sorted({each.replicates for each in tables.designs.values() if each.model.lattice})
    if counts:
        plural = "" if counts == [1] else "s"
        parts += [f"scale: {spec['scale']}", f"{' and '.join(map(str, counts))} replicate{plural}"]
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


def _notes(job: Job, kind: str) -> dict[str, str]:
    return {key: note["text"] for key, note in job.spec["notes"].items() if note["kind"] == kind}


def _draw(job: Job, tables: Tables, name: str, caption: str) -> None:
    stem = f"{job.task.outputs[0].rpartition('/')[0]}/{name}"
    figure, data = getattr(import_module(job.task.modules[0]), name)(tables)
    if layout := figure.get_layout_engine():
        footer_height = _FOOTER_INCHES / figure.get_figheight()
        layout.set(rect=(0, footer_height, 1, 1 - footer_height))
    footer = _footer(job, name, tables)
    figure.text(0.995, 0.005, footer, ha="right", va="bottom", size=6.5, color="0.4")
    _write_pictures(job, figure, stem)
    job.write_table(data, f"{stem}.parquet")
    job.write_record(
        FigureRecord,
        f"{stem}.json",
        **{key: job.spec[key] for key in ("paper", "scale")},
        figure=name,
        caption=caption,
        experiments=experiments_of(job),
        assumptions=_notes(job, "assumption"),
        errata=_notes(job, "erratum"),
        code=job.code,
    )


def run(job: Job) -> None:
    use_theme()
    tables = named_tables(job)
    if "animation" in job.spec:  # first, so that the figures' records cover it
        job.write(job.spec["animation"], import_module(job.task.modules[0]).animation(tables))
    _draw(job, tables, job.spec["figure"], job.spec["caption"])
    for name, caption in job.spec.get("further", []):
        _draw(job, tables, name, caption)
