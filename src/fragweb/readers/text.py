"""Text files as editors and spreadsheets save them, in any encoding.

A legacy code page is marked nowhere, so `decode` guesses it and always reports its choice.
"""

import codecs
import re
import unicodedata
from pathlib import Path
from typing import TextIO

from fragweb.errors import FragwebError
from fragweb.keys.names import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# What spreadsheets save in western and central Europe, on Windows, macOS and DOS.
_LATIN_CODE_PAGES = ("cp1252", "mac_roman", "cp1250", "cp850")
_FOREIGN_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*")
_USUAL_SIGNS = frozenset("\xa0×°µ‘’“”–—…")
_LONGEST_ACCENTED_RUN = 3  # more in a row means another script
_SAMPLE_WORDS = 500


def encoding_of(start: bytes) -> str:
    """A file's encoding, from its first four bytes; UTF-8 unless they show another.

    The signs are a byte-order mark, or the zeros that UTF-16 puts beside ASCII characters.
    """
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if len(start) >= 2 and (start[0] == 0) != (start[1] == 0):
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def open_text(path: Path) -> TextIO:
    """The file, open as text with any line ending. An undecodable byte reads as U+FFFD."""
    with path.open("rb") as file:
        encoding = encoding_of(file.read(4))
    return path.open(encoding=encoding, errors="replace")


def _is_latin_word(word: str) -> bool:
    run = 0
    for before, letter in zip(f" {word}", word, strict=False):
        run = 0 if letter.isascii() else run + 1
        if not run or letter in _USUAL_SIGNS:
            continue
        if run > _LONGEST_ACCENTED_RUN or not unicodedata.name(letter, "").startswith("LATIN"):
            return False
        if letter.isupper() and before.islower():
            return False
    return True


def _reads_as_latin(data: bytes, code_page: str) -> bool:
    try:
        return all(map(_is_latin_word, set(_FOREIGN_WORD.findall(data.decode(code_page)))))
    except UnicodeDecodeError:
        return False


def _code_page(data: bytes) -> str | None:
    cells = set(re.split(rb"[,;\t\r\n]+", data))
    # Sorted, so that the order of the rows has no say.
    sample = b"\n".join(sorted(cell for cell in cells if not cell.isascii())[:_SAMPLE_WORDS])
    for code_page in _LATIN_CODE_PAGES:
        if _reads_as_latin(sample, code_page):
            return code_page
    from charset_normalizer import from_bytes  # slow to load, and seldom needed

    best = from_bytes(sample).best()
    return best.encoding if best else None


def _undecodable(data: bytes, error: UnicodeDecodeError, problem: str) -> FragwebError:
    line = data.count(b"\n", 0, error.start) + 1
    byte = error.object[error.start]
    return FragwebError(
        f"{problem} (byte 0x{byte:02X} on line {line}); save it as CSV UTF-8, or as xlsx"
    )


def decode(data: bytes, notes: list[str]) -> str:
    """The bytes as text. If a code page had to be guessed, `notes` is told which."""
    encoding = encoding_of(data[:4])
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        failure = error
    if encoding != "utf-8-sig" or b"\0" in data:
        raise _undecodable(data, failure, "is no text, or is damaged")
    if _is_partly_utf8(data):
        raise _undecodable(data, failure, "mixes UTF-8 with another encoding")
    code_page = _code_page(data)
    try:
        text = data.decode(code_page or "utf-8")
    except UnicodeDecodeError as error:
        raise _undecodable(data, error, "is in an unknown encoding") from None
    example = quoted(min(_FOREIGN_WORD.findall(text), default=""))
    notes.append(
        f"is not UTF-8, and was read as {code_page}, which gives {example}. "
        "If that is wrong, save it as CSV UTF-8"
    )
    return text


def _is_partly_utf8(data: bytes) -> bool:
    """Whether some line is UTF-8, so that one name could be read as two.

    Only Latin words count: in other scripts a few lines are UTF-8 by chance.
    """
    foreign = [line for line in set(data.splitlines()) if not line.isascii()]
    texts = (line.decode("utf-8", errors="replace") for line in foreign)
    return any(
        all(_is_latin_word(word) for word in _FOREIGN_WORD.findall(text.lstrip("\ufeff")))
        for text in texts
    )
