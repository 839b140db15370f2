"""The files that the page may open. By its key a history or a reload finds each again."""

from __future__ import annotations

import re
import secrets
import shutil
from pathlib import Path

from ..errors import GeometryError
from ..readers.reading import examples

MOST_UPLOADS = 50


class Files:
    """The examples, the file of the command line, and what has been dropped."""

    def __init__(self, folder: Path, first: Path) -> None:
        self._folder, self._uploads = folder, dict[str, tuple[Path, str]]()
        self._given = {name: (path, name) for name, path in examples().items()}
        self.first = first.stem if first in examples().values() else secrets.token_hex(8)
        self._given.setdefault(self.first, (first, first.name))

    def find(self, key: str) -> tuple[Path, str]:
        """Where a file is, and what its user calls it."""
        if not (found := self._given.get(key) or self._uploads.get(key)):
            raise GeometryError("that file is no longer here; open it again")
        return found

    def add(self, name: str, data: bytes, beside: str | None) -> str:
        """Keep a file under a name of ours, perhaps beside an earlier one; return its key."""
        key = beside if beside in self._uploads else secrets.token_hex(8)
        assert key
        suffix = re.search(r"\.[A-Za-z0-9_]{1,12}(\.gz)?\Z", name)
        path = self._folder / key / f"upload{suffix[0].lower() if suffix else '.txt'}"
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(data)
        self._uploads[key] = path, name[:200]
        for old in list(self._uploads)[:-MOST_UPLOADS]:
            shutil.rmtree(self._uploads.pop(old)[0].parent, ignore_errors=True)
        return key
