"""The papers' YAML as the package ships it, with a project's own edits."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fragweb.errors import FragwebError
from fragweb.locations import TOP
from fragweb.schema.config import merged
from fragweb.schema.messages import not_one_of, validate
from fragweb.schema.paper import Paper
from fragweb.schema.yaml_file import read_yaml

PACKAGED = TOP / "workflow" / "papers"
EDITS = Path("papers")  # in the working directory
_RELEASE_COPIES = Path(__file__).with_name("papers-0.1.0")


def _read_folder(folder: Path) -> dict[str, dict[str, Any]]:
    return {path.stem: read_yaml(path) for path in sorted(folder.glob("*.yaml"))}


def with_edits(current: Any, original: Any, edited: Any) -> Any:
    """A three-way merge: do to `current` what turned `original` into `edited`."""
    if edited == original:
        return current
    if not all(isinstance(each, Mapping) for each in (current, original, edited)):
        return edited
    result = {key: value for key, value in current.items() if key in edited or key not in original}
    for key, value in edited.items():
        if key not in original or value != original[key]:
            result[key] = with_edits(current.get(key), original.get(key), value)
    return result


def edited_copies(folder: Path) -> list[Path]:
    """The files in `folder` that are neither today's papers nor those of release 0.1.0."""
    if folder.resolve() == PACKAGED.resolve() or not folder.is_dir():
        return []
    known = _read_folder(PACKAGED), _read_folder(_RELEASE_COPIES)
    return [
        folder / f"{name}.yaml"
        for name, copy in _read_folder(folder).items()
        if all(copy != papers.get(name) for papers in known)
    ]


def project_papers(copies: Path | None = None) -> dict[str, Paper]:
    """`copies` is the workflow/papers of a project that release 0.1.0 wrote.

    Today's figures and claims need today's experiments, so of those copies only the edits count.
    """
    papers = _read_folder(PACKAGED)
    if copies and copies.is_dir():
        papers = with_edits(papers, _read_folder(_RELEASE_COPIES), _read_folder(copies))
    for name, edits in _read_folder(EDITS).items():
        if name not in papers:
            raise FragwebError(f"{EDITS / name}.yaml: {not_one_of('paper', name, papers)}")
        papers[name] = merged(papers[name], edits)
    return {name: validate(Paper, paper, name) for name, paper in papers.items()}
