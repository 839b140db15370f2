"""The field between electrodes, as users see it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import GeometryError, ToleranceError
from ..geometry.curves.points import as_query
from ..maps.potentials import Potentials
from ..method.losses import SHARE, Losses
from ..support.arguments import FilePath, counted, positive
from ..support.arrays import Array
from ..support.parallel import pooled, together
from .lines import Lines, wheelers_rate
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
        """Two arrays that enclose the exact matrix, each entry within `tol` √(CᵢᵢCⱼⱼ) of it."""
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
        """`Conductors`: the matrix in H/m. In open space it holds for currents that add up to 0.

        With materials, this and the impedances take a second solve. They raise a `ToleranceError`
        if that falls short. One signal is a plate and its ground, or two plates in open space.
        """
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

    @property
    def squares_per_length(self) -> Array:
        """`Conductors`: R over the surface resistance, (n, n), in one over the drawing's unit.

        It is the rate of L/μ₀ as all metal recedes (Wheeler's rule), grounds included, and is good
        to 1e-5. In open space it is scaled as `inductance` is. Plates of no thickness are refused.
        Under MPI it is collective.
        """
        if not self._result.kind.recedes:
            raise AttributeError(f"`squares_per_length` does not belong to a {self.kind}")
        return wheelers_rate(self._losses)

    @property
    def _losses(self) -> Losses:
        assert self._result.losses
        return self._result.losses

    def participation(self, voltages: Sequence[float] | None = None) -> Array:
        """The share of the energy in each material, after that in none; they add up to 1.

        Open space and welded films count. Each share is good to 1e-4 of itself, for which finer
        solves are made if need be; else this raises a `ToleranceError`.

        Args:
            voltages: Of the electrodes. By default the first is at 1, and the others at 0.

        >>> lower = cf.Material(cf.Layer(-np.inf, 0), 3)
        >>> coax = cf.Conductors([cf.circle(0, 1)], shield=cf.circle(0, 3), materials=[lower])
        >>> cf.solve(coax).participation().round(6)
        array([0.25, 0.75])
        """
        given = self._voltages(voltages)
        if self._result.summary.is_floating:
            given = given - given[-1]
        if not given.any():
            raise GeometryError(f"the voltages {voltages!r:.60} make no field, so it has no energy")
        found = self._losses.shares(given / np.abs(given).max(), SHARE)
        for k in np.flatnonzero(np.isnan(found.value))[:1]:
            raise ToleranceError(
                f"the share of material {k} is only known to within {found.reach[k]:.1e}, which is "
                f"over {SHARE:g} of it; the others are in `best`",
                found.value,
            )
        return np.asarray(found.value)

    def rlgc(
        self, frequencies: Any, *, unit: float, conductivity: float = math.inf
    ) -> tuple[Array, Array, Array, Array]:
        """`Conductors`: R, L, G and C per metre in SI units, each (frequencies, n, n).

        L includes the inner inductance R/ω. A frequency whose skin is deeper than a third of the
        thinnest metal is refused, and so are loss tangents that differ by over 0.1.

        Args:
            frequencies: In Hz.
            unit: The drawing's unit, in metres.
            conductivity: Of all metal, in S/m.

        >>> coax = cf.solve(cf.Conductors([cf.circle(0, 1)], shield=cf.circle(0, 3)))
        >>> coax.rlgc([1e9], unit=1e-3, conductivity=5.8e7)[0].round(3)
        array([[[1.751]]])
        """
        return Lines.of(self._result, frequencies, unit, conductivity).rlgc()

    def network(
        self,
        frequencies: Any,
        length: float,
        *,
        unit: float,
        conductivity: float = math.inf,
        reference: float = 50,
    ) -> Any:
        """`Conductors`: a length of the line as a scikit-rf `Network`; it needs the extra `[rf]`.

        The ports are the near ends, and then the far ends. With no ground, the last plate is the
        return of the others and has no ports.

        Args:
            frequencies: In Hz, rising.
            length: In the drawing's unit.
            unit: The drawing's unit, in metres.
            conductivity: Of all metal, in S/m.
            reference: The impedance of the ports, in ohms.
        """
        length, reference = positive(length, "length"), positive(reference, "reference")
        lines = Lines.of(self._result, frequencies, unit, conductivity)
        return lines.network(length * unit, reference)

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
        """The potentials as DOLFINx functions.

        In open space their mesh ends at a circle, so an integral over it leaves out the far field.
        `participation` counts that too.
        """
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
