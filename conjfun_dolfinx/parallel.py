"""Work on a communicator, such that an error on one rank is raised on all of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Any

import numpy as np

from .arrays import Array
from .backend import require

type Comm = Any


def or_world(comm: Comm | None) -> Comm:
    """The given communicator, or else `COMM_WORLD`."""
    return require("mpi4py.MPI").COMM_WORLD if comm is None else comm


@contextmanager
def together(comm: Comm) -> Iterator[None]:
    """Run a block without communication; if it fails on any rank, raise the first error on all."""
    if comm.size == 1:
        yield
        return
    failure = None
    try:
        yield
    except Exception as error:
        failure = error
    for rank, error_there in enumerate(comm.allgather(failure)):
        if error_there is not None:
            raise failure if failure is not None and rank == comm.rank else error_there


def on_root[T](comm: Comm, work: Callable[[], T]) -> T:
    """Do the work on rank 0, and give every rank its result or its error."""
    if comm.size == 1:
        return work()
    with together(comm):
        result = work() if comm.rank == 0 else None
    shared: T = comm.bcast(result)
    return shared


def total(comm: Comm, part: Array) -> Array:
    """The sum of an array over the ranks."""
    if comm.size == 1:
        return part
    whole = np.empty(part.shape, part.dtype)
    comm.Allreduce(np.ascontiguousarray(part), whole)
    return whole


def shares(comm: Comm, count: int) -> Array:
    """The limits of even shares of `count` items, one share for each rank."""
    return np.arange(comm.size + 1) * count // comm.size


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    require("petsc4py.PETSc")  # its BLAS must be loaded to be found
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[Any]:
    """Keep BLAS on one thread: the blocks are small, and under MPI the cores belong to ranks."""
    limit: AbstractContextManager[Any] = _thread_pools().limit(limits=1)
    return limit
