"""Reading a YAML file that a person wrote.

A value means what was typed, without YAML 1.1's octal, base 60, dates or `no`. Values are built
from the parser's events: PyYAML's own loaders drop repeated keys, guess types, and expand merge
keys and recurse without limit before anything can be checked.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from fragweb.errors import FragwebError
from fragweb.messages import shown
from fragweb.readers.text import open_text

# Their values are names, even where they look like numbers. The schema finds class codes in them.
_NAMING_KEYS = frozenset({"path", "within", "layer", "attribute", "habitat", "papers"})
_NAMING_KEYS |= {"classes", "map", "order"}  # of events
_NAMING_KEYS_OF_A_WEB = frozenset({"eats", "ignore", "traits"})
_NOTHING = frozenset({"", "~", "null", "Null", "NULL"})
# Yes, no, on and off stay text, which the schema accepts wherever it expects true or false.
_BOOLEANS = {"true": True, "True": True, "TRUE": True}
_BOOLEANS |= {"false": False, "False": False, "FALSE": False}
_LONGEST_NUMBER = 100  # characters
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_DECIMAL = rf"[-+]?(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+]?[0-9]+)?"
_NUMBER = re.compile(
    rf"(?P<whole>[-+]?{_DIGITS})|(?P<decimal>{_DECIMAL})|(?P<prefixed>0x[0-9a-fA-F]+|0b[01]+)"
    rf"|(?P<range>{_DECIMAL}(?::{_DECIMAL})+)"
)
_TAG = "tag:yaml.org,2002:"
_TEXT_TAGS = ("!", f"{_TAG}str")
_VALUE_TAGS = tuple(_TAG + name for name in ("int", "float", "bool", "null"))
# What double quotes make of a backslash and the first letter of a Windows folder or file.
_ESCAPES = dict(zip("\0\a\b\t\n\v\f\r\x1b\x85\xa0\u2028\u2029", "0abtnvfreN_LP", strict=True))
_BACKSLASH_ADVICE = "write the path with / or in single quotes"

Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # libyaml is about ten times as fast
_MAX_CHARACTERS = 64_000_000
_MAX_DEPTH = 32
# Aliases may repeat this many characters, and so many more for each one of the file.
_FREE_REPEATS = 250_000
_REPEATS_PER_CHARACTER = 20
_COLLECTION_TAGS = (None, "!", "tag:yaml.org,2002:map", "tag:yaml.org,2002:seq")


def _holds_names(keys: Sequence[str]) -> bool:
    """Whether the value that these keys lead to is a name, or a list of names."""
    *_, grandparent, parent, key = ("", "", *keys)
    if grandparent == "web" and parent in ("eats", "where"):
        return True
    if parent == "web" and key in _NAMING_KEYS_OF_A_WEB:
        return True
    return key in _NAMING_KEYS or key.endswith(".habitat")  # that of one species


class _YamlProblem(yaml.MarkedYAMLError):
    """Valid YAML, perhaps, that we refuse."""

    def __init__(self, problem: str, event: Any) -> None:
        super().__init__(problem=problem, problem_mark=event.start_mark)


def _is_bare(event: yaml.ScalarEvent) -> bool:
    """Whether the scalar is neither quoted nor tagged as text."""
    if event.tag is None:
        return not event.style
    if event.tag not in (*_TEXT_TAGS, *_VALUE_TAGS):
        raise _YamlProblem(f"the tag {shown(event.tag)} is not allowed", event)
    return event.tag in _VALUE_TAGS


def _is_nothing(event: yaml.ScalarEvent) -> bool:
    return event.value in _NOTHING and _is_bare(event)


def _as_name(event: yaml.ScalarEvent) -> str:
    text = event.value
    escaped = next((letter for letter in text if letter in _ESCAPES), None)
    if event.style == '"' and escaped:
        raise _YamlProblem(
            f"in double quotes, the backslash of \\{_ESCAPES[escaped]} starts an escape, which "
            f"gives {shown(text)}; {_BACKSLASH_ADVICE}",
            event,
        )
    return text


def _as_value(event: yaml.ScalarEvent) -> Any:
    text = event.value
    if not _is_bare(event) or len(text) > _LONGEST_NUMBER:
        return text
    number = _NUMBER.fullmatch(text)
    if number is None:
        return None if text in _NOTHING else _BOOLEANS.get(text, text)
    if number.lastgroup == "range":
        raise _YamlProblem(_range_advice(text), event)
    if number.lastgroup == "decimal":
        return float(text)
    return int(text, 10 if number.lastgroup == "whole" else 0)


def _range_advice(text: str) -> str:
    parts = text.split(":")
    start = parts[0]
    end = parts[-1]
    step = "…"
    if len(parts) == 3:  # MATLAB puts the step second, and Python third
        step, end = sorted(parts[1:], key=lambda part: abs(float(part)))
    return (
        f"{text} is neither a number nor a range; write a list such as [{start}, {end}], "
        f"or in a sweep {{from: {start}, to: {end}, step: {step}}}"
    )


class _Anchored(NamedTuple):
    content: Any  # a list, a mapping, or a scalar's event, whose meaning depends on its place
    size: int  # in characters, with its own aliases written out
    levels: int


class _Reader:
    def __init__(self, text: str) -> None:
        self.next_event = Parser(text).get_event
        self.anchors: dict[str, _Anchored] = {}
        self.size = 0  # of all that was read, with its aliases written out
        self.max_size = _FREE_REPEATS + _REPEATS_PER_CHARACTER * len(text)
        self.keys: list[str] = []  # those that lead to what is being read
        self.deepest = 0  # within the collection that is being read

    def document(self) -> Any:
        found = None
        while not isinstance(event := self.next_event(), yaml.StreamEndEvent):
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._value(self.next_event(), depth=0, naming=False)
                if found is not None and value is not None:
                    raise _YamlProblem("--- starts a second document; keep only one", event)
                found = value if found is None else found
        return found

    def _value(self, event: Any, depth: int, naming: bool, listed: bool = False) -> Any:
        content = self._content(event, depth, naming)
        if not isinstance(content, yaml.ScalarEvent):
            return content
        if not naming:
            return _as_value(content)
        return None if _is_nothing(content) and not listed else _as_name(content)

    def _content(self, event: Any, depth: int, naming: bool) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._repeat(event, depth)
        if isinstance(event, yaml.ScalarEvent):
            size = 1 + len(event.value)
            self.size += size
            if event.anchor:
                self.anchors[event.anchor] = _Anchored(event, size, levels=0)
            return event
        return self._collection(event, depth, naming)

    def _repeat(self, alias: Any, depth: int) -> Any:
        if alias.anchor not in self.anchors:
            name = shown(f"*{alias.anchor}")
            raise _YamlProblem(f"the alias {name} needs an anchor that ends before it", alias)
        anchored = self.anchors[alias.anchor]
        self.size += anchored.size
        if self.size > self.max_size:
            raise _YamlProblem(f"aliases expand to over {self.max_size:,} characters", alias)
        self._reach(depth + anchored.levels, alias)
        return anchored.content

    def _reach(self, depth: int, event: Any) -> None:
        if depth > _MAX_DEPTH:
            raise _YamlProblem(f"the nesting is more than {_MAX_DEPTH} levels deep", event)
        self.deepest = max(self.deepest, depth)

    def _collection(self, start: Any, depth: int, naming: bool) -> Any:
        if start.tag not in _COLLECTION_TAGS:
            raise _YamlProblem(f"the tag {shown(start.tag)} is not allowed", start)
        self.anchors.pop(start.anchor, None)  # so that nothing can contain itself
        size_before, deepest_before = self.size, self.deepest
        self.size += 1
        self.deepest = 0
        self._reach(depth + 1, start)
        is_list = isinstance(start, yaml.SequenceStartEvent)
        content = self._list(depth + 1, naming) if is_list else self._mapping(depth + 1)
        if start.anchor:
            size, levels = self.size - size_before, self.deepest - depth
            self.anchors[start.anchor] = _Anchored(content, size, levels)
        self.deepest = max(self.deepest, deepest_before)
        return content

    def _list(self, depth: int, naming: bool) -> list[Any]:
        items = []
        while not isinstance(event := self.next_event(), yaml.SequenceEndEvent):
            items.append(self._value(event, depth, naming, listed=True))
        return items

    def _mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        while not isinstance(event := self.next_event(), yaml.MappingEndEvent):
            key = self._content(event, depth, naming=True)
            if not isinstance(key, yaml.ScalarEvent):
                raise _YamlProblem("a key should be a name, not a list or mapping", event)
            self.keys.append(key.value)
            value = self._value(self.next_event(), depth, naming=_holds_names(self.keys))
            self.keys.pop()
            if _is_bare(key) and key.value == "<<":
                _add_new(inherited, _merged(value, event), event)
            else:
                _add_new(own, {key.value: value}, event)
        return inherited | own


def _add_new(mapping: dict[str, Any], entries: dict[str, Any], event: Any) -> None:
    for key in entries:
        if key in mapping:
            raise _YamlProblem(f"the key {shown(key)} is given twice", event)
    mapping.update(entries)


def _merged(sources: Any, event: Any) -> dict[str, Any]:
    """What a merge key brings in. Of several mappings, the first wins."""
    entries: dict[str, Any] = {}
    for source in reversed(sources) if isinstance(sources, list) else [sources]:
        if not isinstance(source, dict):
            raise _YamlProblem("<< takes a mapping, or a list of mappings", event)
        entries |= source
    return entries


def _explain(error: yaml.MarkedYAMLError, text: str) -> str:
    """The part of the message that follows the file's name: the line, the problem and advice."""
    marks = [mark for mark in (error.problem_mark, error.context_mark) if mark]
    place = f", line {marks[0].line + 1}" if marks else ""
    if isinstance(error, _YamlProblem):
        return f"{place}: {error.problem}"
    all_lines = text.split("\n")
    lines = [all_lines[mark.line] for mark in marks if mark.line < len(all_lines)]
    advice = ""
    if any("\\" in line.partition('"')[2] for line in lines):
        advice = f". In double quotes a backslash starts an escape; {_BACKSLASH_ADVICE}"
    elif any("\t" in line for line in lines):
        advice = ". Use spaces in place of tabs"
    quoted = f", in {shown(lines[0].strip())}" if lines and lines[0].strip() else ""
    return f"{place}: not valid YAML: {error.problem}{quoted}{advice}"


