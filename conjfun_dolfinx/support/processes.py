"""Run one of our modules as a program."""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

_LAUNCHERS = "PMI", "OMPI_", "HYDRA_", "SLURM_", "PETSC_OPTIONS"  # a worker is no rank of ours


def python_worker(module: str, *arguments: str, **variables: str) -> subprocess.Popen[str]:
    """Start it with the libraries that this process sees. All that it prints goes to one pipe."""
    inherited = {
        name: value for name, value in os.environ.items() if not name.startswith(_LAUNCHERS)
    }
    paths = os.pathsep.join([str(Path(__file__).parents[2]), *filter(None, sys.path)])
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        env=inherited | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1", **variables},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
