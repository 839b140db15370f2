"""The field between electrodes, as users see it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .domains.kinds import NETWORKS
from .domains.network import Enclosure, Network
from .domains.quantities import VACUUM_PERMITTIVITY
from .errors import GeometryError
from .geometry.points import as_query, warn_of_table
from .maps.functions import Exported, exported_potentials
from .maps.potentials import Potentials
from .method.matrices import MatrixSummary
from .support.arguments import FilePath
from .support.arrays import Array
from .support.guest import STACK_LOCK
from .support.parallel import pooled, together


class Field:
    """The potentials of `Conductors` or of a `Resistor`, as `solve` and `load` return them.

    Under MPI the numbers are known on every rank, while every method, `u` and `v` are collective.
    """

    def __init__(
        self,
        summary: MatrixSummary,
        tables: Potentials | Callable[[], Potentials],
        vacuum: Enclosure | Callable[[], Enclosure],
    ) -> None:
        self._summary, self._tables, self._vacuum = summary, tables, vacuum

    @property
    def _potentials(self) -> Potentials:
        with STACK_LOCK:
            if not isinstance(self._tables, Potentials):
                self._tables = self._tables()
            return self._tables

    def _in_vacuum(self) -> Enclosure:
        """This takes a second solve, which waits until an inductance or an impedance is read."""
        with STACK_LOCK:
            if not isinstance(self._vacuum, Enclosure):
                self._vacuum = self._vacuum()
            return self._vacuum

    @property
    def _network(self) -> Network:
        return NETWORKS[self.kind](self._summary.matrix, self._in_vacuum, self._summary.is_floating)

    def __deepcopy__(self, _: Any) -> Field:
        return self  # it is immutable

    def __copy__(self) -> Field:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        if self._potentials.comm.size > 1:
            raise TypeError("a field that is spread over MPI ranks cannot be pickled; use `save`")
        return Field, (self._summary, self._potentials.gathered(), self._in_vacuum())

    def __repr__(self) -> str:
        return (
            f"<Field: {self.kind}, {len(self.matrix)} electrodes, error {self._summary.error:.1e}>"
        )

    @property
    def kind(self) -> str:
        """One of "conductors" and "resistor"."""
        return self._summary.kind

    @property
    def matrix(self) -> Array:
        """The charge or current on electrode i when j is at 1 and the others at 0; no units."""
        return self._summary.matrix.value.copy()

    @property
    def matrix_bounds(self) -> tuple[Array, Array]:
        """Two arrays that enclose the exact matrix entry by entry."""
        value, reach = self._summary.matrix
        return value - reach, value + reach

    @property
    def reciprocal_error(self) -> float:
        """The largest among the electrodes."""
        return self._summary.reciprocal_error

    @property
    def degree(self) -> int:
        """The highest polynomial order of a cell."""
        return self._summary.degree

    @property
    def num_dofs(self) -> int:
        """The dimension of the finite element space."""
        return self._summary.num_dofs

    def _quantity(self, key: str) -> Any:
        for quantity in self._network.quantities():
            if quantity.key == key:
                return quantity.enclosure.value
        raise AttributeError(self._network.why_not(key))

    @property
    def capacitance(self) -> Array:
        """`Conductors`: the matrix in F/m."""
        if self._network.needs_vacuum:  # though this does not
            return VACUUM_PERMITTIVITY * self.matrix
        return self._quantity("capacitance")

    @property
    def inductance(self) -> Array:
        """`Conductors`: the matrix in H/m. In open space it holds for currents that add up to 0."""
        return self._quantity("inductance")

    @property
    def impedance(self) -> float:
        """`Conductors` with one signal: the characteristic impedance in ohms."""
        return self._quantity("impedance")

    @property
    def effective_permittivity(self) -> float:
        """`Conductors` with one signal: the capacitance over that without the materials."""
        return self._quantity("effective_permittivity")

    @property
    def even_impedance(self) -> float:
        """A symmetric pair: that of each plate when both have one potential."""
        return self._quantity("even_impedance")

    @property
    def odd_impedance(self) -> float:
        """A symmetric pair: that of each plate when their potentials are opposite."""
        return self._quantity("odd_impedance")

    @property
    def differential_impedance(self) -> float:
        """A symmetric pair: twice the odd impedance."""
        return self._quantity("differential_impedance")

    @property
    def squares(self) -> float:
        """`Resistor` with two contacts: the resistance in squares."""
        return self._quantity("squares")

    @property
    def squares_between(self) -> Array:
        """`Resistor`: the squares between each two contacts, while the others float."""
        return self._quantity("squares_between")

    def potentials(self, z: Any) -> Array:
        """The potential (electrodes, *z.shape) of each electrode at 1; NaN outside the domain."""
        tables = self._potentials
        with together(tables.comm):
            query = as_query(z)
        values = np.reshape(
            pooled(tables.comm, query.ravel(), tables.at), (tables.count, *query.shape)
        )
        warn_of_table(z, values, 3)
        return values

    @cached_property
    def _exported(self) -> Exported:
        with STACK_LOCK:
            return vars(self).setdefault("_exported", exported_potentials(self._potentials))

    @property
    def u(self) -> tuple[Any, ...]:
        """The potentials as `dolfinx.fem.Function`s."""
        return self._exported.u

    @property
    def v(self) -> tuple[Any, ...]:
        """Their conjugates, which jump by the charges between some cells."""
        return self._exported.v

    @property
    def cell_tags(self) -> Any:
        """DOLFINx `MeshTags`: k in the k-th material, and 0 where there is none."""
        return self._exported.cell_tags

    @property
    def facet_tags(self) -> Any:
        """DOLFINx `MeshTags`: 1 to n on electrodes, n + 1 on the ground, n + 2 if insulated."""
        return self._exported.facet_tags

    def _voltages(self, given: Sequence[float] | None) -> Array:
        count = len(self.matrix)
        with together(self._potentials.comm):
            try:
                voltages = np.eye(count)[0] if given is None else np.array(given, float)
            except (TypeError, ValueError):
                voltages = np.zeros(0)
            if voltages.shape != (count,) or not np.isfinite(voltages).all():
                raise GeometryError(f"voltages is {given!r:.60}; it must be {count} numbers")
        return voltages

    def plot(
        self,
        ax: Any = None,
        *,
        voltages: Sequence[float] | None = None,
        path: FilePath | None = None,
    ) -> Any:
        """Draw the materials, the equipotentials and the field lines; return the matplotlib figure.

        Args:
            ax: The axes to draw in. By default a new figure is made.
            voltages: Of the electrodes. By default the first is at 1, and the others at 0.
            path: Also write a PNG, SVG or PDF file.
        """
        from .plots.figures import field_figure

        return field_figure(self._potentials, ax, self._voltages(voltages), path)

    def to_pyvista(self, *, voltages: Sequence[float] | None = None) -> Any:
        """A `pyvista.UnstructuredGrid` with "u", "v", the "field" and the "material"."""
        from .plots.fields import potential_grid

        return potential_grid(self._potentials, self._voltages(voltages))

    def view(
        self,
        field: str = "u",
        *,
        voltages: Sequence[float] | None = None,
        path: FilePath | None = None,
    ) -> None:
        """Show "u" or the "strength" in a PyVista window or, given a path, write a PNG or a VTU."""
        from .plots.fields import show

        show(
            self.to_pyvista(voltages=voltages),
            field,
            ("u", "strength"),
            False,
            path,
            self._potentials.comm,
        )

    def save(self, path: FilePath) -> None:
        """Write the field to a file that `load` reads, now and in every later release."""
        from .storage.saved_fields import write_field

        write_field(path, self._summary, self._potentials, self._in_vacuum())
