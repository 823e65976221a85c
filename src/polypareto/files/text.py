"""The one place where bytes from a user's file become text."""

from __future__ import annotations

import codecs
import os
import stat
from pathlib import Path

from polypareto.algebra.names import suggestion
from polypareto.errors import InputError

MAX_FILE_BYTES = 256 * 2**20

# The marks of UTF-32 come first, since one of them starts with a mark of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file, with plain line ends. Any failure is an InputError that names the file."""
    file = Path(path)
    try:
        if stat.S_ISDIR(file.stat().st_mode):
            raise InputError("this is a folder, not a file")
        with file.open("rb") as stream:
            data = stream.read(MAX_FILE_BYTES + 1)
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"the file is larger than {MAX_FILE_BYTES // 2**20} MB, which is the limit")
        return decode(data)
    except FileNotFoundError:
        raise InputError(f"{file}: no such file{suggestion(file.name, _neighbours(file))}") from None
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror or error}") from None
    except ValueError as error:
        raise InputError(f"{file}: {error}") from None


def decode(data: bytes) -> str:
    r"""Text from UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.

    >>> decode("x ≤ 1\r\n".encode("utf-16"))
    'x ≤ 1\n'
    """
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        # Code pages are not guessed: the byte that is ² in one of them is a letter in another.
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"line {line} is not valid {encoding.upper()} (byte 0x{data[error.start]:02X}); "
            "save the file as text with the encoding UTF-8"
        ) from None
    if "\0" in text:
        raise InputError("this is not a text file; save it as text with the encoding UTF-8")
    # Ctrl-Z is the mark that some Windows tools leave at the end of a file.
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, the zero bytes of the first two characters, which are ASCII, give a wide encoding away.
    zeros = "".join("0" if byte == 0 else "x" for byte in data[:4])
    return {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}.get(zeros, "utf-8")


def _neighbours(file: Path) -> list[str]:
    try:
        return [name for name in os.listdir(file.parent) if name.endswith(file.suffix or ".toml")]
    except OSError:
        return []
