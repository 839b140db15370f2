"""Work on a communicator, such that an error on one rank is raised on all of them."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, wraps
from itertools import batched, chain
from typing import Any, Concatenate, NamedTuple, cast

import numpy as np

from .arrays import Array
from .backend import require
from .guest import STACK_LOCK

type Comm = Any

MANY_POINTS, POINTS_PER_CELL = 50_000, 10
BAND = 2**14  # entries of a table that are worked on at once, and then stay in the cache
SHORT = 1000  # numbers, which are quicker to gather than to reduce


class Serial:
    """Stands for a communicator where MPI is not needed, as on a loaded map."""

    rank, size = 0, 1


def or_world(comm: Comm | None) -> Comm:
    """The given communicator, or else `COMM_WORLD`."""
    return require("mpi4py.MPI").COMM_WORLD if comm is None else comm


def widest(*comms: Comm) -> Comm:
    """The communicator for work on several maps, of which some may be loaded ones."""
    return max(comms, key=lambda comm: comm.size)


class _Failure(NamedTuple):
    error: Exception

    @classmethod
    def of(cls, error: Exception) -> _Failure:
        """Of an error that cannot be sent, as a user's own may be, the ranks get the text."""
        pickle = require("mpi4py.MPI").pickle
        try:
            pickle.loads(pickle.dumps(error))
        except Exception:
            return cls(RuntimeError(f"{type(error).__name__}: {error}"))
        return cls(error)


def from_all[T](comm: Comm, value: T) -> list[T]:
    """The values of all ranks; or the error of the first one that has failed on its way here."""
    if comm.size == 1:
        return [value]
    values: list[T] = comm.allgather(value)
    values[comm.rank] = value
    for failure in values:
        if isinstance(failure, _Failure):
            vars(failure.error)["_is_known_on"] = id(comm)
            raise failure.error
    return values


def meet(comm: Comm) -> None:
    """Wait for all ranks. Within `together` this must precede any direct call of MPI or PETSc."""
    from_all(comm, None)


@contextmanager
def together(comm: Comm) -> Iterator[None]:
    """If a block fails on any rank, raise the first error on all.

    The block may communicate through this module: the others hear of the error at their next call.
    """
    try:
        yield
    except Exception as error:
        if comm.size > 1 and vars(error).get("_is_known_on") != id(comm):
            from_all(comm, _Failure.of(error))
        raise
    meet(comm)


def on_root[T](comm: Comm, work: Callable[[], T]) -> T:
    """Do the work on rank 0, and give every rank its result or its error."""
    if comm.size == 1:
        return work()
    with together(comm):
        result = work() if comm.rank == 0 else None
    shared: T = require("mpi4py.util.pkl5").Intracomm(comm).bcast(result)  # it copies no array
    return shared


class Crew(NamedTuple):
    """The ranks that wait while rank 0 works, and take jobs from it."""

    comm: Comm

    def run[T](self, jobs: Sequence[Callable[[], T]]) -> list[T]:
        """The results of some jobs, at most one for each rank."""
        from_all(self.comm, True)
        return self._take([*jobs, *[list] * (self.comm.size - len(jobs))])[: len(jobs)]

    def _take(self, jobs: list[Any] | None) -> Any:
        result = self.comm.scatter(jobs)()
        meet(self.comm)
        return self.comm.gather(result)

    def led[T](self, work: Callable[[Crew], T]) -> T:
        """As `on_root`."""
        with together(self.comm):
            result = work(self) if self.comm.rank == 0 else None
            while from_all(self.comm, False)[0]:
                self._take(None)
        return on_root(self.comm, lambda: cast("T", result))


def total(comm: Comm, part: Any) -> Any:
    """The sum of a number or an array over the ranks."""
    if comm.size == 1:
        return part
    if np.size(part) < SHORT:
        return np.sum(from_all(comm, part), axis=0)
    whole = np.empty(part.shape, np.result_type(int, *from_all(comm, part.dtype)))
    comm.Allreduce(np.ascontiguousarray(part, whole.dtype), whole)
    return whole


def greatest(comm: Comm, part: Any) -> Any:
    """Likewise the greatest, or NaN."""
    return part if comm.size == 1 else np.max(from_all(comm, part), axis=0)


def largest(comm: Comm, values: Array) -> float:
    """The greatest of all the values on all ranks, and at least 0."""
    return float(greatest(comm, values.max(initial=0)))


def joined(comm: Comm, part: Array, axis: int = 0) -> Array:
    """The arrays of all ranks, one after the other."""
    if comm.size == 1:
        return part
    rows = np.moveaxis(part, axis, 0)
    counts, kinds = zip(*from_all(comm, (len(rows), rows.dtype)), strict=True)
    whole = np.empty((sum(counts), *rows.shape[1:]), np.result_type(*kinds))
    sizes = math.prod(rows.shape[1:]) * np.array(counts)
    comm.Allgatherv(np.ascontiguousarray(rows, whole.dtype), (whole, sizes))
    return np.moveaxis(whole, 0, axis)


def own_rows(comm: Comm, count: int) -> slice:
    """Where this rank's rows are among those that are `joined`."""
    first = sum(from_all(comm, count)[: comm.rank])
    return slice(first, first + count)


def same_everywhere(comm: Comm, *values: Array | str) -> bool:
    """Whether all ranks hold the same values."""
    if comm.size == 1:
        return True
    digest = hashlib.sha256(b"".join(np.asarray(value).tobytes() for value in values)).digest()
    return len(set(from_all(comm, digest))) == 1


def pooled(comm: Comm, points: Array, work: Callable[[Array], Sequence[Array]]) -> Sequence[Array]:
    """Do collective work on flat arrays of points, which need not be the same on all ranks."""
    if same_everywhere(comm, points):
        return work(points)
    own = own_rows(comm, len(points))
    return [column[own] for column in work(joined(comm, points))]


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
        if is_few or len(points) < POINTS_PER_CELL * total(comm, len(tables.cells.cap)):
            return method(tables, points, *more, **named)
        if "_whole" not in vars(tables):
            vars(tables)["_whole"] = tables.whole()
        with together(comm):
            own = points[own_share(comm, len(points))]
            parts = method(vars(tables)["_whole"], own, *more, **named)
        return [joined(comm, part) for part in parts]

    return shared_out


def in_bands[T](comm: Comm, shape: Sequence[int], work: Callable[[slice], T]) -> Iterator[T]:
    """On all ranks, the results of some work on one band of a table's rows after the other.

    The ranks take the bands in turn. Use them up within `together`.
    """
    rows, columns = shape
    step = max(BAND // max(columns, 1), 1)
    bands = [slice(first, first + step) for first in range(0, rows, step)]
    for at_once in batched(bands, comm.size):
        own = [work(band) for band in at_once[comm.rank : comm.rank + 1]]
        yield from chain.from_iterable(from_all(comm, own))


def shares(comm: Comm, count: int) -> Array:
    """The limits of even shares of `count` items, one share for each rank."""
    return np.arange(comm.size + 1) * count // comm.size


def own_share(comm: Comm, count: int) -> slice:
    """This rank's among those."""
    return slice(*shares(comm, count)[comm.rank : comm.rank + 2])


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
