"""The one error that users see."""

from collections.abc import Iterator
from contextlib import contextmanager


class FragwebError(ValueError):
    """Bad input or a damaged file. The message names the cause and needs no traceback."""


@contextmanager
def blaming(key: str) -> Iterator[None]:
    """Put the key before the message of a `FragwebError` that this block raises."""
    try:
        yield
    except FragwebError as error:
        raise FragwebError(f"{key}: {error}") from None
