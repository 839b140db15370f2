"""The map as users see it."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from .domains.canonical import Modulus
from .domains.kinds import IMAGES
from .domains.quadrilateral import Quadrilateral
from .errors import ConditioningWarning, GeometryError
from .geometry.points import as_query, place, warn_of_table
from .maps.contours import trace
from .maps.cut import cut
from .maps.functions import Exported, exported
from .maps.grids import Levels, as_levels, grid, grid_levels
from .maps.mapping import Mapping
from .method.outcome import Summary
from .support.arguments import FilePath, positive
from .support.arrays import Array
from .support.guest import STACK_LOCK
from .support.parallel import Comm, Serial, pooled, together

NO_PREIMAGE = (
    "have a pre-image that is ill-conditioned: they lie on a slit, or where the map crowds. "
    "The worst of them are NaN"
)
_TWO_IMAGES = "lie on both faces of a cusp, to within their rounding, and get the image of either"


class ConformalMap:
    """The map f of a domain onto its canonical one. `solve` and `load` make it.

    Under MPI the numbers are known on every rank, while every method, `u` and `v` are collective.
    """

    def __init__(self, summary: Summary, mapping: Mapping | Callable[[], Mapping]) -> None:
        self._summary, self._source = summary, mapping

    @property
    def _mapping(self) -> Mapping:
        """The tables are built at the first evaluation, since many users want the modulus only."""
        if not isinstance(self._source, Mapping):
            with STACK_LOCK:
                if not isinstance(self._source, Mapping):
                    self._source = self._source()
        return self._source

    def __deepcopy__(self, _: Any) -> ConformalMap:
        return self  # it is immutable

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy for another process is whole, as a loaded map is, and needs no MPI."""
        if self._mapping.comm.size > 1:
            raise TypeError("a map that is spread over MPI ranks cannot be pickled; use `save`")
        return ConformalMap, (self._summary, replace(self._mapping, comm=Serial()))

    def __copy__(self) -> ConformalMap:
        return self

    def __repr__(self) -> str:
        modulus = self._summary.modulus
        if not IMAGES[self.kind].attribute:
            return f"<ConformalMap: {self.kind}, map error {self.map_error:.1e}>"
        return f"<ConformalMap: {self.kind}, modulus {modulus.value!r}, error {modulus.error:.1e}>"

    @property
    def kind(self) -> str:
        """That of its domain, as a problem file names it."""
        return self._summary.kind

    @property
    def _modulus(self) -> Modulus:
        if not IMAGES[self.kind].attribute:
            raise AttributeError(f"a map of the kind {self.kind} has no modulus; see `map_error`")
        return self._summary.modulus

    @property
    def modulus(self) -> float:
        """M. For an `Interior` or an `Exterior`, the conformal radius or logarithmic capacity."""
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
        return self._summary.map_error

    @property
    def reciprocal_error(self) -> float:
        """How far the product of the energies of the problem and its conjugate is from 1."""
        return self._summary.reciprocal_error

    @property
    def degree(self) -> int:
        """The highest polynomial order of a cell."""
        return self._summary.degree

    @property
    def num_dofs(self) -> int:
        """The dimension of the finite element space."""
        return self._summary.num_dofs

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

    def _quantity(self, key: str) -> float:
        image = IMAGES[self.kind]
        if key != image.attribute:
            raise AttributeError(
                f"a map of the kind {self.kind} has `{image.attribute or 'map_error'}`, not `{key}`"
            )
        return next(q for q in image.quantities(None, None) if q.key == key).of(self.modulus)

    @property
    def slits(self) -> Array:
        """The ends (holes, 2) of each hole's slit: from left to right, or counter-clockwise."""
        return self._mapping.canonical.from_flat(self._mapping.slits)

    def __call__(self, z: Any) -> Any:
        """The images of a point or an array of points. The boundary is inside; outside is NaN.

        Warns:
            ConditioningWarning: A point is on both faces of a cusp, to within its rounding.
        """
        mapping = self._mapping
        return evaluate(
            mapping.comm, lambda z: [*mapping.forward(z), mapping.two_faced(z)], z, _TWO_IMAGES
        )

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

    def grid(self, nu: Levels, nv: Levels) -> Array:
        """The points (nu, nv) where the level curves cross: an orthogonal grid.

        Each argument is a number of even levels from 0 to 1, or an array of levels.
        """
        mapping = self._mapping
        with together(mapping.comm):
            u, v = grid_levels(mapping.canonical, nu, nv)
        z, doubtful = grid(mapping, u, v)
        _warn(doubtful, lambda k: f"u = {u[k // len(v)]:g}, v = {v[k % len(v)]:g}", 3)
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
            Complex points. A closed curve repeats its first; NaN marks a jump across a hole.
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

    def cut(self) -> Quadrilateral:
        """Rings: cut along a curve of steepest descent. The modulus of that is the capacity."""
        if not hasattr(self, "capacity"):
            raise AttributeError(f"`cut` belongs to maps of the kind ring, not {self.kind}")
        self._mapping.check_plane("it cannot be cut into a plane quadrilateral")
        if len(self.slits):
            raise GeometryError(
                "a ring with holes has no cut: those of a quadrilateral are insulating"
            )
        return cut(self._mapping)

    @cached_property
    def _exported(self) -> Exported:
        with STACK_LOCK:
            return vars(self).setdefault("_exported", exported(self._mapping))

    @property
    def u(self) -> Any:
        """The potential, from 0 to 1, as a `dolfinx.fem.Function`."""
        return self._exported.u

    @property
    def v(self) -> Any:
        """Its conjugate, from 0 to 1. On round domains it jumps by 1 between some cells."""
        return self._exported.v

    @property
    def facet_tags(self) -> Any:
        """DOLFINx `MeshTags` of the boundary, on the mesh of `u`.

        A quadrilateral has k from z_k to z_(k+1), and its holes from 5. Other loops count from 1.
        """
        return self._exported.facet_tags

    def plot(
        self,
        ax: Any = None,
        *,
        nu: Levels | None = None,
        nv: Levels | None = None,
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
        from .plots.figures import map_figure

        return map_figure(self._mapping, ax, nu, nv, canonical, mesh, path)

    def to_pyvista(self) -> Any:
        """The curved cells as a `pyvista.UnstructuredGrid` with "u", "v" and "stretch", |f'|."""
        from .plots.fields import field_grid

        return field_grid(self._mapping)

    def view(
        self, field: Literal["u", "v", "stretch"] = "u", *, path: FilePath | None = None
    ) -> None:
        """Show a field in a PyVista window or, given a path, write a PNG or a VTU for ParaView."""
        from .plots.fields import view

        view(self._mapping, field, path)

    def save(self, path: FilePath) -> None:
        """Write the map to a file that `load` reads, now and in every later release."""
        from .storage.saved import write_maps

        write_maps(path, [(self._summary, self._mapping)])


def evaluate(
    comm: Comm, work: Callable[[Array], Sequence[Array]], points: Any, doubt: str = NO_PREIMAGE
) -> Any:
    """Apply work on flat arrays to a user's points. Its second result, if any, flags doubt."""
    with together(comm):
        query = as_query(points)
    values, *doubtful = pooled(comm, query.ravel(), work)
    warn_of_table(points, values)
    if doubtful:
        _warn(doubtful[0], lambda k: place(query.flat[k]), 4, doubt)
    return values.reshape(query.shape) if query.ndim else complex(values[0])


def _warn(
    doubtful: Array, describe: Callable[[int], str], stacklevel: int, doubt: str = NO_PREIMAGE
) -> None:
    if count := np.count_nonzero(doubtful):
        warnings.warn(
            f"{count} of {doubtful.size} points, first {describe(int(doubtful.argmax()))}, {doubt}",
            ConditioningWarning,
            stacklevel,
        )
