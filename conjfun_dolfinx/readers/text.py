"""Text from files, in whatever encoding, and within limits."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

import numpy as np

from ..errors import GeometryError
from ..support.files import check_size
from ..support.limits import NESTING

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, code_page: str = "cp1252") -> str:
    """The text in any Unicode encoding or else a code page, with plain, trimmed line ends."""
    check_size(path)
    data = path.read_bytes()
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:200].count(0) > len(data[:200]) / 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise GeometryError(f"its {encoding} text is damaged at byte {error.start}") from None
        # Code pages agree on digits and punctuation, so a wrong guess can only garble a name.
        text = data.decode(code_page, errors="replace")
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if "\0" in text:
        raise GeometryError(f"line {line_at(text, text.index(chr(0)))} holds binary data, not text")
    if not text.strip():
        raise GeometryError("the file is empty")
    return "\n".join(line.rstrip(" \t") for line in text.split("\n"))


def line_at(text: str, offset: int) -> int:
    """The number of the line that holds a character."""
    return text.count("\n", 0, offset) + 1


def check_nesting(text: str) -> None:
    """Refuse brackets so deep that they would exhaust a parser's stack."""
    bare = re.sub(r'"(?:[^"\\\n]|\\.)*+"?|#.*', "", text)
    codes = np.frombuffer(bare.encode(), np.uint8)
    steps = np.isin(codes, list(b"([{")).view(np.int8) - np.isin(codes, list(b")]}")).view(np.int8)
    at = np.flatnonzero(steps)
    if len(deep := at[np.cumsum(steps[at]) > NESTING]):
        line = np.count_nonzero(codes[: deep[0]] == ord("\n")) + 1
        raise GeometryError(f"line {line}: brackets are nested deeper than the limit of {NESTING}")
