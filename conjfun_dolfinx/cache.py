"""Where compiled code is kept between runs."""

from __future__ import annotations

import atexit
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path


def usual_folder() -> Path:
    """The cache folder, which may not exist and may be read-only."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("CONJFUN_CACHE") or Path(home, "conjfun")).absolute()


@cache
def writable_folder() -> Path:
    """The cache folder or, if that cannot be written, a private copy that lasts for this run."""
    folder = usual_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        private = Path(tempfile.mkdtemp(prefix="conjfun-"))
        atexit.register(shutil.rmtree, private, ignore_errors=True)
        for file in folder.glob("*.*") if os.access(folder, os.R_OK | os.X_OK) else ():
            if os.access(file, os.R_OK):
                shutil.copyfile(file, private / file.name)
        return private
    return folder
