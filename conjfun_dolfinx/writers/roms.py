"""Grid files of the ocean model ROMS.

Its psi points are the grid's own. A cell has a rho point at its centre, and u and v points on its
edges along eta and along xi. One more row of cells lies all around.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ..drawings.systems import DEGREES, converted
from ..errors import GeometryError
from ..maps.grids import filled, nearest_within
from ..maps.model_grid import ModelGrid
from ..problem.surfaces import WGS84, points_of
from ..support.arrays import Array, xy

ROTATION = 7.292115e-5  # of the Earth, in radians per second
GENTLE = 0.3  # the most by which a step may differ from the one before, to be taken as a trend
# Where each kind of point is in the halved and padded grid, along eta and along xi.
_STAGGER = {"rho": (0, 0), "u": (0, 1), "v": (1, 0), "psi": (1, 1)}

type Variable = tuple[str, Array, str, str]  # its kind of point, values, long name and units


def roms_variables(grid: ModelGrid) -> dict[str, Variable]:
    """All that the file holds on the grid; xi runs with u. This call is collective."""
    mapping, z, mask = grid.mapping, grid.halved().z.T, grid.usable.T
    if mapping.atlas.surface and not mapping.is_geographic:
        raise GeometryError("a ROMS grid lies in the plane or on WGS84, and on no other surface")
    mask = mask & _corners(np.isfinite(z[::2, ::2])) & np.isfinite(z[1::2, 1::2])
    if not mask.any():
        raise GeometryError("no cell of the grid has all its points")
    wide, water = _continued(_continued(filled(z)).T).T, np.pad(mask, 1, "edge")
    if mapping.image.period:
        wide[[0, 1, -2, -1]], water[[0, -1]] = wide[[-5, -4, 3, 4]], water[[-2, 1]]
    found: dict[str, Variable] = {}
    degrees, metres = _placed(grid, wide)
    axes = []
    if metres is not None:
        axes += [
            ("x", metres.real, "x location", "meter"),
            ("y", metres.imag, "y location", "meter"),
        ]
    if degrees is not None:
        axes += [("lon", degrees.real, "longitude", "degree_east")]
        axes += [("lat", degrees.imag, "latitude", "degree_north")]
        latitude = np.radians(degrees[1:-1:2, 1:-1:2].imag)
        found["f"] = "rho", 2 * ROTATION * np.sin(latitude), "Coriolis parameter", "second-1"
    masks = water, water[:, 1:] & water[:, :-1], water[1:] & water[:-1], _corners(water)
    for (point, (eta, xi)), flags in zip(_STAGGER.items(), masks, strict=True):
        for name, values, meaning, units in axes:
            own = values[1:-1, 1:-1][eta::2, xi::2]
            found[f"{name}_{point}"] = point, own, f"{meaning} of {point} points", units
        found[f"mask_{point}"] = point, 1.0 * flags, f"1 at {point} points in water, 0 on land", "1"
    if grid.folded.any():
        folded = 1.0 * np.pad(grid.folded.T, 1)
        found["folded"] = "rho", folded, "1 where a cell is masked because it is folded", "1"
    return found | _metrics(degrees, metres, np.pad(mask, 1))


def _placed(grid: ModelGrid, z: Array) -> tuple[Any, Any]:
    """Points as longitudes and latitudes, and in plane metres; None for what is not known."""
    if grid.mapping.is_geographic:
        return z, None
    metres = z * (grid.coordinates.metres or 1)
    if not grid.coordinates.system:
        return None, metres
    if not np.isfinite(degrees := converted(z, grid.coordinates.system, DEGREES)).all():
        raise GeometryError("the grid lies outside the projection that its file names")
    first = degrees.flat[0].real  # the longitudes run on across the 180th meridian
    return degrees - 360 * np.round((degrees.real - first) / 360), metres


def _continued(z: Array) -> Array:
    """Two more rows each way, whose steps grow and turn as the last ones did, if gently."""
    for _ in range(2):
        step, before = z[-1] - z[-2], z[-2] - z[-3]
        with np.errstate(all="ignore"):
            ratio = np.where(np.abs(step / before - 1) < GENTLE, step / before, 1)
        z = np.vstack([z, z[-1] + step * ratio, z[-1] + step * (ratio + ratio**2)])[::-1]
    return z


def _corners(flags: Array) -> Array:
    return flags[1:, 1:] & flags[1:, :-1] & flags[:-1, 1:] & flags[:-1, :-1]


def _metrics(degrees: Any, metres: Any, mask: Array) -> dict[str, Variable]:
    """From the points themselves. Where those are far from any water, from the nearest that is."""
    points = xy(metres) if degrees is None else np.moveaxis(points_of(WGS84, degrees), 0, -1)
    along_xi = np.linalg.norm(np.diff(points[1::2], axis=1), axis=-1)
    along_eta = np.linalg.norm(np.diff(points[:, 1::2], axis=0), axis=-1)
    way = points[1::2, 2::2] - points[1::2, :-2:2]
    heading = way[..., 0] + 1j * way[..., 1]
    if degrees is not None:
        longitude, latitude = np.radians([degrees[1::2, 1::2].real, degrees[1::2, 1::2].imag])
        level = heading * np.exp(-1j * longitude)  # outwards from the axis, plus i times eastwards
        heading = level.imag + 1j * (way[..., 2] * np.cos(latitude) - level.real * np.sin(latitude))
    cells = (
        along_xi[:, ::2] + along_xi[:, 1::2],
        along_eta[::2] + along_eta[1::2],
        np.angle(heading),
    )
    source = nearest_within(mask)
    is_own = np.abs(np.indices(mask.shape) - source).max(axis=0) <= 1
    for length in cells[:2]:
        is_own &= (length > length[source] / 4) & (length < length[source] * 4)
    width, height, angle = (np.where(is_own, values, values[source]) for values in cells)
    return {
        "pm": ("rho", 1 / width, "inverse of the cell's length along xi", "meter-1"),
        "pn": ("rho", 1 / height, "inverse of the cell's length along eta", "meter-1"),
        "dndx": ("rho", np.gradient(height, axis=1), "xi derivative of 1/pn", "meter"),
        "dmde": ("rho", np.gradient(width, axis=0), "eta derivative of 1/pm", "meter"),
        "angle": ("rho", angle, "angle from the east to xi", "radians"),
    }


def write_roms(path: Path, variables: dict[str, Variable]) -> None:
    """Write the file."""
    import netCDF4

    with netCDF4.Dataset(path, "w", format="NETCDF4_CLASSIC") as file:
        file.type = "ROMS grid file"
        lacking = "h" if "f" in variables else "h and f"
        file.comment = f"Made by conjfun-dolfinx. Still to be added at rho points: {lacking}."
        switch = file.createVariable("spherical", "i4")
        switch.flag_values, switch.flag_meanings = np.array([0, 1], "i4"), "Cartesian spherical"
        switch.assignValue(int("lon_rho" in variables))
        for name, metric, axis in ("xl", "pm", 1), ("el", "pn", 0):
            length = file.createVariable(name, "f8")
            length.units = "meter"
            length.assignValue((1 / variables[metric][1][1:-1, 1:-1]).sum(axis=axis).max())
        for name, (point, values, meaning, units) in variables.items():
            dimensions = f"eta_{point}", f"xi_{point}"
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            variable = file.createVariable(name, "f8", dimensions)
            variable.long_name, variable.units = meaning, units
            variable[:] = values
