"""Writing a config the way a person would, so that it reads back the same."""

import re
from pathlib import Path
from typing import Any

import yaml

from fragweb.errors import FragwebError
from fragweb.readers.yaml_file import read_yaml
from fragweb.spelling import is_number
from fragweb.store.files import write_atomically


class _Quoting(yaml.SafeDumper):
    """Quotes all text that could be a number. PyYAML would leave 1e5 and 09 bare."""

    def represent_data(self, data: Any) -> yaml.Node:
        if isinstance(data, str) and (is_number(data) or "\n" in data):
            style = "|" if "\n" in data else "'"  # a description keeps its lines
            return self.represent_scalar("tag:yaml.org,2002:str", data, style=style)
        return super().represent_data(data)


class _Bare(_Quoting):
    """Class codes are read as text, but people write [41, 42]."""

    def represent_data(self, data: Any) -> yaml.Node:
        is_code = isinstance(data, str) and re.fullmatch(r"0|[1-9][0-9]*", data)
        return super().represent_data(int(data) if is_code else data)


def write_yaml(path: Path, content: dict[str, Any]) -> None:
    """Write `content` in its own order, with the innermost lists and mappings on one line."""
    for dumper in (_Bare, _Quoting):
        try:
            text = yaml.dump(
                content,
                Dumper=dumper,
                sort_keys=False,
                allow_unicode=True,
                default_flow_style=None,
                width=96,
            )
        except yaml.YAMLError as error:  # an importing workflow may pass any object
            raise FragwebError(f"the config cannot be written as YAML: {error}") from None
        write_atomically(path, text.encode())
        if read_yaml(path) == content:
            return
