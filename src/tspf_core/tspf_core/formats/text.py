"""From a file's bytes to text, however it was saved."""

from __future__ import annotations

import codecs
import logging
import os
import unicodedata
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from tspf_core import limits
from tspf_core.errors import InputError, closest
from tspf_core.formats.output import note_input

log = logging.getLogger("tspf")

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, which it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Five bytes have no letter in it. To replace them all by one mark could make two names one.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "backslashreplace") for byte in range(128, 256)
}


def open_input(path: Path) -> BinaryIO:
    try:
        stream = path.open("rb")
    except FileNotFoundError:
        raise InputError(f"{path}: no such file{_similar_file(path)}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    note_input(path)
    return stream


def read_text(path: Path, limit: int = limits.MAX_FILE_BYTES) -> str:
    """The text, with every line ended by a line feed."""
    with open_input(path) as stream:
        size = os.fstat(stream.fileno()).st_size  # 0 for a pipe
        content = b"" if size > limit else stream.read(size or limit + 1)
    if max(size, len(content)) > limit:
        raise InputError(f"{path}: the file is past the limit of {limit // 2**20} MB")
    text = _decode(content, path)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # DOS tools end a file with Ctrl-Z
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file; save it as UTF-8 text")
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    return text


def file_named(name: str, folder: Path) -> Path:
    """The file that another one, in `folder`, refers to. It may have been written on Windows."""
    if not name.strip() or "\0" in name or len(name) > 4000:
        raise InputError(f"{name[:40]!r} is not a file's name")
    name = name.replace("\\", "/")
    if name.startswith("~/"):
        folder, name = Path.home(), name[2:]
    # File systems differ in how they store accents.
    spellings = [name, unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name)]
    return folder / next((each for each in spellings if os.path.exists(folder / each)), name)


def keyword(word: object) -> str:
    """`Cell-Size`, `cell size` and `cell_size` are one keyword."""
    return str(word).strip().lower().replace("-", "_").replace(" ", "_")


def _decode(content: bytes, path: Path) -> str:
    encoding = _wide_encoding(content)
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or b"\0" in content:
            raise InputError(f"{path}: this is not a text file; save it as UTF-8 text") from None
        place = f"{path}:{content.count(10, 0, error.start) + 1}"

    if code_page := os.environ.get("TSPF_ENCODING"):
        try:
            return content.decode(code_page)
        except (LookupError, UnicodeError):
            raise InputError(f"{place}: this is neither UTF-8 nor {code_page}") from None
    log.warning(
        "%s: this is not UTF-8, so it is read as Windows-1252; if names look wrong, "
        "save it as UTF-8 or name its code page, as in TSPF_ENCODING=cp1251",
        place,
    )
    # Byte by byte, since a file that two editors have saved may hold both encodings.
    return content.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:200]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            return encoding
    return None


def _similar_file(path: Path) -> str:
    try:
        match = closest(path.name, (entry.name for entry in islice(path.parent.iterdir(), 2000)))
    except OSError:
        return ""
    return f"; did you mean {match!r}?" if match and match != path.name else ""
