"""Checks on files, errors that name them, and writing that never leaves half a file."""

from __future__ import annotations

import os
import re
import secrets
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import GeometryError, UndecidedError
from .arguments import FilePath, as_path
from .limits import FILE_BYTES

type Form = str | tuple[str, ...]  # of an output: its kind, or else the suffixes that it may have

SAVED, CERTIFICATE, TABLE = "a saved result", "a certificate", "a table"
# These are a user's own, though an output may have their suffix.
PROBLEM, POINTS, DRAWING = "a problem file", "a table of points", "a drawing"
_PAIRS = rb"(?m)(^ *([-+.\deE]+[,;\t ]+[-+.\deE]+|[-+,\d]+; *[-+,\d]+) *\r?\n){3}"
_BY_SUFFIX = {".npz": SAVED, ".json": CERTIFICATE, ".cert": CERTIFICATE}
_BY_SUFFIX |= dict.fromkeys([".csv", ".tsv", ".txt", ".dat"], TABLE)


def one_line(text: str) -> str:
    """Text from a file, with line breaks and other control characters spelt out."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Put the file, or the place in it, in front of any complaint from the block."""
    try:
        yield
    except (GeometryError, OSError) as error:
        reason = getattr(error, "strerror", None) or error
        text = one_line(f"{subject}: {reason}" if subject else str(reason))
        if isinstance(error, UndecidedError):
            raise UndecidedError(text, best=error.best) from None
        raise GeometryError(text) from None


def check_size(path: Path, limit: int = FILE_BYTES) -> None:
    """Refuse what is missing, empty, too large, or no regular file and so might never end."""
    size = path.stat().st_size
    if not path.is_file():
        raise GeometryError("this is not a regular file")
    if size == 0:
        raise GeometryError("the file is empty")
    if size > limit:
        raise GeometryError(f"the file has {size} bytes; the limit is {limit}")


def _kind_of(path: Path) -> str:
    """What the content of a file tells of it, if anything."""
    if zipfile.is_zipfile(path):
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            return SAVED if "header.json" in archive.namelist() else "an archive"
    with path.open("rb") as file:
        start = file.read(10_000)
    if re.match(rb'\s*\{\s*"format":\s*\d+,\s*"loops"', start):
        return CERTIFICATE
    if re.search(rb"(?m)^\s*kind\s*=", start):
        return PROBLEM
    if b"<svg" in start and b"Matplotlib" not in start:
        return DRAWING
    if _BY_SUFFIX.get(path.suffix.lower()) == TABLE and re.search(_PAIRS, start):
        return POINTS
    if re.match(rb"[\w.[\]]+(,[\w.[\]]+)+\r?\n", start):
        return TABLE
    return "a drawing or other data" if re.match(rb"\W*[{<]", start) else ""


def _check_same_kind(path: Path, kind: str) -> None:
    """An output of a format that its suffix fixes has no `kind`."""
    found, suffix = _kind_of(path), path.suffix.lower()
    if kind:
        found = found or _BY_SUFFIX.get(suffix, f"a {suffix or 'different'} file")
    if found != kind and (kind or found in (SAVED, CERTIFICATE, PROBLEM, POINTS, DRAWING)):
        raise GeometryError(f"it is {found}, and would be lost; give another name, or delete it")


def check_output(name: FilePath, form: Form = ()) -> Path:
    """The path of a file that can be written, and that would replace none of another kind."""
    path = as_path(name)
    with about(f"cannot write {path}"):
        if isinstance(form, tuple) and form and path.suffix.lower() not in form:
            raise GeometryError(f"its name must end in one of {', '.join(form)}")
        if path.exists() and not path.is_file():
            raise GeometryError("it exists and is not a regular file")
        if not (folder := path.resolve().parent).is_dir():
            raise GeometryError(f"the folder {folder} does not exist")
        if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise GeometryError("permission is denied")
        if form and path.exists() and path.stat().st_size:
            _check_same_kind(path, form if isinstance(form, str) else "")
    return path


@contextmanager
def replacing(name: FilePath, form: Form = ()) -> Iterator[Path]:
    """A draft to write, which takes the file's place only if the block succeeds."""
    path = check_output(name, form)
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
