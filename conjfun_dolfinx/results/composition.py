"""The map from one region onto another, through their common canonical domain."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..errors import GeometryError
from ..maps.grids import Spacing
from ..maps.mapping import Mapping
from ..maps.warping import extent_of, warped
from ..problem.kind import Sort
from ..support.arguments import FilePath, positive
from ..support.arrays import Array
from ..support.parallel import widest
from .conformal_map import ConformalMap
from .solved import evaluate, result_of


def compose(source: ConformalMap, target: ConformalMap, *, tol: float | None = None) -> Composition:
    """The conformal map from the domain of `source` onto that of `target`.

    Electrodes go to electrodes, and centres (or infinity) to centres. Two maps onto a disk,
    a strip or a half-plane always fit. Domains with holes are refused.

    Args:
        source: The map of the first region.
        target: The map of the second.
        tol: A relative difference of the moduli to put up with; angles are distorted by as much.
            By default their bounds must overlap.

    Raises:
        GeometryError: There is no such map.

    >>> small, large = (cf.solve(cf.Interior(cf.circle(0, radius), 0)) for radius in (1, 3))
    >>> print(f"{cf.compose(small, large)(0.1 + 0.2j):.6f}")
    0.300000+0.600000j
    """
    for f in source, target:
        if not isinstance(f, ConformalMap):
            raise GeometryError(f"expected two maps from `solve` or `load`, not {f!r:.80}")
    first, second = (result_of(f).kind for f in (source, target))
    if not (first.image.rigid and first.image.rigid == second.image.rigid):
        if not first.sort is second.sort is Sort.MODULUS:
            raise GeometryError(
                f"a map of the kind {source.kind} cannot be composed with one of the kind "
                f"{target.kind}"
            )
        (a, b), (c, d) = source.modulus_bounds, target.modulus_bounds
        slack = 1 if tol is None else 1 + positive(tol, "tol", below=1)
        if source.kind != target.kind or max(a, c) > min(b, d) * slack:
            raise GeometryError(
                f"no such conformal map exists: the first region ({source.kind}) has the modulus "
                f"{source.modulus:.15g}, and the second ({target.kind}) {target.modulus:.15g}"
            )
    if any(len(f.slits) for f in (source, target)):
        raise GeometryError(
            "regions with holes cannot be composed: each hole adds three moduli, the height and "
            "the ends of its slit, for which there are no bounds to compare"
        )
    return Composition(source, target)


class Composition:
    """A map between two regions. `compose` and `load` make it.

    >>> cf.compose(*[cf.solve(cf.Exterior(cf.circle(0, 1)))] * 2)
    <Composition: exterior onto exterior, map errors ... and ...>
    """

    def __init__(self, source: ConformalMap, target: ConformalMap) -> None:
        self._maps = source, target
        self._from, self._to = result_of(source).tables(), result_of(target).tables()
        self._comm = widest(self._from.comm, self._to.comm)

    def __reduce__(self) -> tuple[Any, ...]:
        return Composition, self._maps

    def __repr__(self) -> str:
        errors = " and ".join(f"{f.map_error:.1e}" for f in self._maps)
        return f"<Composition: {self.source.kind} onto {self.target.kind}, map errors {errors}>"

    @property
    def source(self) -> ConformalMap:
        """The map of the first region."""
        return self._maps[0]

    @property
    def target(self) -> ConformalMap:
        """The map of the second region."""
        return self._maps[1]

    def __call__(self, z: Any) -> Any:
        """The points of the second region; NaN and warnings as for `ConformalMap.inverse`."""
        return evaluate(self._comm, partial(_across, self._from, self._to, False), z)

    def inverse(self, w: Any) -> Any:
        """The points of the first region."""
        return evaluate(self._comm, partial(_across, self._to, self._from, False), w)

    def derivative(self, z: Any) -> Any:
        """The derivative; NaN where a singular corner goes to another."""
        for mapping in self._from, self._to:
            mapping.check_plane("its derivative has no complex value")
        return evaluate(self._comm, partial(_across, self._from, self._to, True), z)

    def grid(self, nu: Spacing, nv: Spacing) -> Array:
        """The grid of the first region; call the map on it for that of the second."""
        return self.source.grid(nu, nv)

    def warp(self, picture: Any, extent: Sequence[float], shape: tuple[int, int]) -> Array:
        """Carry a picture onto the box around the second region, as `ConformalMap.warp` does."""
        inverse = partial(_across, self._to, self._from, False)
        return warped(lambda w: inverse(w)[0], self._to.outline.view, picture, extent, shape)

    @property
    def warp_extent(self) -> tuple[float, float, float, float]:
        """The (left, right, bottom, top) that the result of `warp` covers."""
        return extent_of(self._to.outline.view)

    def plot(
        self,
        ax: Any = None,
        *,
        nu: Spacing | None = None,
        nv: Spacing | None = None,
        path: FilePath | None = None,
    ) -> Any:
        """Draw a grid in the first region and its image beside it; `ax` is a pair of axes."""
        from ..plots.figures import pair_figure

        return pair_figure(self._from, self._to, ax, nu, nv, path)

    def save(self, path: FilePath) -> None:
        """Write both maps to one file that `load` reads."""
        from ..storage.saved import write_results

        write_results(path, [result_of(f) for f in self._maps])


@np.errstate(all="ignore")
def _across(first: Mapping, second: Mapping, derivative: bool, z: Array) -> tuple[Array, Array]:
    """The images or the derivatives, and which are in doubt."""
    w, *slope = first.forward(z, derivative)
    w, turn = first.image.carried(w, second.image)
    image, doubtful = second.inverse(w)
    if not derivative:
        return image, doubtful
    rate = slope[0] * turn / second.forward(image, with_slope=True)[1]
    return np.where(np.isinf(image) & np.isfinite(z), np.inf, rate), doubtful
