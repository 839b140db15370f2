"""The public functions, and the public classes gathered in one place."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypedDict, Unpack, cast, overload

from .domains.arcs import checked_arcs
from .domains.domain import Mapped, Plate, WithElectrodes, WithValues, hole_loops, problem_of
from .domains.kinds import CLASSES
from .domains.materials import Layer, Material
from .domains.rims import rim_of
from .errors import ConditioningWarning, GeometryError, ToleranceError
from .geometry.curves.boundary import Boundary, circle, polygon
from .geometry.curves.pieces import Arc, Bezier, Line, Parametric, Spline
from .geometry.curves.points import Infinity, Point, Vertex, as_point
from .geometry.outline import U0
from .method.solving import planned, result_for
from .problem.kind import Sort
from .problem.surfaces import WGS84, Metric, Surface
from .results.composition import Composition, compose
from .results.conformal_map import ConformalMap
from .results.field import Field
from .results.potential import Potential
from .studies.harmonic_measure import Measures
from .support.arguments import FilePath, positive, reals, whole
from .support.arrays import Array
from .support.files import one_line
from .support.limits import DEGREE
from .support.parallel import Comm, or_world, same_everywhere, together

__all__ = [
    "WGS84",
    "Arc",
    "Bezier",
    "Boundary",
    "Composition",
    "ConditioningWarning",
    "ConformalMap",
    "Field",
    "GeometryError",
    "Infinity",
    "Layer",
    "Line",
    "Material",
    "Metric",
    "Parametric",
    "Potential",
    "Spline",
    "Surface",
    "ToleranceError",
    "circle",
    "compose",
    "gradient",
    "harmonic_measure",
    "load",
    "polygon",
    "prove",
    "read",
    "solve",
]
__all__ += list(CLASSES)
globals().update(CLASSES)

TOLERANCE, PROOF_TOLERANCE = 1e-10, 1e-20
FACES: dict[Sort, Any] = {
    Sort.MODULUS: ConformalMap,
    Sort.MAP: ConformalMap,
    Sort.FIELD: Field,
    Sort.POTENTIAL: Potential,
}


class _Options(TypedDict, total=False):
    map_tol: float | None
    comm: Comm | None
    degree: int | None
    mesh_size: float | None


@overload
def solve(domain: Mapped, tol: float = ..., **options: Unpack[_Options]) -> ConformalMap: ...
@overload
def solve(domain: WithElectrodes, tol: float = ..., **options: Unpack[_Options]) -> Field: ...
@overload
def solve(domain: WithValues, tol: float = ..., **options: Unpack[_Options]) -> Potential: ...
def solve(
    domain: Mapped | WithElectrodes | WithValues,
    tol: float = TOLERANCE,
    *,
    map_tol: float | None = None,
    comm: Comm | None = None,
    degree: int | None = None,
    mesh_size: float | None = None,
) -> ConformalMap | Field | Potential:
    """The `ConformalMap` of a domain, the `Field` of electrodes, or a `Potential`.

    Args:
        domain: A `Quadrilateral`, `Ring` or other domain.
        tol: The bounds on the modulus or the matrix will be within this of it, relatively.
        map_tol: Also refine until `map_error` is at most this. Without a modulus the default is
            1e-8, or 1e-10 of the range of the values or of the plates if that is more.
        comm: The MPI communicator, `COMM_WORLD` by default. All its ranks must make the same call.
        degree: One polynomial order for all cells. By default each cell has its own.
        mesh_size: The longest edge of a cell.

    Raises:
        GeometryError: The domain or an argument cannot be used.
        ToleranceError: A tolerance is out of reach; the error's `best` is the best result found.

    >>> cf.solve(cf.Ring(cf.circle(0, 2), cf.circle(0, 1)), tol=1e-12).modulus_bounds
    (0.69314718055..., 0.6931471805...)
    """
    comm = or_world(comm)
    with together(comm):
        problem, tol = problem_of(domain), positive(tol, "tol", below=1)
        goal, settings = planned(
            problem,
            tol,
            None if map_tol is None else positive(map_tol, "map_tol", below=1),
            None if degree is None else whole(degree, "degree", 1, DEGREE),
            None if mesh_size is None else positive(mesh_size, "mesh_size"),
        )
    if comm.size > 1:
        shape = problem.layout.sides.samples, problem.voltage, problem.values_in_use
        asked = repr((goal, settings, problem.angle))
        _check_ranks_agree(comm, *shape, problem.outline.label, asked)
    result, shortfall = result_for(problem, goal, settings, comm)
    solved = FACES[problem.kind.sort](result)
    if shortfall:
        raise ToleranceError(shortfall, solved)
    return solved


def _check_ranks_agree(comm: Comm, *arguments: Array | str) -> None:
    if not same_everywhere(comm, *arguments):
        raise GeometryError(
            "the ranks of the communicator were given different problems; "
            "to solve one on each rank, pass comm=MPI.COMM_SELF"
        )


def harmonic_measure(
    boundary: Boundary,
    point: Point,
    arcs: Sequence[tuple[Vertex, Vertex]],
    *,
    holes: Sequence[Plate] = (),
    tol: float = TOLERANCE,
    comm: Comm | None = None,
) -> Array:
    """The chance that a Brownian path from a point first meets the boundary on each arc.

    Args:
        boundary: The closed curve around the point.
        point: Where the path starts.
        arcs: Each runs counter-clockwise from its start to its end, on the boundary or on a hole.
            If the two are the same, it is the whole of that curve.
        holes: Closed curves or slits, which stop the path too.
        tol: The relative error of each value, however small; with holes, the absolute error.
        comm: As for `solve`.

    Raises:
        ToleranceError: `tol` is out of reach; the error's `best` has the values that were found.

    >>> cf.harmonic_measure(cf.circle(0, 1), 0, [(1, 1j)], tol=1e-9)
    array([0.25])
    """
    comm = or_world(comm)
    with together(comm):
        point, tol = as_point(point, "the point"), positive(tol, "tol", below=1)
        inside = hole_loops(holes, U0)
        rim = rim_of(boundary, inside, checked_arcs(arcs), "end of an arc", points=point)
        loops, ends = [rim.loop(U0), *inside], rim.marks.reshape(-1, 2)
    _check_ranks_agree(comm, *(loop.sides.samples for loop in loops), ends, repr((point, tol)))
    measures = Measures(loops, point, tol, comm)
    values = measures.of(ends)
    for reason in measures.shortfalls[:1]:
        raise ToleranceError(f"the tolerance {tol:g} was not reached: {reason}", values)
    return values


def gradient(
    make: Callable[[Array], Mapped | WithElectrodes | WithValues],
    parameters: Sequence[float] | Array,
    quantity: str = "modulus",
    *,
    tol: float = TOLERANCE,
    comm: Comm | None = None,
) -> tuple[Any, Array]:
    """A quantity and its derivatives by the parameters of a domain, from one solve.

    The derivatives are estimates, with no bounds. Each is good to about 1000 `tol` of itself or,
    if that is more, of the value over the change in its parameter that moves the shape by its size.

    Args:
        make: From an array of reals to a domain. It is also called close to `parameters`.
        parameters: Where to differentiate.
        quantity: The name of an attribute of the result, such as "impedance" or "matrix".
        tol: As for `solve`.
        comm: As for `solve`.

    Returns:
        The value, and an array of the shape `(len(parameters), *value.shape)`.

    Raises:
        GeometryError: The shape is not served, or changes its structure with a parameter. If others
            have derivatives, the error's `best` has the pair, with NaN for that one.
        ToleranceError: `tol` is out of reach; the error's `best` has the pair that was found.

    >>> cf.gradient(lambda p: cf.Ring(cf.circle(0, p[0]), cf.circle(0, p[1])), [4, 2])
    (0.693147180..., array([ 0.25, -0.5 ]))
    """
    from .studies.derivatives import Family

    comm = or_world(comm)
    with together(comm):
        values, tol = reals(parameters, "parameters"), positive(tol, "tol", below=1)
        if not callable(make):
            raise GeometryError(f"`make` must be a function of the parameters, not {make!r:.60}")
    _check_ranks_agree(comm, values, repr((quantity, tol)))
    names = [f"parameters[{k}]" for k in range(len(values))]
    family = Family(lambda p: problem_of(make(p)), values, names, tol, comm)
    found, _, shortfall, failures = family.derivatives([str(quantity)])
    if family.is_complex(quantity):
        found[quantity] = complex(*found[quantity][0]), found[quantity][1] @ [1, 1j]
    if failures:
        raise GeometryError("; ".join(failures), best=found[quantity])
    if shortfall:
        raise ToleranceError(f"the tolerance {tol:g} was not reached: {shortfall}", found[quantity])
    return found[quantity]


def prove(
    domain: Mapped, tol: float = PROOF_TOLERANCE, *, path: FilePath | None = None
) -> tuple[Fraction, Fraction]:
    """Two fractions that enclose the modulus, proved in exact arithmetic.

    A float stands for the shortest decimal that rounds to it, so 0.1 is 1/10. A `Fraction` or a
    `Decimal` is taken exactly. The work is done by the calling process alone.

    Args:
        domain: A `Quadrilateral`, with or without holes, or a `Ring`, made of segments, arcs
            and circles. A mark on an arc must lie exactly on it.
        tol: The bounds will be at most twice this apart, relatively.
        path: Write the certificate here, which `conjfun verify` checks.

    Raises:
        GeometryError: The domain cannot be proved.
        ToleranceError: `tol` is out of reach. The error's `best` has the best bounds that were
            proved, and `path` their certificate.

    >>> low, high = cf.prove(cf.Quadrilateral(cf.polygon([0, 3, 3 + 1j, 1j]), [1j, 0, 3, 3 + 1j]))
    >>> low <= 3 <= high, float(high - low) < 1e-19
    (True, True)
    """
    from .proofs.prover import proof_of

    theorem, shortfall = proof_of(domain, positive(tol, "tol", below=1), path)
    if shortfall:
        raise ToleranceError(shortfall, (theorem.low, theorem.high))
    return theorem.low, theorem.high


def read(
    path: FilePath,
    corners: Sequence[Point] | None = None,
    *,
    electrodes: Sequence[str | Point | Sequence[Point]] | None = None,
    layer: str | Sequence[str] | None = None,
    center: Point | None = None,
    exterior: bool = False,
    gap: float | None = None,
    materials: Mapping[str, float] | None = None,
    geographic: bool | None = None,
    despeckle: bool = False,
    parameters: Mapping[str, Point | str] | None = None,
    kind: str | None = None,
    pole: Point | None = None,
    angle: float | None = None,
) -> Mapped | WithElectrodes | WithValues | tuple[Mapped, Mapped]:
    """The domain in a problem file, a table of vertices, a drawing, a map, a layout or a mesh.

    Each repair is a warning of the logger "conjfun_dolfinx", and so is printed by default.

    Args:
        path: The file; its suffix tells the format.
        corners: Four points in the file's coordinates. Rounded ones snap to the boundary.
        electrodes: Instead of corners, the sides with u = 0 and u = 1. Each is its two ends, one
            point on it, or its name in the file. Names of shapes, or more than two, give a
            `Resistor`.
        layer: The layers, ids or names to read, or the number of one of several shapes.
        center: Read an `Interior` with this centre.
        exterior: Take the region outside the curve.
        gap: The widest gap between ends that is closed, in the file's units.
        materials: The value of the material that the shapes of each name are made of.
        geographic: Whether the coordinates are longitudes and latitudes, so that the domain lies
            on `WGS84`. By default they are if the file says so.
        despeckle: Wipe a bitmap's patches of up to 30 pixels, and pass over its faint lines.
        parameters: Numbers or formulas in the place of a problem file's own. Those of its
            parameters that use them follow.
        kind: "green", "flow" or "circular", with all the shapes of a drawing as the plates. With a
            `center`, "circular" takes the shape around that, and its holes.
        pole: Of Green's function. A shape around it is the shield.
        angle: Of the flow, in radians.

    Returns:
        The domain; from a problem file of the kind "composition", a tuple of two.

    >>> cf.read("meshes/coax.dxf")
    <Ring with 2 sides, from ...>
    """
    from .drawings.request import Request, is_repair
    from .readers.reading import read_domain

    choices = layer, center, exterior, gap, materials, geographic, despeckle
    request = Request.of(corners, electrodes, *choices).with_parameters(parameters)
    domains, notes, _ = read_domain(path, request.with_kind(kind, pole, angle))
    for note in notes:
        level = logging.WARNING if is_repair(note) else logging.INFO
        logging.getLogger(__package__).log(level, "%s", one_line(f"{path}: {note}"))
    return cast(Any, domains if len(domains) > 1 else domains[0])


def load(path: FilePath) -> ConformalMap | Composition | Field | Potential:
    """The result or the composition that `save` wrote. It belongs to the calling process alone.

    >>> cf.solve(cf.Exterior(cf.circle(0, 1))).save("disk.npz")
    >>> cf.load("disk.npz").kind
    'exterior'
    """
    from .storage.saved import read_results

    results = read_results(path)
    faces = [FACES[result.kind.sort](result) for result in results]
    return faces[0] if len(faces) == 1 else Composition(*faces)
