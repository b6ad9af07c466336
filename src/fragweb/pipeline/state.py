"""A project's .fragweb/ folder: task files and facts about maps. Safe to delete between runs."""

from pathlib import Path

from fragweb.locations import TOP
from fragweb.storage.files import write_atomically

STATE = Path(".fragweb")


def write_state_files(project: Path) -> None:
    """Keeps the folder out of git, and the schema that editors use in step with the package."""
    schema = (TOP / "workflow" / "schemas" / "config.schema.json").read_bytes()
    for name, content in ((".gitignore", b"*\n"), ("config.schema.json", schema)):
        path = project / STATE / name
        if not path.is_file() or path.read_bytes() != content:
            write_atomically(path, content)
