"""Reading a YAML file that a person wrote."""

from pathlib import Path
from typing import Any

import yaml

from fragweb.errors import FragwebError
from fragweb.text import open_text


class _Loader(yaml.SafeLoader):
    """Refuses a key given twice, which plain YAML would settle by dropping the first."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    problem = f"the key {key.value!r} is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        with open_text(path) as file:
            data = yaml.load(file.read().replace("\N{NO-BREAK SPACE}", " "), _Loader)
    except OSError as error:
        raise FragwebError(f"{path}: {error.strerror}") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise FragwebError(f"{path}{line}: not valid YAML: {error.problem}") from None
    except yaml.YAMLError as error:
        raise FragwebError(f"{path}: not valid YAML: {error}") from None
    if not isinstance(data, dict | None):
        raise FragwebError(f"{path}: should hold a mapping of keys to values")
    if "\N{REPLACEMENT CHARACTER}" in str(data):
        raise FragwebError(f"{path}: a key or value is in an unknown encoding; save it as UTF-8")
    return data or {}
