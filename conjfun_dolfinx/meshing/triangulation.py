"""Fill polygons with graded triangles, through gmsh, and leave gmsh as it was found."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, starmap
from operator import itemgetter
from typing import Any

import numpy as np

from ..geometry.curves.crossings import following
from ..support.arrays import EPS, Array, cross, extent, middle, row_max, runs
from ..support.backend import require
from ..support.guest import STACK_LOCK, preserving_the_process
from .curving import NEXT

type Options = dict[str, float]
type Triangles = tuple[Array, Array, Array]  # see `triangulate`

SPOKE, SPOKE_AMONG_MANY = 25, 1000  # a cell's longest edge over its shortest
FINEST = 1e-7  # of the size: further points among shorter edges bring gmsh to its own tolerances
# Further tries: shares of the grading, and at last sizes that are spread from the boundary.
AGAINST_SPOKES: list[tuple[float, Options]] = [
    (0.7, {}),
    (0.5, {}),
    (1, {"Mesh.MeshSizeExtendFromBoundary": 1}),
]
# Another first triangulation. The usual one takes quadratic time along a smooth curve.
DIVIDE_AND_CONQUER: Options = {"Mesh.OldInitialDelaunay2D": 1}
# That, and then MeshAdapt, which is thirty times slower.
FOR_FINE_DETAIL: list[Options] = [DIVIDE_AND_CONQUER, {"Mesh.Algorithm": 1}]
FLAT = 4 * EPS  # of the size: the height of a cell whose vertices lie on one line
SMOOTHED = 500  # points
MANY = 5000  # points: among more, refinement mends a few poor cells at less cost,
STEEPER = 1.6  # and higher orders cost less than cells that grow slowly

# Everything that a user may have set and that would change the mesh.
_OPTIONS: Options = {
    "General.Terminal": 0,
    "General.Verbosity": 1,
    "General.AbortOnError": 2,
    "General.NumThreads": 1,
    "Geometry.AutoCoherence": 0,
    "Geometry.ScalingFactor": 1,
    "Mesh.Algorithm": 5,
    "Mesh.ElementOrder": 1,
    "Mesh.MeshOnlyEmpty": 0,
    "Mesh.MeshOnlyVisible": 1,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFactor": 1,
    "Mesh.MeshSizeFromCurvature": 0,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeMin": 0,
    "Mesh.OldInitialDelaunay2D": 0,
    "Mesh.RandomFactor": 1e-13,  # well below the finest feature that a shape may have
    "Mesh.RandomSeed": 1,
    "Mesh.RecombineAll": 0,
    "Mesh.Renumber": 0,
    "Mesh.SubdivisionAlgorithm": 0,
}


@contextmanager
def _own_model(options: Options) -> Iterator[Any]:
    gmsh = require("gmsh")
    with STACK_LOCK, preserving_the_process():
        borrowed = gmsh.isInitialized()
        if borrowed:
            model = gmsh.model.getCurrent()
            box = [
                [gmsh.option.getNumber(f"General.{end}{x}") for x in "XYZ"]
                for end in ("Min", "Max")
            ]
            before = {name: gmsh.option.getNumber(name) for name in options}
        else:
            gmsh.initialize([], readConfigFiles=False, interruptible=False)
        try:
            for name, value in options.items():
                gmsh.option.setNumber(name, value)
            gmsh.model.add(__name__)
            yield gmsh
        finally:
            if borrowed:
                gmsh.model.remove()
                _restore_box(gmsh, box)
                if gmsh.model.getCurrent() != model:
                    gmsh.model.setCurrent(model)
                for name, value in reversed(before.items()):
                    gmsh.option.setNumber(name, value)
            else:
                gmsh.finalize()


def _restore_box(gmsh: Any, box: list[list[float]]) -> None:
    """gmsh takes default cell sizes from the last model that it measured, so show it that box."""
    gmsh.model.add(__name__)
    for corner in box:
        gmsh.model.geo.addPoint(*corner)
    gmsh.model.geo.synchronize()
    gmsh.model.remove()


def triangulate(
    regions: list[list[Array]], grading: float, size: float, is_among_many: bool = False
) -> Triangles | None:
    """Mesh each region, inside its first loop and outside its others, keeping the loops' edges.

    Cells grow by `grading` times their distance from the loops, up to `size`.

    Returns:
        The new points; counter-clockwise triangles, which count the loops' points first; and the
        region of each. None if gmsh did not fill the regions.
    """
    z = np.concatenate([loop for loops in regions for loop in loops])
    if len(z) < MANY and not is_among_many:
        spoke, choices = SPOKE, [{}, *FOR_FINE_DETAIL]
    else:
        spoke, choices, grading = SPOKE_AMONG_MANY, [DIVIDE_AND_CONQUER, {}], STEEPER * grading

    def attempt(gentler: float, options: Options) -> Triangles | None:
        return _triangulated(z, regions, gentler * grading, size, choices[0] | options)

    if (made := attempt(1, {})) is None or _has_flat_cells(z, made):
        for options in choices[1:]:
            again = _triangulated(z, regions, grading, size, options)
            if again and not _has_flat_cells(z, again):
                return again
        return made
    loop, _ = runs(np.array([len(points) for loops in regions for points in loops]))
    further = filter(None, starmap(attempt, AGAINST_SPOKES))
    return _with_fewest_spokes(z, chain([made], further), loop, spoke)


def _with_fewest_spokes(
    z: Array, meshes: Iterator[Triangles], loop: Array, spoke: float
) -> Triangles:
    """The first mesh that has none, or else the best.

    gmsh takes a cell's size at its centre, so it may join a small loop straight to a far point.
    """
    tries: list[tuple[tuple[bool, float], Triangles]] = []
    for found in meshes:
        ratio, shortest = _spokes(z, found, loop, spoke)
        if not (shortest > FINEST * extent(z)).any():
            return found
        tries.append(((_has_flat_cells(z, found), np.log(ratio / spoke).sum()), found))
    return min(tries, key=itemgetter(0))[1]


def _has_flat_cells(z: Array, made: Triangles) -> bool:
    """Whether a cell has no height, as on the face of a tiny slit, or is inverted."""
    points, cells = np.append(z, made[0]), made[1]
    sides = points[cells[:, NEXT]] - points[cells]
    height = cross(sides[:, 0], sides[:, 1]) / np.abs(sides).max(axis=1)
    return bool(height.min() <= FLAT * extent(points))


def _spokes(z: Array, made: Triangles, loop: Array, least: float) -> tuple[Array, Array]:
    """The cells that are far longer than their shortest edge, out to a new point or another loop.

    `loop` is that of each given point. Along a needle or a narrow gap such cells are as they must
    be.

    Returns:
        How many times longer each is, and that edge.
    """
    points, cells = np.append(z, made[0]), made[1]
    start, end = cells[:, NEXT[NEXT]], cells[:, NEXT]
    opposite = np.abs(points[start] - points[end])
    at_apex = np.arange(len(cells)), opposite.argmin(axis=1)
    ratio = row_max(opposite) / (shortest := opposite[at_apex])
    if (is_spoke := ratio > least).any():
        loop = np.append(loop, np.full(len(made[0]), -1))
        apex, one, other = (loop[vertices[at_apex]] for vertices in (cells, start, end))
        is_spoke &= (apex < 0) | ((apex != one) & (apex != other))
    return ratio[is_spoke], shortest[is_spoke]


def _triangulated(
    z: Array, regions: list[list[Array]], grading: float, size: float, options: Options
) -> Triangles | None:
    center, scale = middle(z), extent(z)
    z, lengths = (z - center) / scale, [[len(loop) for loop in loops] for loops in regions]
    # Smoothing takes as long as meshing, and among many cells it halves their error at best.
    own = {"Mesh.MeshSizeMax": min(size / scale, 1), "Mesh.Smoothing": int(len(z) < SMOOTHED)}
    with _own_model(_OPTIONS | own | options) as gmsh:
        model = gmsh.model
        _add_regions(model, z, lengths, grading)
        try:
            model.mesh.generate(2)
        except Exception:  # gmsh raises nothing more specific
            return None
        node_tags, xyz, _ = model.mesh.getNodes(2)
        parts = [model.mesh.getElementsByType(2, k + 1)[1].astype(int) for k in range(len(regions))]
    number = np.arange(-1, int(node_tags.max(initial=len(z))))
    number[node_tags] = len(z) + np.arange(len(node_tags))
    new, cells = xyz[0::3] + 1j * xyz[1::3], number[np.concatenate(parts)].reshape(-1, 3)
    by_euler = len(z) + 2 * len(new) + sum(2 * len(loops) - 4 for loops in regions)
    if len(cells) != by_euler:
        return None
    region = np.repeat(np.arange(len(parts)), [len(part) // 3 for part in parts])
    a, b, c = np.append(z, new)[cells].T
    is_clockwise = np.bincount(region, cross(b - a, c - a))[region] < 0
    cells = np.where(is_clockwise[:, None], cells[:, ::-1], cells)
    loop = runs(np.concatenate(lengths))[0]
    after = np.append(following(loop), np.full(len(new), -1))
    if (after[cells] == cells[:, NEXT]).sum() != len(z):  # an edge of a loop was lost
        return None
    return center + scale * new, cells, region


def _add_regions(model: Any, z: Array, lengths: list[list[int]], grading: float) -> None:
    """Add loops of so many points each as ready meshes of curves, and the surfaces within them."""
    first, curves, frame = 0, list[int](), _add_frame(model, sum(map(len, lengths)) + 1)
    xyz = np.column_stack([z.real, z.imag, np.zeros(len(z))])
    for surface, of_loops in enumerate(lengths, 1):
        for length in of_loops:
            nodes = np.arange(first, first := first + length)
            curves.append(tag := len(curves) + 1)
            model.addDiscreteEntity(1, tag)
            model.mesh.addNodes(1, tag, nodes + 1, xyz[nodes].ravel())
            edges = np.append(nodes.repeat(2)[1:], nodes[0])  # 0, 1,  1, 2,  ...  n, 0
            model.mesh.addElementsByType(tag, 1, [], edges + 1)
        loops = [model.geo.addCurveLoop([tag], tag) for tag in curves[-len(of_loops) :]]
        model.geo.addPlaneSurface([*loops, frame], surface)
    model.geo.synchronize()
    model.setVisibility([(1, frame)], 0, recursive=True)
    field = model.mesh.field.add("Extend")
    model.mesh.field.setNumbers(field, "CurvesList", curves)
    for name, value in ("DistMax", 100), ("SizeMax", 100 * grading), ("Power", 1):
        model.mesh.field.setNumber(field, name, value)
    model.mesh.field.setAsBackgroundMesh(field)


def _add_frame(model: Any, tag: int) -> int:
    """Add a square loop around everything, which is hidden and so not meshed.

    gmsh orients a plane by how its true curves wind. Without one it tries 20,000 points on each
    ready mesh, which takes longer than meshing a small shape.
    """
    corners = [model.geo.addPoint(z.real, z.imag, 0) for z in (0.5 + 0.5j) * 1j ** np.arange(4)]
    return int(model.geo.addCurveLoop([model.geo.addPolyline([*corners, corners[0]], tag)], tag))
