"""The solve loop: mesh, solve both problems, bound the modulus, and refine where the error is."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from .errors import GeometryError
from .fem.solution import Solution, solve_on
from .geometry.outline import Outline
from .geometry.points import place
from .limits import UNKNOWNS
from .maps.canonical import KINDS, Modulus, modulus_of
from .maps.mapping import Mapping, make_mapping
from .meshing.mesh import Mesh, Plan, build, first_plan, inverted
from .meshing.refinement import refine
from .meshing.settings import Settings
from .parallel import Comm, on_root, one_thread
from .timing import stage

ROUNDS = 14  # one or two are usual; a fixed low degree takes the most
ALGEBRAIC = 1e-4  # the iteration's share of the error that is aimed for
EXACT = 1e-26  # in energy, so 1e-13 in the map
PATIENCE = 2  # rounds in a row that may fail to halve the error

type Progress = Callable[[int, float], None]


@dataclass(frozen=True)
class Summary:
    """The numbers of a solve."""

    kind: str
    modulus: Modulus
    reciprocal_error: float
    degree: int
    num_dofs: int


@dataclass(frozen=True, eq=False)
class Outcome:
    """The best solution, and why it falls short of the tolerance if it does."""

    solution: Solution
    modulus: Modulus
    comm: Comm
    shortfall: str | None

    @property
    def summary(self) -> Summary:
        """Its numbers."""
        mesh, error = self.solution.mesh, self.solution.estimate.reciprocal_error
        return Summary(mesh.outline.kind, self.modulus, error, int(mesh.order.max()), mesh.num_dofs)

    def mapping(self) -> Mapping:
        """Its map."""
        kind = KINDS[self.solution.mesh.outline.kind]
        canonical = kind(self.solution.estimate.energy, self.modulus.error / self.modulus.gain)
        return make_mapping(self.solution, canonical, self.comm)


def adapt(
    outline: Outline, tol: float, settings: Settings, comm: Comm, progress: Progress | None = None
) -> Outcome:
    """Refine until the bounds are within `tol`. `progress` gets the unknowns and last error."""
    with one_thread():
        plan, mesh = _meshed(comm, partial(first_plan, outline, settings))
        best, stalled = None, 0
        for _ in range(ROUNDS):
            if progress:
                progress(mesh.num_dofs, best[1].error if best else 1.0)
            try:
                solution = solve_on(mesh, _accuracy(mesh, settings), comm)
            except ArithmeticError as error:
                reason = f"{error}, as the cells near {_thinnest(mesh)} are too thin"
                if best is None:
                    raise GeometryError(reason) from None
                break
            estimate = solution.estimate
            modulus = modulus_of(outline, estimate.energy, estimate.bounds)
            stalled = stalled + 1 if best and modulus.error > best[1].error / 2 else 0
            if best is None or modulus.error < best[1].error:
                best = solution, modulus
            # The bounds are half as wide as the sum of the cells' errors, plus the floor.
            allowed = tol / modulus.gain
            budget = 2 * max(allowed - estimate.floor, estimate.floor / 4)
            if modulus.error <= tol:
                return Outcome(solution, modulus, comm, None)
            if allowed < estimate.floor and estimate.error.sum() < budget:
                reason = (
                    "rounding in the arithmetic and in the shape's coordinates allows no less than "
                    f"{estimate.floor * modulus.gain:.1e}"
                )
                break
            if stalled > PATIENCE:
                reason = f"refinement no longer helps near {_worst(solution)}"
                break
            try:
                plan, mesh = _meshed(comm, partial(refine, plan, mesh, estimate.error, budget))
            except GeometryError as error:
                reason = str(error)
                break
        else:
            reason = f"{ROUNDS} rounds of refinement were not enough near {_worst(solution)}"
    assert best is not None
    return Outcome(*best, comm, reason if best[1].error > tol else None)


def _meshed(comm: Comm, make_plan: Callable[[], Plan]) -> tuple[Plan, Mesh]:
    """Mesh on one rank, so that all agree to the last bit."""

    def work() -> tuple[Plan, Mesh]:
        mesh = build(plan := make_plan())
        if mesh.num_dofs > UNKNOWNS:
            raise GeometryError(
                f"the mesh would have {mesh.num_dofs} unknowns; the limit is {UNKNOWNS}"
            )
        for cell in inverted(mesh)[:1]:
            raise GeometryError(
                f"the shape cannot be meshed near {place(mesh.anchor[cell])}; "
                "it has detail there that is too fine for its size"
            )
        return plan, mesh

    with stage("mesh"):
        return on_root(comm, work)


def _accuracy(mesh: Mesh, settings: Settings) -> float:
    """Without fans and curves the elements may be exact, and then the iteration should be too."""
    return ALGEBRAIC * settings.target if len(mesh.fans) or len(mesh.series) else EXACT


def _thinnest(mesh: Mesh) -> str:
    return place(mesh.anchor[mesh.aspect.argmax()])


def _worst(solution: Solution) -> str:
    return place(solution.mesh.anchor[solution.estimate.error.argmax()])
