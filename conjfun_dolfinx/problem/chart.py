"""An outline in the chart of a surface: the check of its metric, and the coefficient that it gives.

The mesh is made after a linear map, the *frame*, which makes the mean metric isotropic.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ..errors import GeometryError
from ..geometry.curves.frame import Frame
from ..geometry.curves.neighbours import within
from ..geometry.curves.points import place
from ..geometry.curves.polyline import flatten
from ..geometry.outline import Outline
from ..support.arrays import EPS, Array, xy
from ..support.limits import ANISOTROPY
from .creases import LINES, check_continuous, lines_across
from .derivatives import ROUNDINGS
from .surfaces import WGS84, Metric, form_of, points_of

PROBES = 100  # along each axis: a feature of the metric that falls between them may be missed
ZOOMS = 14
REPEATS = 1e-11  # a periodic metric comes back to itself this closely, beyond its own error


@dataclass(frozen=True, eq=False)
class Chart:
    """A metric over an outline."""

    metric: Metric
    size: complex  # the outline's width, plus i times its height
    frame: Frame
    stretch: float  # about the most by which a direction conducts better than in the plane
    details: Array  # points in the frame near which the metric varies quickly
    scales: Array  # and the lengths over which it does
    kinks: Array  # points in the frame, along the lines where a derivative of the metric jumps

    def is_near_kink(self, points: Array, reach: Array) -> Array:
        """Whether such a line may pass within reach of each point."""
        spacing = abs(self.frame.linear(self.size)) / LINES
        return np.isin(np.arange(len(points)), within(self.kinks, points, reach + spacing)[0])

    def tensor(self, points: Array) -> Array:
        """A11, A12, A22 and their relative error (..., 4), at points in the frame."""
        entries, error = _tensor(self.metric, self.frame.backward(points.ravel()), self.size)
        return np.vstack([self.frame.tensor(entries), error]).T.reshape(*points.shape, 4)


@np.errstate(all="ignore")
def _tensor(metric: Metric, z: Array, size: complex) -> tuple[Array, Array]:
    """The entries (3, points) of the Laplace–Beltrami coefficient in the chart, and their error."""
    (e, f, g), error = form_of(metric, z, size)
    area = np.sqrt(e * g - f * f)
    entries = np.stack([g, -f, e]) / area
    error = 2 * error * entries[0] * entries[2]  # a shear makes the terms of the energy cancel
    for k in np.flatnonzero(~((e > 0) & (area > 0) & (error < 0.01)))[:1]:
        form = f"E = {e[k]:.6g}, F = {f[k]:.6g}, G = {g[k]:.6g}"
        if not np.isfinite(e[k] + f[k] + g[k]):
            raise GeometryError(
                f"the metric is not finite at {place(z[k])}: {form}; it is undefined "
                "there, or degenerates as at an apex"
            )
        if min(e[k], g[k]) < 0 or e[k] * g[k] * (1 + 1e-9) < f[k] ** 2:
            raise GeometryError(f"the metric is not positive definite at {place(z[k])}: {form}")
        raise _degenerate(z[k])
    return entries, error


def _degenerate(z: complex) -> GeometryError:
    return GeometryError(
        f"the metric degenerates at {place(z)}, as at a pole, an apex or a fold: it is not "
        "positive definite there, or nearly so. Keep the domain clear of it, or take another chart"
    )


def chart_of(metric: Metric, outline: Outline) -> Chart:
    """Probe a metric on the boundary and on a lattice inside."""
    line = flatten(outline.sides, 0.02)
    line = line.divide(np.ceil(PROBES * line.length / outline.sides.extent).astype(int).clip(1))
    rim = line.ends[:, 0] + outline.origin
    low, size = complex(rim.real.min(), rim.imag.min()), complex(np.ptp(rim.real), np.ptp(rim.imag))
    if metric is WGS84 and size.real > 360 * (1 + 1e-12):
        raise GeometryError(
            f"the outline spans {size.real:g} degrees of longitude; at most 360 fit"
        )
    loops = np.split(xy(rim), np.flatnonzero(np.diff(outline.loop[line.side])) + 1)
    region = shapely.make_valid(
        shapely.multipolygons([shapely.polygons(loop) for loop in loops if len(loop) > 2])
    )
    shapely.prepare(region)
    steps = (np.arange(PROBES) + 0.5) / PROBES
    lattice = low + np.add.outer(size.real * steps, 1j * size.imag * steps)
    is_inside = shapely.contains_xy(region, lattice.real, lattice.imag)
    probes = np.append(rim, lattice[is_inside])
    entries, error = _tensor(metric, probes, size)
    if period := outline.beyond.period:
        change = np.abs(_tensor(metric, probes + period, size)[0] - entries).max(axis=0)
        for k in np.flatnonzero(change > (REPEATS + 100 * error) * (entries[0] + entries[2]))[:1]:
            raise GeometryError(
                f"the surface does not have the period {place(period)}: its metric differs at "
                f"{place(probes[k])} and {place(probes[k] + period)}"
            )
    for k in np.flatnonzero(_anisotropy(entries, size) > ANISOTROPY)[:1]:
        raise _degenerate(probes[k])

    frame = Frame.isotropic(outline.origin, entries.mean(axis=1))
    on_lattice = np.full((3, *lattice.shape), np.nan)
    on_lattice[:, is_inside] = frame.tensor(entries[:, len(rim) :])
    scales = _scales(on_lattice, frame.forward(lattice))
    spacing = abs(frame.linear(size)) / PROBES
    if scales.min() < 4 * spacing:
        _check_peak(metric, probes[_anisotropy(entries, size).argmax()], size, region)
    kinks = _check_smooth(metric, region, size, seen=lattice[scales < 4 * spacing])
    is_detail = scales < PROBES * spacing / 4
    stretch = float((entries[0] + entries[2]).max())
    details = frame.forward(lattice[is_detail]), scales[is_detail]
    return Chart(metric, size, frame, stretch, *details, frame.forward(kinks))


@np.errstate(all="ignore")
def _check_smooth(metric: Metric, region: shapely.Geometry, size: complex, seen: Array) -> Array:
    """Refuse tears, creases, and ridges that the lattice has not `seen`. Give the kinks."""
    if metric is WGS84 or not len(lines := lines_across(region)):
        return np.zeros(0, complex)
    first = points_of(metric, lines.ravel())
    centre, span = np.nanmean(first, axis=1, keepdims=True), np.nanmax(np.ptp(first, axis=1))
    blur = ROUNDINGS * EPS * np.abs(lines).max() / min(size.real, size.imag)  # from that of z

    def position(z: Array) -> tuple[Array, Array]:
        points = points_of(metric, z)
        noise = ROUNDINGS * np.finfo(points.dtype).eps * np.abs(points).max(axis=0) + blur * span
        return np.vstack([points - centre, np.full(len(z), span)]), noise

    def coefficient(z: Array) -> tuple[Array, Array]:
        (e, f, g), error = form_of(metric, z, size)
        entries = np.stack([g, -f, e]) / np.sqrt(e * g - f * f)
        return entries, (error * entries[0] * entries[2] + blur) * (entries[0] + entries[2])

    fine = check_continuous(position, lines, "the surface is torn at {place}: it jumps there").fine
    creased = (
        "the metric jumps at {place}, as at a crease, where the bounds would not hold. Round the "
        "crease off, or unfold the surface there"
    )
    ridges, kinks, _ = check_continuous(coefficient, np.vstack([lines, fine]), creased)
    for ridge in ridges:
        if np.abs(seen - ridge).min(initial=np.inf) > 4 * abs(size) / PROBES:
            raise GeometryError(
                f"the surface has a ridge or a step at {place(ridge)} that is too narrow to be "
                "resolved: under a thousandth of the domain's size"
            )
    return kinks


def _anisotropy(entries: Array, size: complex) -> Array:
    """About the ratio of the largest stretch to the least, in the better of two sets of units."""
    aspect = size.real / size.imag
    return np.minimum(entries[0] + entries[2], entries[0] / aspect + entries[2] * aspect)


def _scales(entries: Array, points: Array) -> Array:
    """The length over which the coefficient changes by its own size, from fourth differences."""
    scales, trace = np.full(points.shape, np.inf), entries[0] + entries[2]
    for axis in 0, 1:
        padding = [(0, 0), (0, 0)]
        padding[axis] = 2, 2
        change = np.pad(np.abs(np.diff(entries, 4, axis + 1)).max(axis=0), padding) / trace
        spacing = np.abs(np.diff(points, axis=axis)).max()
        scales = np.fmin(scales, spacing / (change + 1e-300) ** 0.25)
    return scales


def _check_peak(metric: Metric, z: complex, size: complex, region: shapely.Geometry) -> None:
    """Climb the anisotropy from a probe, for a singularity that lies between the probes."""
    steps = np.linspace(-1, 1, 9) / PROBES
    around = np.add.outer(size.real * steps, 1j * size.imag * steps).ravel()
    for zoom in range(ZOOMS):
        near = z + around / 4**zoom
        near = np.append(z, near[shapely.contains_xy(region, near.real, near.imag)])
        found = _anisotropy(_tensor(metric, near, size)[0], size)
        z = near[found.argmax()]
        if found.max() > ANISOTROPY:
            raise _degenerate(z)