def yaml_text(path: Path) -> str:
    try:
        with open_text(path) as file:
            text = file.read(_MAX_CHARACTERS + 1)
    except OSError as error:
        raise FragwebError(f"{path}: {error.strerror}") from None
    if len(text) > _MAX_CHARACTERS:
        raise FragwebError(
            f"{path}: too long for a config; allowed: {_MAX_CHARACTERS:,} characters"
        )
    return text.replace("\N{NO-BREAK SPACE}", " ")


def read_yaml(path: Path) -> dict[str, Any]:
    """The file's mapping, or {} if it is empty. Keys are text, and so are values that are names."""
    text = yaml_text(path)
    try:
        data = _Reader(text).document()
    except yaml.MarkedYAMLError as error:
        raise FragwebError(f"{path}{_explain(error, text)}") from None
    except yaml.YAMLError as error:
        raise FragwebError(f"{path}: not valid YAML: {error}") from None
    if not isinstance(data, dict | None):
        raise FragwebError(f"{path}: should hold a mapping of keys to values")
    unreadable = "\N{REPLACEMENT CHARACTER}"
    if unreadable in text and unreadable in str(data):  # in a comment it does no harm
        raise FragwebError(f"{path}: a key or value is in an unknown encoding; save it as UTF-8")
    return data or {}
