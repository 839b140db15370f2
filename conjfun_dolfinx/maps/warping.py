"""Carry a picture through a map: each new pixel is looked up at its pre-image."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import GeometryError
from ..support.arguments import reals, whole
from ..support.arrays import Array
from ..support.limits import PIXELS

AT_ONCE = 2**17  # pixels
SHARPER = 0.3  # of a halving: a footprint may be this much wider than the pixels that it reads


def warped(
    inverse: Callable[[Array], Array], view: Array, picture: Any, extent: Any, shape: Any
) -> Array:
    """The picture on the box with the corners `view`; the arguments are those of `warp`."""
    given, (rows, columns) = _checked(picture), _checked_shape(shape)
    weighted, unweighted = _weighting(given)
    source = _Pyramid(weighted)
    left, right, bottom, top = checked_extent(extent)
    x = view[0].real + (view[1] - view[0]).real * (np.arange(columns) + 0.5) / columns
    y = view[1].imag - (view[1] - view[0]).imag * (np.arange(rows) + 0.5) / rows
    is_whole = given.dtype.kind in "biu"
    result = np.empty((rows, columns, *given.shape[2:]), given.dtype)
    bands = max(min(rows * columns // AT_ONCE, rows // 2), 1)
    for band in np.array_split(np.arange(rows), bands):
        z = inverse((x + 1j * y[band, None]).ravel()).reshape(len(band), columns)
        with np.errstate(invalid="ignore"):
            down, across = (top - z.imag) / (top - bottom), (z.real - left) / (right - left)
            places = np.stack([down * given.shape[0], across * given.shape[1]])
            values = unweighted(source.sampled(places))
        result[band] = np.rint(np.where(np.isnan(values), 0, values)) if is_whole else values
    return result


def _weighting(picture: Array) -> tuple[Array, Callable[[Array], Array]]:
    """Channels that may be averaged, and the way back from their means.

    The mean of values f with weights w is Σ w f / Σ w. A colour's weight is its alpha, and that of
    a missing value is 0.
    """
    kind, channels = np.result_type(picture, np.float32), np.atleast_3d(picture)
    is_rgba = channels.shape[2] == 4 and (
        picture.dtype.kind == "u"
        or (np.isrealobj(picture) and ((picture >= 0) & (picture <= 1)).all())
    )
    if is_rgba and np.ptp(picture[..., 3].astype(kind)):

        def colours(means: Array) -> Array:
            alpha = means[..., 3:]
            return np.dstack([means[..., :3] / np.where(alpha > 0, alpha, np.inf), alpha])

        alpha = picture[..., 3:].astype(kind)
        return np.dstack([picture[..., :3] * alpha, alpha]), colours
    if (is_there := np.isfinite(channels)).all():
        return picture, lambda means: means

    def values(means: Array) -> Array:
        sums, weights = np.split(means, 2, axis=2)
        found = sums / np.where(weights.real >= 0.5, weights, np.nan)
        return found.reshape(*means.shape[:2], *picture.shape[2:])

    return np.dstack([np.where(is_there, channels, 0), is_there]).astype(kind), values


@dataclass(frozen=True, eq=False)
class _Pyramid:
    """A picture, halved down and across as often as a map shrinks it."""

    picture: Array
    _levels: dict[tuple[int, int], Array] = field(default_factory=dict)

    def level(self, down: int, across: int) -> Array:
        """With so many halvings each way."""
        if not (down or across):
            return (
                self.picture.astype(np.float32)
                if self.picture.dtype == np.float16
                else self.picture
            )
        if (down, across) not in self._levels:
            axis = int(across > down)
            finer = self.level(down - 1 + axis, across - axis)
            self._levels[down, across] = _halved(finer.swapaxes(0, axis)).swapaxes(0, axis)
        return self._levels[down, across]

    def sampled(self, places: Array) -> Array:
        """The means around a grid of places (2, rows, columns), in pixels; NaN outside."""
        from scipy.ndimage import map_coordinates

        size = np.reshape(self.picture.shape[:2], (2, 1, 1))
        inside = np.flatnonzero(((places >= 0) & (places <= size)).all(axis=0))
        squared = _squared_steps(places, 1) + _squared_steps(places, 2)
        squared = squared.clip(1, (size**2).astype(np.float32)).reshape(2, -1).take(inside, axis=1)
        halvings = np.ceil(np.log2(squared) / 2 - SHARPER).astype(int)
        kind = np.result_type(self.picture, float)
        values = np.full((places[0].size, self.picture[0, 0].size), np.nan, kind)
        key = 64 * halvings[0] + halvings[1]
        for chosen in np.flatnonzero(np.bincount(key)).tolist():
            own, counts = inside[key == chosen], divmod(chosen, 64)
            at = places.reshape(2, -1).take(own, axis=1) / 2.0 ** np.array(counts)[:, None] - 0.5
            for k, channel in enumerate(np.moveaxis(np.atleast_3d(self.level(*counts)), 2, 0)):
                values[own, k] = map_coordinates(channel, at, kind, order=1, mode="nearest")
        return values.reshape(*places.shape[1:], *self.picture.shape[2:])


def _halved(rows: Array) -> Array:
    """Half as many rows, each a mean of four with the weights 1, 3, 3, 1."""
    padded = np.concatenate([rows[:1], rows, rows[-1:], rows[-1:]])
    a, b, c, d = (padded[k : k + len(rows) : 2] for k in range(4))
    mean = np.add(b, c, dtype=np.result_type(rows, np.float32))
    mean *= 3
    mean += a
    mean += d
    return np.divide(mean, 8, out=mean)


def _squared_steps(places: Array, axis: int) -> Array:
    """To the nearer neighbour along an axis, since the other may be across a slit, or outside."""
    steps = np.diff(places, axis=axis, prepend=np.nan, append=np.nan).astype(np.float32)
    squares = (steps * steps).swapaxes(0, axis)
    return np.fmax(np.fmin(squares[:-1], squares[1:]), 0).swapaxes(0, axis)


def _checked(picture: Any) -> Array:
    try:
        array = (
            np.ma.filled(picture.astype(float), np.nan)
            if np.ma.is_masked(picture)
            else np.asarray(picture)
        )
    except ValueError:
        array = np.zeros(0)
    if array.dtype.kind not in "biufc" or array.ndim not in (2, 3) or not array.size:
        raise GeometryError(
            "the picture must be an array of numbers (rows, columns) or (rows, columns, channels), "
            f"not {picture!r:.60}"
        )
    return array


def extent_of(view: Array) -> tuple[float, float, float, float]:
    """Of the box with two corners."""
    low, high = map(complex, view)
    return low.real, high.real, low.imag, high.imag


def checked_extent(extent: Any) -> Array:
    """Left, right, bottom and top."""
    ends = reals(extent, "extent")
    if len(ends) != 4 or ends[0] == ends[1] or ends[2] == ends[3]:
        raise GeometryError(f"extent must be (left, right, bottom, top), not {extent!r:.80}")
    return ends


def _checked_shape(shape: Any) -> tuple[int, int]:
    if np.shape(shape) != (2,):
        raise GeometryError(f"shape must be (rows, columns), not {shape!r:.60}")
    rows, columns = (whole(count, "a side of the shape", 1, AT_ONCE) for count in shape)
    if rows * columns > PIXELS:
        raise GeometryError(f"{rows} x {columns} pixels are more than the limit of {PIXELS}")
    return rows, columns
