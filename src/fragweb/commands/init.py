"""fragweb init"""

import os
import shlex
from pathlib import Path

from fragweb.sources import PACKAGE
from fragweb.storage.files import check_writable, write_atomically

_PARTS = ("Snakefile", "config.yaml", "environment.yml", "examples", "workflow")


def _template_files() -> dict[Path, Path]:
    """A wheel carries the project inside the package; a checkout has it at the top."""
    top = PACKAGE / "project" if (PACKAGE / "project").is_dir() else PACKAGE.parents[1]
    found = [path for part in _PARTS for path in (top / part, *sorted((top / part).rglob("*")))]
    return {path.relative_to(top): path for path in found if path.is_file()}


def run(folder: Path) -> int:
    check_writable(folder)
    for name, source in _template_files().items():
        target, content = folder / name, source.read_bytes()
        if not os.path.lexists(target):
            write_atomically(target, content)
        elif not target.is_file() or target.read_bytes() != content:
            print(f"Kept your {target}, which differs from fragweb's.")
    print(f"The project is ready. Next: cd {shlex.quote(str(folder))} && snakemake --cores all")
    return 0
