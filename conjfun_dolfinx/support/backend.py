"""Imports of the compiled stack, in the order that it needs, with advice when one fails."""

from __future__ import annotations

import importlib
import importlib.util
import sys
from functools import cache
from typing import Any

from ..errors import SetupError
from .guest import STACK_LOCK, preserving_the_process

DOLFINX_SERIES = "0.11"

_ADVICE = (
    "On Linux x86-64, run `pip install '.[binary]'` in the source folder of conjfun-dolfinx "
    "(the extra [binary] brings DOLFINx, PETSc, MPI and gmsh); "
    "elsewhere use its environment.yml with conda, or its Docker image."
)
_GMSH_LIBRARIES = (
    "On Debian or Ubuntu: sudo apt-get install libglu1-mesa libgl1 libopengl0 libxrender1 "
    "libxcursor1 libxfixes3 libxft2 libxinerama1 libfontconfig1 libgomp1"
)


@cache
def require(name: str) -> Any:
    """Import a module of the stack, after MPI, which the others must find loaded."""
    if name not in ("mpi4py.MPI", "gmsh"):
        require("mpi4py.MPI")
    package = name.partition(".")[0]
    try:
        with STACK_LOCK, preserving_the_process():
            if name in ("dolfinx", "petsc4py.PETSc"):
                start_petsc()
            module = importlib.import_module(name)
    except OSError as error:
        advice = _GMSH_LIBRARIES if package == "gmsh" else _ADVICE
        raise SetupError(f"{package} lacks a system library ({error}). {advice}") from error
    except (ImportError, RuntimeError) as error:
        raise SetupError(f"{package} cannot be imported ({error}). {_ADVICE}") from error
    if name == "dolfinx" and not f"{module.__version__}.".startswith(f"{DOLFINX_SERIES}."):
        raise SetupError(
            f"DOLFINx {module.__version__} is installed, but {DOLFINX_SERIES} is needed. {_ADVICE}"
        )
    if name == "petsc4py.PETSc" and module.ScalarType.__name__ != "float64":
        raise SetupError(
            f"this PETSc has {module.ScalarType.__name__} scalars, but real double precision is "
            "needed. With conda install 'petsc=*=real*'; in the DOLFINx image run "
            "`source dolfinx-real-mode`."
        )
    return module


def start_petsc(comm: Any = None) -> None:
    """Start PETSc, if it has not started, without waiting for any rank outside a communicator.

    By itself it starts on all ranks at once. It still does where all of them are in the call.
    """
    mpi, has_started = require("mpi4py.MPI"), "petsc4py.PETSc" in sys.modules
    if mpi.COMM_WORLD.size == 1:
        return
    is_joint = comm is not None and comm.size == mpi.COMM_WORLD.size
    is_joint = is_joint and not any(comm.allgather(has_started))
    if not has_started:
        with STACK_LOCK, preserving_the_process():
            require("petsc4py").init(comm=mpi.COMM_WORLD if is_joint else mpi.COMM_SELF)
            importlib.import_module("petsc4py.PETSc")


def check_extra(module: str, extra: str, purpose: str) -> None:
    """Say what to install if an optional library is missing."""
    try:
        found = importlib.util.find_spec(module)
    except ValueError:
        found = None
    if found is None:
        raise SetupError(
            f"{purpose} needs {module}. Install the extra [{extra}]: run `pip install "
            f"'.[{extra}]'` "
            f"in the source folder of conjfun-dolfinx, or `pip install {module}`"
        )
