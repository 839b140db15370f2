"""Work on a communicator, such that an error on one rank is raised on all of them."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, wraps
from typing import Any, Concatenate

import numpy as np

from .arrays import Array
from .backend import require
from .guest import STACK_LOCK

type Comm = Any

MANY_POINTS, POINTS_PER_CELL = 50_000, 10


class Serial:
    """Stands for a communicator where MPI is not needed, as on a loaded map."""

    rank, size = 0, 1

    def allgather[T](self, value: T) -> list[T]:
        """The values of all ranks."""
        return [value]


def or_world(comm: Comm | None) -> Comm:
    """The given communicator, or else `COMM_WORLD`."""
    return require("mpi4py.MPI").COMM_WORLD if comm is None else comm


def widest(*comms: Comm) -> Comm:
    """The communicator for work on several maps, of which some may be loaded ones."""
    return max(comms, key=lambda comm: comm.size)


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
    shared: T = require("mpi4py.util.pkl5").Intracomm(comm).bcast(result)  # it copies no array
    return shared


def total(comm: Comm, part: Array) -> Array:
    """The sum of an array over the ranks."""
    if comm.size == 1:
        return part
    whole = np.empty(part.shape, part.dtype)
    comm.Allreduce(np.ascontiguousarray(part), whole)
    return whole


def least(comm: Comm, key: Array, columns: list[Array]) -> list[Array]:
    """For each entry, the values of the first rank that has the least key there."""
    if comm.size == 1:
        return columns
    minimum = require("mpi4py.MPI").MIN
    lowest, winner = np.empty(len(key)), np.empty(len(key), int)
    comm.Allreduce(key, lowest, minimum)
    comm.Allreduce(np.where(key == lowest, comm.rank, comm.size), winner, minimum)
    whole = total(comm, np.where(winner == comm.rank, np.array(columns, complex), 0))
    return [a if b.dtype.kind == "c" else a.real for a, b in zip(whole, columns, strict=True)]


def same_everywhere(comm: Comm, *values: Array | str) -> bool:
    """Whether all ranks hold the same values."""
    if comm.size == 1:
        return True
    digest = hashlib.sha256(b"".join(np.asarray(value).tobytes() for value in values)).digest()
    return len(set(comm.allgather(digest))) == 1


def pooled(comm: Comm, points: Array, work: Callable[[Array], Sequence[Array]]) -> Sequence[Array]:
    """Do collective work on flat arrays of points, which need not be the same on all ranks."""
    if same_everywhere(comm, points):
        return work(points)
    parts = comm.allgather(points)
    first = sum(map(len, parts[: comm.rank]))
    return [column[first : first + len(points)] for column in work(np.concatenate(parts))]


def divided[**P, R: Sequence[Array]](
    method: Callable[Concatenate[Any, Array, P], R],
) -> Callable[Concatenate[Any, Array, P], R]:
    """For a method of tables that takes flat points: of very many, each rank does a share.

    The ranks then gather the tables once, which costs less than those points' results.
    """

    @wraps(method)
    def shared_out(tables: Any, points: Array, /, *more: P.args, **named: P.kwargs) -> Any:
        comm = tables.comm
        is_few = comm.size == 1 or len(points) < MANY_POINTS
        if is_few or len(points) < POINTS_PER_CELL * comm.allreduce(len(tables.cells.cap)):
            return method(tables, points, *more, **named)
        if "_whole" not in vars(tables):
            vars(tables)["_whole"] = tables.whole()
        limits = shares(comm, len(points))
        with together(comm):
            own = points[limits[comm.rank] : limits[comm.rank + 1]]
            parts = method(vars(tables)["_whole"], own, *more, **named)
        columns = [np.empty(len(points), part.dtype) for part in parts]
        for part, column in zip(parts, columns, strict=True):
            comm.Allgatherv(np.ascontiguousarray(part), (column, np.diff(limits)))
        return columns

    return shared_out


def shares(comm: Comm, count: int) -> Array:
    """The limits of even shares of `count` items, one share for each rank."""
    return np.arange(comm.size + 1) * count // comm.size


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    require("petsc4py.PETSc")  # its BLAS must be loaded to be found
    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """Let one thread at a time use the stack, and keep BLAS on that one.

    The blocks are small, and under MPI the cores belong to ranks.
    """
    with STACK_LOCK, _thread_pools().limit(limits=1):
        yield
