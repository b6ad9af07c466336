"""Tables → a picture, the data drawn in it, and its record."""

import io
from importlib import import_module

from fragweb.analysis.tables import Tables
from fragweb.jobs.job import Job
from fragweb.jobs.named_tables import experiments_of, named_tables
from fragweb.plotting.theme import use_theme
from fragweb.storage.records import FORMAT_VERSION, FigureRecord

_FOOTER_INCHES = 0.16


def _footer(job: Job, tables: Tables) -> str:
    lattices = [design for design in tables.designs.values() if design.model.lattice]
    counts = sorted({design.replicates for design in lattices})
    if not counts:
        runs = "deterministic, no replicates"
    else:
        runs = f"{' and '.join(map(str, counts))} replicate{'s' * (counts != [1])}"
    name = f"{job.spec.get('experiment_name', job.spec['paper'])} {job.spec['figure']}"
    return f"{name}  ·  scale: {job.spec['scale']}  ·  {runs}"


def run(job: Job) -> None:
    use_theme()
    spec, tables = job.spec, named_tables(job)
    png, pdf, parquet, record_path = job.task.outputs
    figure, data = getattr(import_module(job.task.modules[0]), spec["figure"])(tables)
    footer_height = _FOOTER_INCHES / figure.get_figheight()
    figure.get_layout_engine().set(rect=(0, footer_height, 1, 1 - footer_height))
    figure.text(0.995, 0.005, _footer(job, tables), ha="right", va="bottom", size=6.5, color="0.4")
    # Clock times and library versions stay out of the pictures.
    identity = f"fragweb record {job.step.id}"
    for path, kind, metadata in (
        (png, "png", {"Software": None, "Comment": identity}),
        (
            pdf,
            "pdf",
            {"Creator": None, "Producer": None, "CreationDate": None, "Subject": identity},
        ),
    ):
        buffer = io.BytesIO()
        figure.savefig(buffer, format=kind, metadata=metadata)
        figure.set_layout_engine(None)  # laid out once, for both files
        job.write(path, buffer.getvalue())
    job.write_table(data, parquet)

    def notes(kind: str) -> dict[str, str]:
        return {key: note["text"] for key, note in spec["notes"].items() if note["kind"] == kind}

    record = FigureRecord(
        format_version=FORMAT_VERSION,
        **job.record_fields(record_path),
        **{key: spec[key] for key in ("paper", "figure", "scale", "caption")},
        experiments=experiments_of(job),
        assumptions=notes("assumption"),
        errata=notes("erratum"),
        code=job.step.code,
    )
    record.checksum = record.expected_checksum()
    job.write(record_path, record.model_dump_json(indent=1).encode() + b"\n")
