"""The one error that users see."""


class FragwebError(ValueError):
    """Bad input or a damaged file. The message names the cause and needs no traceback."""
