"""The same moduli by NGSolve's hp elements, with the mesh set up as an expert would.

The tuned settings are the quickest that a search against the known answers found for 1e-10.
NGSolve gives no bounds here, and for a ring it solves for the potential alone.
"""

from dataclasses import dataclass, replace

import ngsolve
import numpy as np
import shapes
from netgen.geom2d import SplineGeometry

ngsolve.SetNumThreads(1)
ngsolve.ngsglobals.msg_level = 0


@dataclass(frozen=True)
class Setting:
    order: int
    layers: int
    ratio: float
    size: float
    grading: float = 0.3
    per_radius: float = 2  # cells for each radius of curvature
    fall: float = 0  # of the order, from layer to layer
    quads: bool = False
    near: float = 10  # the cell size at strong corners and in gaps
    weak: float = 1  # the share of the layers that a weak corner gets


SAFE = Setting(12, 20, 0.25, 0.3)
ONE_SETTING = dict.fromkeys(shapes.SEVEN, SAFE) | {
    "disk-in-pentagon-0.999": replace(SAFE, near=0.03)  # or the mesher overlooks the gaps
}
TUNED = {
    "validation-convex": Setting(7, 6, 0.25, 0.35, 0.8, 1, 0.21, weak=0.2),
    "validation-nonconvex": Setting(10, 19, 0.24, 0.25, 0.8, 1, 0.38, weak=0),
    "unit-disk": Setting(10, 14, 0.22, 0.5, 0.9, 1, 0.49, near=0.4),
    "cross-in-square": Setting(8, 10, 0.26, 0.4, 0.7, 1, 0.37),
    "disk-in-pentagon-0.4": Setting(6, 2, 0.22, 0.35, 0.9, 2, near=0.05),
    "disk-in-pentagon-0.999": Setting(7, 1, 0.27, 0.5, 0.3, 0.75, quads=True, near=0.03),
    "circle-in-L": Setting(9, 7, 0.25, 1, 0.7, 1, quads=True, near=0.2),
}
BRAZIL = Setting(9, 13, 0.25, 1e3)


def _loop(points, names, marks, turn=0.0):
    """Rows of start, boundary name, mark and the angle through which the side turns.

    The marks are S for a strong corner, w for a weak one, g for a gap, and . for none.
    """
    names = [names] * len(points) if isinstance(names, str) else names
    return [(complex(z), *row, turn) for z, *row in zip(points, names, marks, strict=True)]


def _hole(center, radius, marks):
    turn = -2 * np.pi / len(marks)
    return _loop(center + radius * np.exp(1j * turn * np.arange(len(marks))), "u1", marks, turn)


_SIDES = ["v1", "u0", "v0", "u1"]
LOOPS = {
    "validation-convex": [_loop(shapes.CONVEX, _SIDES, ".SwS")],
    "validation-nonconvex": [_loop(shapes.NONCONVEX, _SIDES, ".wSw")],
    "unit-disk": [_loop(shapes.COMPASS, _SIDES, "SSSS", np.pi / 2)],
    "cross-in-square": [_loop(shapes.SQUARE, "u0", "...."), _loop(shapes.CROSS, "u1", ".SS" * 4)],
    "disk-in-pentagon-0.4": [_loop(shapes.PENTAGON, "u0", "wwwww"), _hole(0, 0.4, ".....")],
    "disk-in-pentagon-0.999": [
        _loop(np.c_[shapes.APOTHEMS, shapes.PENTAGON].ravel(), "u0", "gw" * 5),
        _hole(0, 0.999, "ggggg"),
    ],
    "circle-in-L": [_loop(shapes.ELL, "u0", "...S.."), _hole(1.6 + 0.4j, 0.2, "....")],
}


def polygon_loops(z, corners):
    """A polygonal quadrilateral with layers at every vertex."""
    side = np.searchsorted(corners, np.arange(len(z)), "right") - 1
    return [_loop(z, [_SIDES[k] for k in side], "S" * len(z))]


def _mesh(loops, setting):
    geometry = SplineGeometry()
    for loop in loops:
        tags = [
            geometry.AppendPoint(
                z.real,
                z.imag,
                maxh=setting.near if mark in "Sg" else setting.size,
                hpref={"S": 1, "w": setting.weak}.get(mark, 0),
            )
            for z, _, mark, _ in loop
        ]
        for k, (z, name, _, turn) in enumerate(loop):
            after = (k + 1) % len(loop)
            curve = ["line", tags[k], tags[after]]
            if turn:
                apex = z + (loop[after][0] - z) / 2 * (1 - 1j * np.tan(turn / 2))
                curve = [
                    "spline3",
                    tags[k],
                    geometry.AppendPoint(apex.real, apex.imag),
                    tags[after],
                ]
            geometry.Append(curve, bc=name)
    options = {"curvaturesafety": setting.per_radius, "quad_dominated": setting.quads}
    mesh = ngsolve.Mesh(
        geometry.GenerateMesh(maxh=setting.size, grading=setting.grading, **options)
    )
    mesh.RefineHP(setting.layers, setting.ratio)
    if any(row[3] for loop in loops for row in loop):
        mesh.Curve(setting.order)
    return mesh


