"""Text from files, in whatever encoding, and within limits."""

from __future__ import annotations

import io
import re
from pathlib import Path

import numpy as np

from ..errors import GeometryError
from ..support.files import check_size
from ..support.limits import NESTING


def decoded(data: bytes, code_page: str | None = "windows-1252") -> str:
    """Text in Unicode, or else in a code page; without one, in that which XML declares."""
    from bs4 import UnicodeDammit

    likely = ["utf-8", code_page] if code_page else []
    return UnicodeDammit(data, user_encodings=likely).unicode_markup or ""


def read_text(path: Path, code_page: str | None = "windows-1252") -> str:
    """The text of a file, with plain, trimmed line ends."""
    check_size(path)
    text = io.StringIO(decoded(path.read_bytes(), code_page), newline=None).read()
    text = text.replace("\ufeff", "").rstrip("\x1a")  # files that were joined, or come from DOS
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
