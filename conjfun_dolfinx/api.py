"""The public functions, and the public classes gathered in one place."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .composition import Composition, compose
from .conformal_map import ConformalMap
from .domains.domain import Domain, problem_of
from .domains.kinds import *  # noqa: F403
from .domains.kinds import DOMAINS
from .errors import ConditioningWarning, GeometryError, ToleranceError
from .geometry.boundary import Boundary, circle, polygon
from .geometry.pieces import Arc, Bezier, Line, Parametric, Spline
from .geometry.points import Point
from .meshing.settings import Settings
from .method.loop import Progress, adapt
from .method.outcome import Goal
from .support.arguments import FilePath, positive, whole
from .support.limits import DEGREE
from .support.parallel import Comm, or_world, same_everywhere, together

__all__ = [
    "Arc",
    "Bezier",
    "Boundary",
    "Composition",
    "ConditioningWarning",
    "ConformalMap",
    "GeometryError",
    "Line",
    "Parametric",
    "Spline",
    "ToleranceError",
    "circle",
    "compose",
    "load",
    "polygon",
    "read",
    "solve",
]
__all__ += [domain.__name__ for domain in DOMAINS]

TOLERANCE = 1e-10


def solve(
    domain: Domain,
    tol: float = TOLERANCE,
    *,
    map_tol: float | None = None,
    comm: Comm | None = None,
    degree: int | None = None,
    mesh_size: float | None = None,
) -> ConformalMap:
    """Map a domain onto its rectangle, annulus or disk.

    Args:
        domain: A `Quadrilateral`, `Ring`, `Interior` or `Exterior`.
        tol: The bounds on the modulus will be within this of it, relatively.
        map_tol: Also refine until `map_error` is at most this.
        comm: The MPI communicator, `COMM_WORLD` by default. All its ranks must make the same call.
        degree: One polynomial order for all cells. By default each cell has its own.
        mesh_size: The longest edge of a cell.

    Raises:
        GeometryError: The domain or an argument cannot be used.
        ToleranceError: `tol` or `map_tol` is out of reach; the error's `best` is the best map
        found.
    """
    return solve_with_progress(domain, Goal(tol, map_tol), or_world(comm), degree, mesh_size, None)


def solve_with_progress(
    domain: Domain,
    goal: Goal,
    comm: Comm,
    degree: int | None,
    mesh_size: float | None,
    progress: Progress | None,
) -> ConformalMap:
    """`solve`, with a report before each round."""
    with together(comm):
        problem = problem_of(domain)
        outline = problem.outline
        tol = positive(goal.tol, "tol", below=1)
        map_tol = None if goal.map_tol is None else positive(goal.map_tol, "map_tol", below=1)
        settings = Settings.for_tolerance(
            tol,
            None if degree is None else whole(degree, "degree", 1, DEGREE),
            None if mesh_size is None else positive(mesh_size, "mesh_size"),
            map_tol,
        )
    if not same_everywhere(comm, outline.sides.samples, outline.label, repr((goal, settings))):
        raise GeometryError(
            "the ranks of the communicator were given different problems; "
            "to solve one on each rank, pass comm=MPI.COMM_SELF"
        )
    outcome, shortfall = adapt(problem, Goal(tol, map_tol), settings, comm, progress)
    f = ConformalMap(outcome.summary, outcome.mapping)
    if shortfall and outcome.modulus.error > tol:
        missed = f"the tolerance {tol:g} was not reached, only {outcome.modulus.error:.1e}"
        raise ToleranceError(f"{missed}: {shortfall}", f)
    if shortfall:
        missed = f"the map's tolerance {map_tol:g} was not reached, only {f.map_error:.1e}"
        raise ToleranceError(f"{missed}: {shortfall}", f)
    return f


def read(
    path: FilePath,
    corners: Sequence[Point] | None = None,
    *,
    electrodes: Sequence[str | Point | Sequence[Point]] | None = None,
    layer: str | Sequence[str] | None = None,
    center: Point | None = None,
    exterior: bool = False,
    gap: float | None = None,
) -> Any:
    """The domain in a problem file, a table of vertices, a drawing, a map, a layout or a mesh.

    Args:
        path: The file; its suffix tells the format.
        corners: Four points in the file's coordinates. Rounded ones snap to the boundary.
        electrodes: Instead of corners, the sides with u = 0 and u = 1. Each is its two ends, one
            point on it, or its name in the file.
        layer: The layers, ids or names to read, or the number of one of several shapes.
        center: Read an `Interior` with this centre.
        exterior: Take the region outside the curve.
        gap: The widest gap between ends that is closed, in the file's units.

    Returns:
        The domain; from a problem file of the kind "composition", a tuple of two.
    """
    from .drawings.request import Request
    from .formats.reading import read_domain

    domains = read_domain(
        path, Request.of(corners, electrodes, layer, center, exterior, gap)
    ).domains
    return domains if len(domains) > 1 else domains[0]


def load(path: FilePath) -> ConformalMap | Composition:
    """The map that `save` wrote. It belongs to the calling process alone, and needs no solve."""
    from .storage.saved import read_maps

    maps = [ConformalMap(summary, mapping) for summary, mapping in read_maps(path)]
    return maps[0] if len(maps) == 1 else Composition(*maps)
