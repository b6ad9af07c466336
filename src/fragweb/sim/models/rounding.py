"""Exactly on its threshold a species is absent, whichever way the arithmetic rounds."""

_ROUNDING_ERROR = 1e-12


def absent_if_nil(*occupancies: float) -> tuple[float, ...]:
    """The occupancies, with 0 for each that only rounding sets apart from 0."""
    return tuple(0.0 if abs(each) < _ROUNDING_ERROR else each for each in occupancies)
