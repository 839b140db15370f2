"""Shapes with known answers, drawn into files as programs vary them, and read with the defaults."""

import json
import tempfile
from dataclasses import dataclass
from pathlib import Path

import ezdxf
import numpy as np
import rasterio
import shapely
from PIL import Image

import conjfun_dolfinx as cf

from .cases import family

FINE = 8  # samples along a pixel, for anti-aliasing


@dataclass
class Figure:
    """A region in a box of 200 by 140, whose own coordinates give its answer."""

    region: shapely.Polygon
    electrodes: list | None  # a point on each of two sides; None for a ring
    is_small: bool = False  # whether it has features of a few units

    def solved(self):
        outer, *holes = (cf.polygon(ring.coords[:-1]) for ring in shapely.get_rings(self.region))
        if self.electrodes is None:
            return cf.solve(cf.Ring(outer, *holes), 1e-6)
        (left, bottom, right, top) = self.region.bounds
        corners = [(right, top), (left, top), (left, bottom), (right, bottom)]
        return cf.solve(cf.Quadrilateral(outer, corners, holes=holes), 1e-6)


def figure(d):
    """A frame, a bar, or a bar with small holes or a slit. Its vertices are whole and even."""
    left, bottom, width, height = 2 * d.random.integers([5, 5, 50, 25], [15, 15, 80, 50])
    bar = shapely.box(left, bottom, left + width, bottom + height)
    ends = [complex(x, bottom + height / 2) for x in (left, left + width)]
    kind = d.one_of("frame", "bar", "holes", "slit")
    if kind == "frame":
        return Figure(bar - bar.buffer(-2 * int(d.between(8, 11)), join_style="mitre"), None)
    cuts = {
        "bar": [],
        "holes": [
            shapely.box(x, y, x + 4, y + 4)
            for x in range(left + 10, left + width - 10, 16)
            for y in range(bottom + 6, bottom + height - 6, 10)
        ],
        "slit": [shapely.box(left + 40, bottom + 8, left + 42, bottom + height - 8)],
    }[kind]
    return Figure(bar - shapely.union_all(cuts) if cuts else bar, ends, bool(cuts))


@dataclass
class Drawn:
    """A file, and the figure that a viewer shows for it."""

    figure: Figure
    suffix: str
    write: object  # takes a path, and returns the map from the figure's points to the file's
    doubt: float = 1e-5
    exact = 0.0  # so a refusal counts as one

    def attempt(self, _):
        with tempfile.TemporaryDirectory() as folder:
            placed = self.write(path := Path(folder, f"drawn{self.suffix}"))
            ends = self.figure.electrodes
            found = cf.solve(cf.read(path, electrodes=ends and [*map(placed, ends)]), 1e-6)
        exact = self.figure.solved()
        holds = found.kind == exact.kind and abs(found.modulus / exact.modulus - 1) < self.doubt
        return "" if holds else f"{found} is read for {exact}", ""


def _loops(region, placed):
    rings = (shapely.get_coordinates(ring)[:-1] @ [1, 1j] for ring in shapely.get_rings(region))
    return [[(z.real, z.imag) for z in map(complex, map(placed, ring))] for ring in rings]


def _similarity(d):
    scale, is_flipped = 10.0 ** d.random.integers(-3, 4), d.one_of(False, True)
    return scale, lambda z: scale * (np.conj(z) + 140j if is_flipped else z)


@family
def drawn_svg(d):
    shape, (scale, placed) = figure(d), _similarity(d)
    stroke, colour = (
        d.one_of(0, 0, 1, 1 if shape.is_small else 4),
        d.one_of("black", "#b87333", "rgb(0,0,128)"),
    )
    ground = d.one_of(None, "white", "#FFF", "#fafafa", "ivory", "hsl(0,0%,100%)")
    # A stroke of the fill's colour fills the path out, and one of the ground's takes from it.
    ink, growth = d.one_of((colour, 1), (colour, 1), (ground or "white", -1))
    core = shape.region.buffer(-growth * stroke / 2, join_style="mitre")
    path = " ".join(f"M{' '.join(f'{x},{y}' for x, y in loop)}Z" for loop in _loops(core, placed))
    pen = f'stroke="{ink}" stroke-width="{stroke * scale}"' * bool(stroke)
    if stroke and d.one_of(False, True):  # as converters from PDF write it
        pen = f'/><path d="{path}" fill="none" {pen}'
    size = f'width="{200 * scale}" height="{140 * scale}"'
    page = d.one_of(size, 'width="100%" height="100%"', f'{size} rx="{5 * scale}"')
    units = d.one_of("", 'width="200mm" height="140mm"', 'width="10in" height="7in"')
    text = (
        f'<svg {units} viewBox="0 0 {200 * scale} {140 * scale}">'
        + f'<rect {page} fill="{ground}"/>' * bool(ground)
        + f'<path d="{path}" fill="{colour}" fill-rule="evenodd" {pen}/></svg>'
    )
    return Drawn(shape, ".svg", lambda path: path.write_text(text) and placed)


