"""The `--plot` of a command."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fragweb.errors import FragwebError

_PICTURES = (".png", ".pdf", ".svg")


def check_picture_name(plot: Path) -> None:
    if plot.suffix.lower() not in _PICTURES:
        raise FragwebError(f"--plot {plot}: the name should end in {' or '.join(_PICTURES)}")


def save_picture(figure: Any, plot: Path, subject: str, sources: Iterable[Path]) -> None:
    if plot.resolve() in [file.resolve() for file in sources]:
        raise FragwebError(f"--plot {plot} would overwrite the {subject}; give another name")
    picture = io.BytesIO()
    figure.savefig(picture, format=plot.suffix[1:].lower(), bbox_inches="tight")
    try:
        plot.parent.mkdir(parents=True, exist_ok=True)
        plot.write_bytes(picture.getvalue())
    except OSError as error:
        raise FragwebError(f"--plot {plot} cannot be written: {error.strerror}") from None
