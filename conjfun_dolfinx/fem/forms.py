"""The problem as UFL forms. They are its definition; `kernels.py` is tested against them."""

from __future__ import annotations

import fcntl
from typing import Any

import numpy as np

from ..backend import require
from ..cache import writable_folder
from ..parallel import together


def stiffness(space: Any, dx: Any) -> Any:
    """The weak Laplacian, which the problem and its conjugate share."""
    ufl = require("ufl")
    return ufl.inner(ufl.grad(ufl.TrialFunction(space)), ufl.grad(ufl.TestFunction(space))) * dx


def energy(u: Any, dx: Any) -> Any:
    """The Dirichlet integral."""
    ufl = require("ufl")
    return ufl.inner(ufl.grad(u), ufl.grad(u)) * dx


def measure(order: int, extra: int) -> Any:
    """Quadrature that is exact on straight cells, and `extra` degrees higher."""
    return require("ufl").dx(degree=max(2 * order - 2 + extra, 1))


def compiled(form: Any) -> Any:
    """Compile a form with FFCx, safely beside other processes and after one that was killed."""
    dolfinx, mpi = require("dolfinx"), require("mpi4py.MPI")
    comm, folder = form.ufl_domain().ufl_cargo().comm, writable_folder()
    with together(comm), open(folder / "forms.lock", "a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        # FFCx takes a source file without its mark of completion for a compiler still at work.
        for source in folder.glob("libffcx_*.c"):
            if not source.with_suffix(".c.cached").exists():
                source.unlink()
        options = {"cache_dir": folder, "cffi_extra_compile_args": ["-O2", "-g0"]}
        dolfinx.jit.ffcx_jit(mpi.COMM_SELF, form, {"scalar_type": np.float64}, options)
    return dolfinx.fem.form(form, dtype=np.float64, jit_options=options)


def assembled_energy(u: Any, extra: int = 8) -> float:
    """The energy of a DOLFINx function, by DOLFINx alone."""
    space = u.function_space
    form = compiled(energy(u, measure(space.ufl_element().degree, extra)))
    return float(space.mesh.comm.allreduce(require("dolfinx").fem.assemble_scalar(form)))
