"""What one YAML value means: what was typed, without YAML 1.1's octal, base 60, dates or `no`."""

import re
from collections.abc import Sequence
from typing import Any

import yaml

from fragweb.schema.messages import shown

# Their values are names, even where they look like numbers. The schema finds class codes in them.
NAMING_KEYS = frozenset({"path", "within", "layer", "attribute", "habitat", "papers"})
NAMING_KEYS |= {"classes", "map", "order"}  # of events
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
BACKSLASH_ADVICE = "write the path with / or in single quotes"


def holds_names(keys: Sequence[str]) -> bool:
    """Whether the value that these keys lead to is a name, or a list of names."""
    *_, grandparent, parent, key = ("", "", *keys)
    if (grandparent, parent) == ("web", "eats"):
        return True
    if parent == "web" and key in _NAMING_KEYS_OF_A_WEB:
        return True
    return key in NAMING_KEYS or key.endswith(".habitat")  # that of one species


class YamlProblem(yaml.MarkedYAMLError):
    """Valid YAML, perhaps, that we refuse."""

    def __init__(self, problem: str, event: Any) -> None:
        super().__init__(problem=problem, problem_mark=event.start_mark)


def is_bare(event: yaml.ScalarEvent) -> bool:
    """Neither quoted nor tagged as text."""
    if event.tag is None:
        return not event.style
    if event.tag not in (*_TEXT_TAGS, *_VALUE_TAGS):
        raise YamlProblem(f"the tag {shown(event.tag)} is not allowed", event)
    return event.tag in _VALUE_TAGS


def is_nothing(event: yaml.ScalarEvent) -> bool:
    return event.value in _NOTHING and is_bare(event)


def as_name(event: yaml.ScalarEvent) -> str:
    text = event.value
    escaped = next((letter for letter in text if letter in _ESCAPES), None)
    if event.style == '"' and escaped:
        raise YamlProblem(
            f"in double quotes, the backslash of \\{_ESCAPES[escaped]} starts an escape, which "
            f"gives {shown(text)}; {BACKSLASH_ADVICE}",
            event,
        )
    return text


def as_value(event: yaml.ScalarEvent) -> Any:
    text = event.value
    if not is_bare(event) or len(text) > _LONGEST_NUMBER:
        return text
    number = _NUMBER.fullmatch(text)
    if number is None:
        return None if text in _NOTHING else _BOOLEANS.get(text, text)
    if number.lastgroup == "range":
        raise YamlProblem(_range_advice(text), event)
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
