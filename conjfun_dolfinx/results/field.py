"""The field between electrodes, as users see it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import GeometryError, ToleranceError
from ..geometry.curves.points import as_query
from ..maps.potentials import Potentials
from ..support.arguments import FilePath, counted
from ..support.arrays import Array
from ..support.parallel import pooled, together
from .solved import Solved


class Field(Solved[Potentials]):
    """The potentials of `Conductors` or of a `Resistor`, each with one electrode at 1.

    `solve` and `load` make it.

    >>> cf.solve(cf.Conductors([cf.circle(0, 1)], shield=cf.circle(0, np.e)))  # 2π
    <Field: conductors, 1 electrode, matrix[0, 0] 6.28318530... ± ...>
    """

    def __repr__(self) -> str:
        first, electrodes = (
            self._result.summary.main.part((0, 0)),
            counted(len(self.matrix), "electrode"),
        )
        return f"<Field: {self.kind}, {electrodes}, matrix[0, 0] {first.value} ± {first.reach:.1e}>"

    @property
    def matrix(self) -> Array:
        """The charge or current on electrode i when j is at 1 and the others at 0; no units."""
        return self._result.summary.main.value.copy()

    @property
    def matrix_bounds(self) -> tuple[Array, Array]:
        """Two arrays that enclose the exact matrix entry by entry."""
        return self._result.summary.main.bounds

    @property
    def capacitance(self) -> Array:
        """`Conductors`: the matrix in F/m."""
        return self._quantity("capacitance")

    def _of_line(self, key: str) -> Any:
        """A quantity that also takes the solve without the materials."""
        value = self._quantity(key)
        if shortfall := self._result.further_shortfall():
            raise ToleranceError(shortfall, value)
        return value

    @property
    def inductance(self) -> Array:
        """`Conductors`: the matrix in H/m. In open space it holds for currents that add up to 0."""
        return self._of_line("inductance")

    @property
    def loop_inductance(self) -> float:
        """`Conductors` with one signal: that of the signal and its return, in H/m."""
        return self._of_line("loop_inductance")

    @property
    def impedance(self) -> float:
        """`Conductors` with one signal: the characteristic impedance in ohms."""
        return self._of_line("impedance")

    @property
    def effective_permittivity(self) -> float:
        """`Conductors` with one signal: the capacitance over that without the materials."""
        return self._of_line("effective_permittivity")

    @property
    def even_impedance(self) -> float:
        """A symmetric pair: that of each plate when both have one potential."""
        return self._of_line("even_impedance")

    @property
    def odd_impedance(self) -> float:
        """A symmetric pair: that of each plate when their potentials are opposite."""
        return self._of_line("odd_impedance")

    @property
    def even_effective_permittivity(self) -> float:
        """A symmetric pair: the even mode's capacitance over that without the materials."""
        return self._of_line("even_effective_permittivity")

    @property
    def odd_effective_permittivity(self) -> float:
        """A symmetric pair: likewise for the odd mode."""
        return self._of_line("odd_effective_permittivity")

    @property
    def differential_impedance(self) -> float:
        """A pair: that between its plates for opposite currents; by symmetry twice the odd one."""
        return self._of_line("differential_impedance")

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
        tables = self._result.tables()
        with together(tables.comm):
            query = as_query(z)
        return np.reshape(
            pooled(tables.comm, query.ravel(), tables.at), (len(tables.weights), *query.shape)
        )

    @property
    def u(self) -> tuple[Any, ...]:
        """The potentials as `dolfinx.fem.Function`s."""
        return self._exported().u

    @property
    def v(self) -> tuple[Any, ...]:
        """The conjugates of `u`, which jump by the charges between some cells."""
        return self._exported().v

    @property
    def cell_tags(self) -> Any:
        """DOLFINx `MeshTags`: k in the k-th material, and 0 where there is none."""
        return self._exported().cell_tags

    def _voltages(self, given: Sequence[float] | None) -> Array:
        count = len(self.matrix)
        with together(self._result.tables().comm):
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
        from ..plots.figures import field_figure

        return field_figure(self._result.tables(), ax, self._voltages(voltages), path)

    def to_pyvista(self, *, voltages: Sequence[float] | None = None) -> Any:
        """A `pyvista.UnstructuredGrid` with "u", "v", the "field" and the "material"."""
        from ..plots.fields import flat_grid

        return flat_grid(self._result.tables().combined(self._voltages(voltages)))

    def view(
        self,
        field: str = "u",
        *,
        voltages: Sequence[float] | None = None,
        path: FilePath | None = None,
    ) -> None:
        """Show "u" or the "strength" in a PyVista window or, given a path, write a PNG or a VTU."""
        from ..plots.fields import show

        show(
            self._result.tables().combined(self._voltages(voltages)), field, ("u", "strength"), path
        )
