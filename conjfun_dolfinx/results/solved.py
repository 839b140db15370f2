"""What a map and a field have in common, as users see them."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np

from ..domains import kinds  # noqa: F401 - a pickled result finds its kind by name
from ..errors import ConditioningWarning
from ..geometry.curves.points import as_query, place
from ..maps.functions import Exported, exported
from ..maps.mapping import Mapping
from ..maps.potentials import Potentials
from ..method.result import Once, Result
from ..problem.quantities import Enclosure
from ..support.arguments import FilePath
from ..support.arrays import Array
from ..support.parallel import Comm, pooled, together

NO_PREIMAGE = (
    "have a pre-image that is ill-conditioned: they lie on a slit, or where the map crowds. "
    "The worst of them are NaN"
)


class Solved[Tables: Mapping | Potentials]:
    """A face on a `Result`.

    Under MPI the numbers are known on every rank, while every method, `u` and `v` are collective.
    """

    def __init__(self, result: Result[Tables]) -> None:
        self._result, self._exported = result, Once[Exported](lambda: exported(result.tables()))

    def __deepcopy__(self, _: Any = None) -> Self:
        return self  # it is immutable

    __copy__ = __deepcopy__

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy for another process is whole, as a loaded result is, and needs no MPI."""
        if self._result.tables().comm.size > 1:
            raise TypeError("a result that is spread over MPI ranks cannot be pickled; use `save`")
        return type(self), (self._result.whole(),)

    @property
    def kind(self) -> str:
        """The kind of its domain, as a problem file names it."""
        return self._result.kind.name

    @property
    def reciprocal_error(self) -> float:
        """How far from 1 the product of the energies of a potential and its conjugate is."""
        return self._result.summary.reciprocal_error

    @property
    def degree(self) -> int:
        """The highest polynomial order of a cell."""
        return self._result.summary.degree

    @property
    def num_dofs(self) -> int:
        """The dimension of the finite element space."""
        return self._result.summary.num_dofs

    @property
    def facet_tags(self) -> Any:
        """DOLFINx `MeshTags` of the boundary, on the mesh of `u`.

        A quadrilateral has k from z_k to z_(k+1), so 2 and 4 are its electrodes. Its holes count
        from 5. A `Strip`, `HalfPlane` or `Rectilinear` numbers its sides likewise. Other domains
        number their loops: 1 is a ring's outer one, and 2 its inner.
        A field has 1 to n on its electrodes, n + 1 on the ground and n + 2 where it is insulated.
        """
        return self._exported().facet_tags

    def _quantity(self, key: str) -> Any:
        return self._enclosure(key).value

    def _enclosure(self, key: str) -> Enclosure:
        for quantity in self._result.quantities():
            if quantity.key == key:
                return quantity.enclosure
        if needs := self._result.kind.needs.get(key):
            raise AttributeError(f"`{key}` needs {needs}")
        raise AttributeError(f"`{key}` does not belong to results of the kind {self.kind}")

    def save(self, path: FilePath) -> None:
        """Write the result to a file that `load` reads, now and in every later release."""
        from ..storage.saved import write_results

        write_results(path, [self._result])


def result_of[Tables: Mapping | Potentials](solved: Solved[Tables]) -> Result[Tables]:
    """What is behind a map or a field."""
    return solved._result  # noqa: SLF001


def evaluate(
    comm: Comm, work: Callable[[Array], Sequence[Array]], points: Any, doubt: str = NO_PREIMAGE
) -> Any:
    """Apply work on flat arrays to a user's points. Its second result, if any, flags doubt."""
    with together(comm):
        query = as_query(points)
    values, *doubtful = pooled(comm, query.ravel(), work)
    if doubtful:
        warn(doubtful[0], lambda k: place(query.flat[k]), 4, doubt)
    return values.reshape(query.shape) if query.ndim else values[0].item()


def warn(
    doubtful: Array, describe: Callable[[int], str], stacklevel: int, doubt: str = NO_PREIMAGE
) -> None:
    """Tell the user how many points are in doubt, and which is the first."""
    if count := np.count_nonzero(doubtful):
        warnings.warn(
            f"{count} of {doubtful.size} points, first {describe(int(doubtful.argmax()))}, {doubt}",
            ConditioningWarning,
            stacklevel,
        )
