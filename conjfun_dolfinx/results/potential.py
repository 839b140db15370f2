"""One harmonic function, as users see it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..maps.harmonic import HarmonicFunction
from ..maps.level_sets import LevelSets
from ..support.arguments import FilePath, positive, reals
from ..support.arrays import Array
from ..support.parallel import together
from .solved import Solved, evaluate


class Potential(Solved[HarmonicFunction]):
    """The function u of `Harmonic` or of `Green`. `solve` and `load` make it.

    >>> u = cf.solve(cf.Harmonic(cf.circle(0, 1), lambda z: z.real**2))  # (1 + x² - y²)/2
    >>> print(f"{u(0.5):.6f} {u.gradient(0.5 + 0.25j):.6f}")
    0.625000 0.500000-0.250000j
    """

    def __repr__(self) -> str:
        return f"<Potential: {self.kind}, map error {self.map_error:.1e}>"

    @property
    def map_error(self) -> float:
        """An estimate from above of the largest error of u, over max(1, |u|)."""
        return self._result.map_error()

    @property
    def measures(self) -> Array:
        """`Green`: the harmonic measure of each plate from the pole. The shield has the rest."""
        return self._quantity("measures").copy()

    @property
    def logarithmic_capacity(self) -> float:
        """`Green` with its pole at infinity: c in u = log |z| − log c + o(1)."""
        return self._quantity("logarithmic_capacity")

    @property
    def logarithmic_capacity_bounds(self) -> tuple[float, float]:
        """The interval that holds the exact capacity."""
        return self._enclosure("logarithmic_capacity").bounds

    def __call__(self, z: Any) -> Any:
        """The values at a point or an array of points; NaN outside the domain, and on a jump."""
        function = self._result.tables()
        return evaluate(function.comm, lambda z: function.with_gradient(z)[:1], z)

    def gradient(self, z: Any) -> Any:
        """u_x + i u_y. Its error is about `map_error` over the distance to the nearest corner."""
        function = self._result.tables()
        return evaluate(function.comm, lambda z: function.with_gradient(z)[1:], z)

    def contour(
        self, level: float | Sequence[float] | Array, step: float | None = None, tol: float = 1e-9
    ) -> Any:
        """The curve on which u has a value; for several values, a list of curves.

        Args:
            level: The value of u.
            step: The longest distance between points. By default it follows the curvature.
            tol: How far u at a point may be from the level.

        Returns:
            Complex points, with NaN between branches. A closed branch repeats its first point.
        """
        function = self._result.tables()
        with together(function.comm):
            levels, tol = (
                reals(level if np.iterable(level) else [level], "level"),
                positive(tol, "tol"),
            )
            step = None if step is None else positive(step, "step")
        sets = LevelSets(function.whole())
        curves = [sets.curve(one, step, tol) for one in levels]
        return curves if np.ndim(level) else curves[0]

    @property
    def u(self) -> Any:
        """It as a `dolfinx.fem.Function`. Around infinity the mesh ends at a circle."""
        return self._exported().u[0]

    def plot(self, ax: Any = None, *, path: FilePath | None = None) -> Any:
        """Draw the values and the level curves, and return the matplotlib figure.

        Args:
            ax: The axes to draw in. By default a new figure is made.
            path: Also write a PNG, SVG or PDF file.
        """
        from ..plots.figures import potential_figure

        return potential_figure(self._result.tables(), ax, path)

    def to_pyvista(self) -> Any:
        """A `pyvista.UnstructuredGrid` with "u", the "field" −grad u, and its "strength"."""
        from ..plots.fields import flat_grid

        return flat_grid(self._result.tables())

    def view(self, field: str = "u", *, path: FilePath | None = None) -> None:
        """Show "u" or the "strength" in a PyVista window or, given a path, write a PNG or a VTU."""
        from ..plots.fields import show

        show(self._result.tables(), field, ("u", "strength"), path)
