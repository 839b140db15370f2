"""Checks on files, errors that name them, and writing that never leaves half a file."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import GeometryError
from .arguments import FilePath, as_path
from .limits import FILE_BYTES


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
        raise GeometryError(one_line(f"{subject}: {reason}" if subject else str(reason))) from None


def check_size(path: Path, limit: int = FILE_BYTES) -> None:
    """Refuse what is missing, empty, too large, or no regular file and so might never end."""
    size = path.stat().st_size
    if not path.is_file():
        raise GeometryError("this is not a regular file")
    if size == 0:
        raise GeometryError("the file is empty")
    if size > limit:
        raise GeometryError(f"the file has {size} bytes; the limit is {limit}")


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