def _lower_orders(space, setting):
    by_order = {}
    for cell in space.mesh.Elements(ngsolve.VOL):
        depth = max(space.mesh.GetHPElementLevel(cell) - 1, 0)
        by_order.setdefault(max(round(setting.order - setting.fall * depth), 1), []).append(cell)
    for order in range(setting.order - 1, 0, -1):
        for cell in by_order.get(order, ()):
            space.SetOrder(ngsolve.NodeId(ngsolve.ELEMENT, cell.nr), order)
            for edge in cell.edges:
                space.SetOrder(edge, order)
    space.UpdateDofTables()


def solve(loops, setting):
    """The modulus, and the potentials that were solved for."""
    mesh = _mesh(loops, setting)
    space = ngsolve.H1(mesh, order=setting.order)
    if setting.fall:
        _lower_orders(space, setting)
    u, v = space.TnT()
    laplace = ngsolve.grad(u) * ngsolve.grad(v) * ngsolve.dx
    form = ngsolve.BilinearForm(laplace, symmetric=True, condense=True).Assemble()
    found = [_potential(space, form, name) for name in ("u" if len(loops) > 1 else "uv")]
    energy = found[0][0]
    return 2 * np.pi / energy if len(loops) > 1 else energy, [field for _, field in found]


def _potential(space, form, name):
    mesh, field = space.mesh, ngsolve.GridFunction(space)
    x = field.vec
    x[space.GetDofs(mesh.Boundaries(f"{name}1"))] = 1
    x[mesh.nv :] = 0  # the basis is hierarchical
    free = space.FreeDofs(coupling=True) & ~space.GetDofs(mesh.Boundaries(f"{name}[01]"))
    force = (form.mat * x).Evaluate()
    x.data -= form.mat.Inverse(free, inverse="sparsecholesky") * force
    energy = x.InnerProduct((form.mat * x).Evaluate())
    x.data += (form.harmonic_extension * x).Evaluate()
    return energy, field


def evaluate(modulus, fields, z):
    """The map of a quadrilateral."""
    places = fields[0].space.mesh(np.array(z.real), np.array(z.imag))
    return fields[0](places)[:, 0] + 1j * modulus * fields[1](places)[:, 0]


def microstrip():
    """The matrix of the shielded microstrip."""
    geometry = SplineGeometry()
    points = [-5, 5, 5 + 1j, 5 + 5j, -5 + 5j, -5 + 1j, -1 + 1j, 1 + 1j]
    tags = [
        geometry.AppendPoint(z.real, z.imag, hpref=abs(z.real) == 1) for z in map(complex, points)
    ]
    lines = [(0, 1, 1), (1, 2, 1), (2, 3, 2), (3, 4, 2), (4, 5, 2), (5, 0, 1)]
    for a, b, inside in lines:
        geometry.Append(["line", tags[a], tags[b]], leftdomain=inside, bc="shield")
    for a, b, name in (5, 6, "interface"), (6, 7, "plate0"), (7, 2, "interface"):
        geometry.Append(["line", tags[a], tags[b]], leftdomain=2, rightdomain=1, bc=name)
    mesh = ngsolve.Mesh(geometry.GenerateMesh(maxh=SAFE.size * 5, grading=SAFE.grading))
    mesh.RefineHP(SAFE.layers, SAFE.ratio)
    return _matrix(mesh, ngsolve.CoefficientFunction([4.4, 1]), 1)


def three_wires():
    """The matrix of the three wires."""
    geometry = SplineGeometry()
    geometry.AddCircle((0, 0), 1, bc="shield")
    for k, (z, radius) in enumerate(shapes.THREE_WIRES):
        geometry.AddCircle((z.real, z.imag), radius, leftdomain=0, rightdomain=1, bc=f"plate{k}")
    mesh = ngsolve.Mesh(geometry.GenerateMesh(maxh=SAFE.size, grading=SAFE.grading))
    mesh.Curve(SAFE.order)
    return _matrix(mesh, 1, 3)


def _matrix(mesh, permittivity, count):
    space = ngsolve.H1(mesh, order=SAFE.order, dirichlet="shield|plate.*")
    u, v = space.TnT()
    laplace = permittivity * ngsolve.grad(u) * ngsolve.grad(v) * ngsolve.dx
    form = ngsolve.BilinearForm(laplace, symmetric=True, condense=True).Assemble()
    inverse = form.mat.Inverse(space.FreeDofs(coupling=True), inverse="sparsecholesky")
    fields = [ngsolve.GridFunction(space) for _ in range(count)]
    for k, x in enumerate(field.vec for field in fields):
        x[space.GetDofs(mesh.Boundaries(f"plate{k}"))] = 1
        x[mesh.nv :] = 0
        x.data -= inverse * (form.mat * x).Evaluate()
    forces = [(form.mat * field.vec).Evaluate() for field in fields]
    return np.array([[field.vec.InnerProduct(force) for force in forces] for field in fields])
