"""The map as users see it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from ..domains.quadrilateral import Quadrilateral
from ..errors import GeometryError
from ..maps.contours import trace
from ..maps.grids import Spacing, as_levels, grid, grid_levels
from ..maps.mapping import Mapping
from ..maps.series import inverse_series
from ..maps.warping import extent_of, warped
from ..problem.kind import Sort
from ..problem.quantities import Enclosure
from ..support.arguments import FilePath, positive, whole
from ..support.arrays import Array
from ..support.parallel import together
from .cut import cut
from .solved import Solved, evaluate, warn

MOST_TERMS = 100_000
_TWO_IMAGES = "lie on both faces of a cusp, to within their rounding, and get the image of either"


class ConformalMap(Solved[Mapping]):
    """The map f of a domain onto its canonical one, as that domain's class normalises it.

    `solve` and `load` make it.

    >>> f = cf.solve(cf.Interior(cf.circle(0, 2), center=0))
    >>> print(f"{f(1 + 1j):.6f} {f.inverse(0.3 + 0.4j):.6f}")
    0.500000+0.500000j 0.600000+0.800000j
    """

    @property
    def _mapping(self) -> Mapping:
        return self._result.tables()

    def __repr__(self) -> str:
        if self._result.kind.sort is Sort.MAP:
            return f"<ConformalMap: {self.kind}, map error {self.map_error:.1e}>"
        key, modulus, *_ = next(self._result.quantities())
        return f"<ConformalMap: {self.kind}, {key} {modulus.value!r} ± {modulus.reach:.1e}>"

    @property
    def _modulus(self) -> Enclosure:
        if self._result.kind.sort is Sort.MAP:
            raise AttributeError(f"a map of the kind {self.kind} has no modulus; see `map_error`")
        return self._result.summary.main

    @property
    def modulus(self) -> float:
        """M. For an `Interior` or an `Exterior`, the conformal radius or logarithmic capacity.

        Strips, half-planes, polygons, flows and circle domains have none.
        """
        return self._modulus.value

    @property
    def modulus_bounds(self) -> tuple[float, float]:
        """The interval that holds the exact modulus of the exact shape."""
        return self._modulus.bounds

    @property
    def map_error(self) -> float:
        """An estimate from above of the largest |f(z) - w| / max(1, |w|), with w the exact image.

        What the rounding of z itself explains is not counted. NaN for a map saved in format 1.
        """
        return self._result.map_error()

    @property
    def squares(self) -> float:
        """Quadrilaterals: the resistance between the electrodes in squares, 1/M."""
        return self._quantity("squares")

    @property
    def capacity(self) -> float:
        """Rings: 2π/M, the capacitance per unit length over the permittivity."""
        return self._quantity("capacity")

    @property
    def conformal_radius(self) -> float:
        """`Interior`: 1/f'(center)."""
        return self._quantity("conformal_radius")

    @property
    def logarithmic_capacity(self) -> float:
        """`Exterior`: 1/f'(∞)."""
        return self._quantity("logarithmic_capacity")

    @property
    def dipole(self) -> complex:
        """`Flow`: a in f(z) = z + a/z + O(1/z²)."""
        return complex(self._quantity("dipole") @ [1, 1j])

    @property
    def circles(self) -> tuple[Array, Array]:
        """`Circular`: the centres and the radii of the holes' images, each within `map_error`."""
        if not (circles := self._mapping.image.circles):
            raise AttributeError(f"`circles` belongs to maps of the kind circular, not {self.kind}")
        return circles

    def _quantity(self, key: str) -> Any:
        if key != (own := self._result.kind.attribute or "map_error"):
            raise AttributeError(f"a map of the kind {self.kind} has `{own}`, not `{key}`")
        return super()._quantity(key)

    @property
    def slits(self) -> Array:
        """The ends (holes, 2) of each hole's slit: from left to right, or counter-clockwise."""
        return self._mapping.image.from_flat(self._mapping.slits)

    def __call__(self, z: Any) -> Any:
        """The images of a point or an array of points. The boundary is inside; outside is NaN.

        Warns:
            ConditioningWarning: A point is on both faces of a cusp, to within its rounding.
        """
        mapping = self._mapping

        def work(z: Array) -> list[Array]:
            return [*mapping.forward(z), mapping.doubt.two_faced(z)]

        return evaluate(mapping.comm, work, z, _TWO_IMAGES)

    def derivative(self, z: Any) -> Any:
        """f'(z), which is infinite at a corner that the map opens."""
        mapping = self._mapping
        mapping.check_plane("its derivative has no complex value")
        return evaluate(mapping.comm, lambda z: mapping.forward(z, with_slope=True)[1:], z)

    def inverse(self, w: Any) -> Any:
        """The pre-images of a point or an array of points; NaN outside the canonical domain.

        Warns:
            ConditioningWarning: The map's error leaves a pre-image in doubt. Where the doubt is
                over a hundredth of the domain's size, the result is NaN.
        """
        return evaluate(self._mapping.comm, self._mapping.inverse, w)

    def grid(self, nu: Spacing, nv: Spacing) -> Array:
        """The points (nu, nv) where the level curves cross: an orthogonal grid.

        Each argument is a number of even levels from 0 to 1, or an array of levels. On an
        `Exterior` the even levels of u stop short of 1. On a `Rectilinear` they take in those of
        every corner.
        """
        mapping = self._mapping
        with together(mapping.comm):
            u, v = grid_levels(mapping.image, nu, nv)
        z, doubtful = grid(mapping, u, v)
        warn(doubtful, lambda k: f"u = {u[k // len(v)]:g}, v = {v[k % len(v)]:g}", 3)
        return z

    def contour(
        self,
        potential: Literal["u", "v"],
        level: float | Sequence[float] | Array,
        step: float | None = None,
        tol: float = 1e-9,
    ) -> Any:
        """The curve on which a potential has a level; for several levels, a list of curves.

        Args:
            potential: "u" or "v". Along the curve the other one rises.
            level: From 0 to 1.
            step: The longest distance between points. By default it follows the curvature.
            tol: How far the potential at a point may be from the level.

        Returns:
            Complex points. A closed curve repeats its first; NaN marks a jump across a hole
            or through infinity.
        """
        mapping = self._mapping
        with together(mapping.comm):
            if potential not in ("u", "v"):
                raise GeometryError(f'the potential is {potential!r:.40}; it must be "u" or "v"')
            levels = as_levels(level, "level")
            step = None if step is None else positive(step, "step")
            tol = positive(tol, "tol")
        curves = trace(mapping, np.full(len(levels), int(potential == "v")), levels, step, tol)
        return curves if np.ndim(level) else curves[0]

    def series(self, n: int) -> Array:
        """n coefficients of the inverse map, each good to about `map_error` of the shape's size.

        They are those of 1, w, w², … for an `Interior`, and of w, 1, 1/w, … for an `Exterior`.
        """
        if self._mapping.image.rigid != "disk" or len(self.slits):
            which = "a domain with holes" if len(self.slits) else f"the kind {self.kind}"
            raise GeometryError(
                f"the map of {which} has no series; that of an `Exterior` has one, and of an "
                "`Interior` without holes"
            )
        return inverse_series(self._mapping, whole(n, "n", 1, MOST_TERMS))

    def warp(self, picture: Any, extent: Sequence[float], shape: tuple[int, int]) -> Array:
        """Carry a picture, or a field of data, into the image.

        Args:
            picture: An array (rows, columns[, channels]), with its first row on top.
            extent: The (left, right, bottom, top) that it covers, as for `imshow`.
            shape: The rows and columns of the result.

        Returns:
            An array of the same type and channels. It covers `warp_extent`: the box around the
            image, or the part of an endless one that `plot` shows. Outside it is NaN, or 0 for
            integers. Where the map shrinks, pixels are averaged.
        """
        mapping = self._mapping
        return warped(lambda w: mapping.inverse(w)[0], mapping.image.view, picture, extent, shape)

    @property
    def warp_extent(self) -> tuple[float, float, float, float]:
        """The (left, right, bottom, top) that the result of `warp` covers, as for `imshow`."""
        return extent_of(self._mapping.image.view)

    def cut(self) -> Quadrilateral:
        """Rings: cut along a curve of steepest descent. The modulus of that is the capacity."""
        if not hasattr(self, "capacity"):
            raise AttributeError(f"`cut` belongs to maps of the kind ring, not {self.kind}")
        self._mapping.check_plane("it cannot be cut into a plane quadrilateral")
        if self._mapping.outline.beyond:
            raise GeometryError("a ring whose outer curve reaches infinity cannot be cut")
        if len(self.slits):
            raise GeometryError(
                "a ring with holes has no cut: those of a quadrilateral are insulating"
            )
        return cut(self._mapping)

    @property
    def u(self) -> Any:
        """The potential, from 0 to 1, as a `dolfinx.fem.Function`.

        The mesh of an unbounded domain ends at a circle around the shape, or some widths down a
        channel, or after one period. Cells below 1e-12 of their coordinates are left out.
        """
        return self._exported().u[0]

    @property
    def v(self) -> Any:
        """The conjugate of `u`, from 0 to 1. On round domains it jumps by 1 between some cells."""
        return self._exported().v[0]

    def plot(
        self,
        ax: Any = None,
        *,
        nu: Spacing | None = None,
        nv: Spacing | None = None,
        canonical: bool = False,
        mesh: bool = False,
        path: FilePath | None = None,
    ) -> Any:
        """Draw the pre-image of a grid, and return the matplotlib figure.

        Args:
            ax: The axes to draw in, or two with `canonical`. By default a new figure is made.
            nu: The levels of u, as for `grid`. By default the cells are about square.
            nv: The levels of v.
            canonical: Put the canonical domain beside it.
            mesh: Draw the finite element mesh; then levels are drawn only if they are given.
            path: Also write a PNG, SVG or PDF file.
        """
        from ..plots.figures import map_figure

        return map_figure(self._mapping, ax, nu, nv, canonical, mesh, path)

    def to_pyvista(self) -> Any:
        """The curved cells as a `pyvista.UnstructuredGrid` with "u", "v" and "stretch", |f'|.

        They are cut into flat triangles. On a surface they lie in space.
        """
        from ..plots.fields import flat_grid

        return flat_grid(self._mapping)

    def view(
        self, field: Literal["u", "v", "stretch"] = "u", *, path: FilePath | None = None
    ) -> None:
        """Show a field in a PyVista window or, given a path, write a PNG or a VTU for ParaView."""
        from ..plots.fields import show

        show(self._mapping, field, ("u", "v", "stretch"), path)
