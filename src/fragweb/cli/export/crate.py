"""What makes a folder an RO-Crate (version 1.1): its metadata, a README, and pinned versions."""

import json
import mimetypes
import shlex
import shutil
import zipfile
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote

from fragweb.cli.export.inputs import INPUTS
from fragweb.cli.export.stored import Stored
from fragweb.cli.export.subject import CONFIG, Figure
from fragweb.sources import TOP
from fragweb.store.files import sha256_of
from fragweb.store.records import current_code
from fragweb.store.task import EXPERIMENTS

_SPECIFICATION = "https://w3id.org/ro/crate/1.1"
_METADATA = "ro-crate-metadata.json"
# The specification asks for a licence, and allows words in its place.
_NO_LICENCE = "No licence is stated. Ask whoever sent this before you pass it on."
_MEDIA_TYPES = {
    ".parquet": "application/vnd.apache.parquet",
    ".yaml": "application/yaml",
    ".geojson": "application/geo+json",
    ".md": "text/markdown",
    ".asc": "text/plain",
    "": "text/plain",
}
_README = """\
# {title}

{description}

Start with `{start}`.

## Check it, or change it

You need Python {python} and {fragweb}.
In this folder:

```sh
pip install -r requirements.txt  # the versions that made these results
fragweb audit results --replay --current  # compute it all again, and compare
{command}  # after you edit {editable}
```

A run replaces the results here. Unedited, it gives the same numbers.
{left_out}
{licence}
"""
_LEFT_OUT = """
Working files in {folders} are left out. A replay computes them again, and
an audit without `--replay` reports them as missing.
"""


def _files(crate: Path) -> list[str]:
    return sorted(file.relative_to(crate).as_posix() for file in crate.rglob("*") if file.is_file())


def _title_and_description(stored: Stored) -> tuple[str, str]:
    subject = stored.subject
    if isinstance(subject, Figure):
        return f"{subject.paper} {subject.name}", stored.tasks[0].spec["caption"]
    experiment = stored.written[CONFIG][EXPERIMENTS][subject.name]
    plainly = f"An experiment with fragweb's model {experiment['model']}."
    title, description = experiment.get("title"), experiment.get("description")
    return " ".join(str(title or subject.name).split()), str(description or plainly).strip()


def _readme(stored: Stored, versions: dict[str, str]) -> str:
    subject = stored.subject
    title, description = _title_and_description(stored)
    start = f"{subject.results}/{subject.path}"
    if isinstance(subject, Figure):
        start += ".png"
        command, editable = f"snakemake --cores all {shlex.quote(start)}", subject.edits
    else:
        start += "/report.html" if f"{subject.path}/report.html" in stored.files else "/"
        command, editable = f"fragweb run {CONFIG}", CONFIG
    commit = f" (the records name the commit {stored.commit[:12]})" if stored.commit else ""
    folders = ", ".join(f"`{folder}`" for folder in stored.left_out)
    return _README.format(
        title=title,
        description=description,
        start=start,
        python=versions["python"].rpartition(".")[0],
        fragweb=f"fragweb {versions['fragweb']}{commit}",
        command=command,
        editable=editable,
        left_out=_LEFT_OUT.format(folders=folders) if folders else "",
        licence=_NO_LICENCE,
    )


def _requirements(versions: dict[str, str]) -> str:
    own = ("python", "fragweb")
    needs = " and ".join(f"{name} {versions[name]}" for name in own)
    pins = [f"{name}=={version}\n" for name, version in versions.items() if name not in own]
    return f"# The libraries that can change a result, for {needs}.\n{''.join(pins)}"


def _links(paths: list[str]) -> list[dict[str, str]]:
    return [{"@id": quote(path)} for path in paths]


def _file_entity(crate: Path, path: str) -> dict[str, Any]:
    file = crate / path
    # Python's own table, so that the machine's settings have no say.
    known = mimetypes.MimeTypes().types_map[True] | _MEDIA_TYPES
    return {
        "@id": quote(path),
        "@type": "File",
        "name": file.name,
        "encodingFormat": known.get(file.suffix.lower(), "application/octet-stream"),
        "contentSize": str(file.stat().st_size),
        "sha256": sha256_of(file),
    }


def _metadata(crate: Path, stored: Stored, version: str) -> dict[str, Any]:
    title, description = _title_and_description(stored)
    files = _files(crate)
    given = [path for path in files if path in stored.written or path.startswith(str(INPUTS))]
    made = [path for path in files if path.startswith(stored.subject.results)]
    graph = [
        {
            "@id": _METADATA,
            "@type": "CreativeWork",
            "conformsTo": {"@id": _SPECIFICATION},
            "about": {"@id": "./"},
        },
        {
            "@id": "./",
            "@type": "Dataset",
            "name": title,
            "description": description,
            "datePublished": datetime.now(UTC).date().isoformat(),
            "license": _NO_LICENCE,
            "hasPart": _links(files),
            "mentions": {"@id": "#run"},
        },
        {
            "@id": "#run",
            "@type": "CreateAction",
            "name": f"The run that made {stored.subject.path}",
            "instrument": {"@id": "#fragweb"},
            "object": _links(given),
            "result": _links(made),
        },
        {"@id": "#fragweb", "@type": "SoftwareApplication", "name": "fragweb", "version": version},
        *(_file_entity(crate, path) for path in files),
    ]
    context = [f"{_SPECIFICATION}/context", {"sha256": "http://schema.org/sha256"}]
    return {"@context": context, "@graph": graph}


def describe(crate: Path, stored: Stored) -> None:
    """Add to a folder of results and inputs the files that say what it is and how to run it."""
    # The results are current, so the libraries that they rest on are the installed ones.
    versions = current_code([]).packages
    if isinstance(stored.subject, Figure):
        shutil.copyfile(TOP / "Snakefile", crate / "Snakefile")
    (crate / "requirements.txt").write_text(_requirements(versions), "utf-8")
    (crate / "README.md").write_text(_readme(stored, versions), "utf-8")
    metadata = _metadata(crate, stored, versions["fragweb"])
    (crate / _METADATA).write_text(json.dumps(metadata, indent=1, ensure_ascii=False), "utf-8")


def write_zip(crate: Path, target: Path) -> None:
    """Zip the folder's content, with the metadata at the top, where RO-Crate's tools look."""
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as zipped:
        for path in _files(crate):
            zipped.write(crate / path, path)
