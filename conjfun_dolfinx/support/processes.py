"""Run one of our modules as a program."""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

_LAUNCHERS = "PMI", "OMPI_", "HYDRA_", "SLURM_", "PETSC_OPTIONS"  # a worker is no rank of ours
# The package is loaded by its own path, so that the folder around it hides no other module.
_START = """
import importlib.util, runpy, sys
_, name, file, module, *sys.argv[1:] = sys.argv
spec = importlib.util.spec_from_file_location(name, file)
spec.loader.exec_module(sys.modules.setdefault(name, importlib.util.module_from_spec(spec)))
runpy.run_module(module, run_name="__main__")
"""


def python_worker(module: str, *arguments: str, **variables: str) -> subprocess.Popen[str]:
    """Start a module with our libraries, but not the working folder. It prints to one pipe."""
    inherited = {
        name: value for name, value in os.environ.items() if not name.startswith(_LAUNCHERS)
    }
    here, package = os.path.realpath("."), Path(__file__).absolute().parents[1]
    paths = os.pathsep.join(path for path in map(os.path.realpath, sys.path) if path != here)
    start = _START, module.partition(".")[0], str(package / "__init__.py")
    return subprocess.Popen(
        [sys.executable, "-P", "-c", *start, module, *arguments],
        env=inherited | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1", **variables},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
