"""Solve until the Cauchy–Riemann defect is small, write a certificate, and have it checked."""

from __future__ import annotations

from decimal import Context, localcontext

from ..domains.domain import Domain
from ..errors import GeometryError
from ..fem.elements.element import dimension
from ..fem.linear.cholesky import alone
from ..meshing.mesh import Mesh, build
from ..meshing.plan import first_plan
from ..meshing.settings import Settings
from ..method.loop import adapt
from ..method.outcome import DEFECT_NOISE, Goal
from ..problem.kind import ENERGY
from ..problem.problem import Problem
from ..support.arguments import FilePath
from ..support.files import CERTIFICATE, check_output, replacing
from ..support.parallel import one_thread
from ..support.progress import report, showing
from .certificate import certificate
from .checker import LONGEST_NUMERAL, MOST_ITEMS, InvalidCertificateError, Theorem, check, numerals
from .shape import Shape, shape_of

AIM = 0.9  # of the tolerance; the rest is for rounding
FIRST_ITEMS, LAST_ITEMS = 0.4 * MOST_ITEMS, 0.7 * MOST_ITEMS  # coefficients; the check allows these
LOOSER, LOOSEST = 100, 1e-3  # the steps in which a tolerance yields to that limit, and how far


def proof_of(domain: Domain, tol: float, path: FilePath | None) -> tuple[Theorem, str | None]:
    """What the checker has accepted, and why that falls short of the tolerance if it does."""
    if path is not None:
        check_output(path, CERTIFICATE)
    with showing(True), localcontext(Context(LONGEST_NUMERAL)):
        data, reason = _certificate(shape_of(domain), tol)
        try:
            theorem = check(data, report)
        except InvalidCertificateError as error:
            raise GeometryError(f"no proof was found, as the checker says: {error}") from None
    if path is not None:
        with replacing(path, CERTIFICATE) as draft:
            draft.write_bytes(data)
    if (reached := (theorem.high - theorem.low) / (2 * theorem.low)) <= tol:
        return theorem, None
    _, low, high = numerals(theorem)
    return theorem, (
        f"the tolerance {tol:g} was not reached, only {float(reached):.1e}: "
        f"{reason or 'rounding in the solve allows no less'}. It is proved that the modulus lies "
        f"in [{low}, {high}]"
    )


def _certificate(shape: Shape, tol: float) -> tuple[bytes, str | None]:
    """The certificate for the least tolerance that its limits allow, and why that is no less."""
    problem = Problem.between_levels(ENERGY, shape.outline)
    target, reason = max(tol, DEFECT_NOISE), None
    while True:
        settings = Settings.for_defect(target)
        with one_thread():
            is_hopeful = _items(build(first_plan(problem, settings))) <= FIRST_ITEMS
        if is_hopeful:
            outcome, why = adapt(problem, Goal(AIM * target, None, True), settings, alone())
            if _items(outcome.solution.mesh) <= LAST_ITEMS:
                report("writing exact numbers")
                return certificate(shape, outcome.solution, target), why or reason
        reason = f"a finer certificate would pass the limit of {MOST_ITEMS} items"
        if (target := LOOSER * target) > LOOSEST:
            raise GeometryError(f"any certificate would pass the limit of {MOST_ITEMS} items")


def _items(mesh: Mesh) -> int:
    return int((2 * dimension(mesh.order) + 8).sum())