@family
def drawn_dxf(d):
    shape, (_, placed) = figure(d), _similarity(d)
    document = ezdxf.new(units=d.one_of(0, 1, 4, 6, 7))
    for loop in _loops(shape.region, placed):
        if d.one_of(True, False):
            document.modelspace().add_lwpolyline(loop[:: d.one_of(1, -1)], close=True)
        else:
            for k in d.random.permutation(len(loop)):
                document.modelspace().add_line(loop[k - 1], loop[k])
    return Drawn(shape, ".dxf", lambda path: document.saveas(path) or placed)


@family
def drawn_geojson(d):
    """In Mercator's coordinates the sides stay meridians and parallels, so the modulus is kept."""
    from pyproj import Transformer

    shape, corner = figure(d), complex(d.between(-2e7, 2e7), d.between(-9e6, 9e6))
    scale, is_projected = d.magnitude(1, 3000), d.one_of(False, False, True)
    to_degrees = Transformer.from_crs(3395, 4326, always_xy=True).transform

    def placed(z):
        z = corner + scale * z
        return z if is_projected else complex(*to_degrees(z.real, z.imag))

    rings = [[*loop, loop[0]] for loop in _loops(shape.region, placed)]
    crs = {"crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3395"}}}
    text = json.dumps({"type": "Polygon", "coordinates": rings} | (crs if is_projected else {}))
    return Drawn(shape, ".geojson", lambda path: path.write_text(text) and placed)


def _raster(d, shape, may_crop):
    """The share of each pixel that is covered, the pixels per unit, and the bottom left corner."""
    left, bottom, right, top = shape.region.bounds if may_crop else (0, 0, 200, 140)
    across, down = np.multiply(d.one_of((1, 1), (1, 1), (2, 1), (1, 2), (1, 0.5)), 1.0)
    shift = 0 if shape.is_small or may_crop else d.random.integers(4) / 4
    x = left + shift + (np.arange((right - left) * across * FINE) + 0.5) / (across * FINE)
    y = top + shift - (np.arange((top - bottom) * down * FINE) + 0.5) / (down * FINE)
    inside = shapely.contains_xy(shape.region, *np.meshgrid(x, y))
    share = inside.reshape(len(y) // FINE, FINE, -1, FINE).mean(axis=(1, 3))
    return share, (across, down), complex(left + shift, bottom + shift)


@family
def drawn_png(d):
    shape, ink = figure(d), d.one_of((0, 0, 0), (184, 115, 51), (0, 0, 200))
    ground = d.one_of((255, 255, 255, 255), (250, 248, 240, 255), (0, 0, 0, 0))
    has_hole = bool(shape.region.interiors)
    share, (across, down), corner = _raster(d, shape, has_hole and not ground[3] and d.one_of(0, 1))
    pixels = share[..., None] * [*ink, 255] + (1 - share[..., None]) * ground
    pixels[..., :3] = pixels[..., :3] if ground[3] else ink
    picture = Image.fromarray(np.rint(pixels).astype(np.uint8))

    def write(path):
        picture.save(path, dpi=(300 * across, 300 * down))
        return lambda z: (z - corner) * across

    return Drawn(shape, ".png", write, 0.03 if shape.is_small else 0.01)


@family
def drawn_tiff(d):
    shape, kind = figure(d), d.one_of("uint8", "int16", "float32", "float64")
    share, (across, down), corner = _raster(d, shape, False)
    missing = d.one_of(None, 99) if set(np.unique(share)) == {0, 1} else None
    values = np.where(share > 0, 100 * share, missing or 0).round().astype(kind)
    metres, origin = d.one_of(0.5, 30), 500_000 + 5e6j
    top = origin.imag + metres * len(values) / down
    profile = {
        "driver": "GTiff",
        "height": len(values),
        "width": values.shape[1],
        "count": 1,
        "dtype": kind,
        "crs": "EPSG:32632",
        "transform": rasterio.Affine(metres / across, 0, origin.real, 0, -metres / down, top),
        "nodata": missing,
        "compress": d.one_of("none", "lzw", "deflate"),
        "endianness": "little"
        if missing
        else d.one_of("little", "big"),  # GDAL's filling is little
        "tiled": d.one_of(False, True),
    }
    overviews = d.one_of([], [2, 4])

    def write(path):
        with rasterio.open(path, "w", **profile) as file:
            file.write(values, 1)
            file.build_overviews(overviews)
        return lambda z: origin + metres * (z - corner)

    return Drawn(shape, ".tif", write, 0.03 if shape.is_small else 0.01)
