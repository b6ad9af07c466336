"""The file and line of each key that a message names.

Values are checked long after they are read, and by then have only a key such as
`experiments.plans.params.hawk.c`. So the files are read again, and only when something is wrong.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import yaml

from fragweb.errors import FragwebError
from fragweb.readers.yaml_file import Parser, read_yaml, yaml_text

# What stands between two parts of a key, or after the last: a.b, a[0].b, `a: b` and `a = 1`.
_AFTER_A_PART = re.compile(r"\]?(?:[.\[]|[:,]? |:?$)")


class _Entry(NamedTuple):
    place: str
    value: str | None  # of a scalar
    below: dict[str, "_Entry"]  # by key, or by position in a list
    is_mapping: bool


def _entry(node: yaml.Node, start: yaml.Node, path: Path) -> _Entry:
    """`start` is the value's key, or in a list the value itself."""
    place = f"{path}, line {start.start_mark.line + 1}"
    if isinstance(node, yaml.ScalarNode):
        return _Entry(place, node.value, {}, is_mapping=False)
    if isinstance(node, yaml.SequenceNode):
        items = {str(index): _entry(item, item, path) for index, item in enumerate(node.value)}
        return _Entry(place, None, items, is_mapping=False)
    own = {key.value: _entry(value, key, path) for key, value in node.value}
    if merge := own.pop("<<", None):
        for source in [merge] if merge.is_mapping else merge.below.values():
            own = source.below | own
    return _Entry(place, None, own, is_mapping=True)


def _merged(base: _Entry | None, later: _Entry) -> _Entry:
    """As configs merge: mappings at every depth, while other values are replaced."""
    if not (base and base.is_mapping and later.is_mapping):
        return later
    below = {key: _merged(base.below.get(key), entry) for key, entry in later.below.items()}
    return later._replace(below=base.below | below)


def _named(entry: _Entry, text: str) -> Iterator[tuple[int, str]]:
    """The place of each key that starts `text`, after the length of the text that is then left.

    A key may hold dots, so several may fit. A value stands for its key, as in `landscape: a.tif`.
    """
    for key, child in entry.below.items():
        for name in filter(None, (key, child.value)):
            if text.startswith(name) and (gap := _AFTER_A_PART.match(text, len(name))):
                rest = text[gap.end() :]
                yield len(rest), child.place
                yield from _named(child, rest)


def with_lines(message: str, files: Sequence[Path]) -> str:
    """`message`, with `plans.yaml, line 12: ` before each line that starts with a key of `files`.

    Of a key that is not there, the deepest part that is gives the line. Later files win.
    """
    top = _Entry("", None, {}, is_mapping=True)
    for path in files:
        with suppress(FragwebError, yaml.YAMLError):
            read_yaml(path)  # refuses what is too deep or too large to be walked
            for node in yaml.compose_all(yaml_text(path), Parser):
                if isinstance(node, yaml.MappingNode):
                    top = _merged(top, _entry(node, node, path))
    placed = tuple(f"{path}{mark}" for path in files for mark in ",:")

    def with_line(line: str) -> str:
        found = [] if line.startswith(placed) else list(_named(top, line))
        return f"{min(found)[1]}: {line}" if found else line

    return "\n".join(map(with_line, message.split("\n")))


@contextmanager
def errors_with_lines(files: Sequence[Path]) -> Iterator[None]:
    """Give the `FragwebError` that this block raises its lines in the files."""
    try:
        yield
    except FragwebError as error:
        raise FragwebError(with_lines(str(error), files)) from None
