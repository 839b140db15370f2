"""Bytes and text from files, within limits; and writing that never leaves half a file."""

from __future__ import annotations

import codecs
import os
import re
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..errors import GeometryError
from .arguments import FilePath, as_path
from .limits import FILE_BYTES, NESTING

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Put the file, or the place in it, in front of any complaint from the block."""
    try:
        yield
    except GeometryError as error:
        raise GeometryError(f"{subject}: {error}") from None
    except OSError as error:
        raise GeometryError(f"{subject}: {error.strerror or error}") from None


def check_size(path: Path, limit: int = FILE_BYTES) -> None:
    """Refuse what is missing, empty, too large, or no regular file and so might never end."""
    size = path.stat().st_size
    if not path.is_file():
        raise GeometryError("this is not a regular file")
    if size == 0:
        raise GeometryError("the file is empty")
    if size > limit:
        raise GeometryError(f"the file has {size} bytes; the limit is {limit}")


def read_text(path: Path) -> str:
    """The text in any Unicode encoding or legacy code page, with plain, trimmed line ends."""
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
        text = data.decode("cp1252", errors="replace")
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
    bare = re.sub(r'"[^"\n]*"|#.*', "", text)
    codes = np.frombuffer(bare.encode(), np.uint8)
    steps = np.isin(codes, list(b"([{")).view(np.int8) - np.isin(codes, list(b")]}")).view(np.int8)
    at = np.flatnonzero(steps)
    if len(deep := at[np.cumsum(steps[at]) > NESTING]):
        line = np.count_nonzero(codes[: deep[0]] == ord("\n")) + 1
        raise GeometryError(f"line {line}: brackets are nested deeper than the limit of {NESTING}")


def check_output(name: FilePath, suffixes: Collection[str] = ()) -> Path:
    """The path of a file that can be written, with one of the suffixes if any are given."""
    path = as_path(name)
    with about(f"cannot write {path}"):
        if suffixes and path.suffix.lower() not in suffixes:
            raise GeometryError(f"its name must end in one of {', '.join(suffixes)}")
        if path.exists() and not path.is_file():
            raise GeometryError("it exists and is not a regular file")
        if not (folder := path.resolve().parent).is_dir():
            raise GeometryError(f"the folder {folder} does not exist")
        if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise GeometryError("permission is denied")
    return path


@contextmanager
def replacing(name: FilePath, suffixes: Collection[str] = ()) -> Iterator[Path]:
    """A draft to write, which takes the file's place only if the block succeeds."""
    path = check_output(name, suffixes)
    target = path.resolve()
    draft = target.with_name(f".conjfun-{secrets.token_hex(8)}{path.suffix.lower()}")
    try:
        with about(f"cannot write {path}"):
            yield draft
            with draft.open("rb") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
