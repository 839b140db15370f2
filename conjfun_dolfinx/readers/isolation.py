"""Let a compiled library read a copy of a file in a process of its own.

There a damaged file can do no harm, and a file that refers to others finds none beside it.
"""

from __future__ import annotations

import importlib
import json
import resource
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import GeometryError
from ..support.processes import python_worker

SECONDS = 60  # the largest file allowed is read in a few
MEMORY = 8 * 2**30  # a damaged count must not take the machine's memory


def isolated(module: str, files: dict[str, bytes]) -> Any:
    """What `extract(path)` of a module in this folder gives for the first of some files."""
    with tempfile.TemporaryDirectory() as folder:
        for name, data in files.items():
            Path(folder, name).write_bytes(data)
        copy, result = Path(folder, next(iter(files))), Path(folder, "result.json")
        with python_worker(__name__, module, str(copy), str(result)) as worker:
            try:
                said = worker.communicate(timeout=SECONDS)[0]
            except subprocess.TimeoutExpired:
                worker.kill()
                raise GeometryError(f"it was not read within {SECONDS} s") from None
        found = json.loads(result.read_text()) if result.exists() else {}
    if "result" not in found:
        last = [found.get("damage"), *said.strip().splitlines()[-1:], "its reader gave up"]
        damage = f"the file is damaged: {next(filter(None, last))}"
        raise GeometryError(found.get("refusal", damage).replace(str(copy), "it"))
    return found["result"]


def _serve(module: str, path: str, result: str) -> None:
    if resource.getrlimit(resource.RLIMIT_DATA)[0] == resource.RLIM_INFINITY:
        with suppress(ValueError, OSError):  # macOS refuses a limit below its address space
            resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    extract = importlib.import_module(f".{module}", __package__).extract
    try:
        found = {"result": extract(path)}
    except GeometryError as error:
        found = {"refusal": str(error)}
    except Exception as error:  # the libraries raise nothing more specific
        found = {"damage": str(error)}
    Path(result).write_text(json.dumps(found))


if __name__ == "__main__":
    _serve(*sys.argv[1:4])
