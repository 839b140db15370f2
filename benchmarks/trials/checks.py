"""Every number that a result reports, against what a case knows."""

import warnings

import numpy as np

import conjfun_dolfinx as cf

EPS = np.finfo(float).eps
NO_MODULUS = np.nan  # in the place of an exact value
EPSILON_0, MU_0 = 8.8541878188e-12, 1.25663706127e-6  # CODATA 2022
FROM_MODULUS = {
    "squares": lambda M: 1 / M,
    "capacity": lambda M: 2 * np.pi / M,
    "conformal_radius": lambda M: M,
    "logarithmic_capacity": lambda M: M,
}


def faults(case, draw, result, is_short):
    """The bounds must hold the exact value, but for the rounding of the input, and be narrow."""
    if case.exact is None:
        yield "it has no answer, but was solved"
    bounds = (1, 1) if case.exact is NO_MODULUS else _bounds(result, case.floats)
    low, high = np.array(bounds) / case.exact - 1
    slack = case.doubt + 16 * EPS * (5 + abs(draw.shift) / draw.scale) / case.finest
    if low > slack or high < -slack:
        yield f"the bounds are off by {low:.2e} and {high:.2e} at tol={draw.tol:g}"
    if high - low > 2.02 * draw.tol * (1 + high) and not (is_short or case.floats):
        yield f"the bounds are {high - low:.2e} apart at tol={draw.tol:g}"
    error = np.fmax(high - low, draw.tol) + slack
    for name, exact in (_following(case, result, draw.tol) | case.quantities).items():
        found = np.ravel(getattr(result, name))[0]
        if not abs(found / exact - 1) <= 4 * error:
            yield f"the {name} is {found!r} for {exact!r} at tol={draw.tol:g}"
    if case.points:
        yield from _of_map(result, *case.points, slack)
    if case.remote:
        yield from _of_remote_points(result, *case.remote, slack)


def _bounds(result, floats):
    if not isinstance(result, cf.Field):
        return result.modulus_bounds
    (low, high), matrix = result.matrix_bounds, result.matrix
    voltages = np.eye(len(matrix))[0]
    if floats:
        voltages[2] = -matrix[0, 2] / matrix[2, 2]
    return voltages @ low @ voltages, voltages @ high @ voltages


def _following(case, result, tol):
    """The quantities that follow from the exact value."""
    if case.exact is NO_MODULUS or case.floats:
        return {}
    if result.kind != "conductors":
        return {name: f(case.exact) for name, f in FROM_MODULUS.items() if hasattr(result, name)}
    found = {"capacitance": EPSILON_0 * case.exact}
    if hasattr(result, "impedance"):
        vacuum = case.in_vacuum or _without_materials(case.make(), tol)
        found["loop_inductance"] = MU_0 / vacuum
        found["impedance"] = (MU_0 / EPSILON_0 / case.exact / vacuum) ** 0.5
        found["effective_permittivity"] = case.exact / vacuum
        if len(result.matrix) == 1:
            found["inductance"] = MU_0 / vacuum
    return found


def _without_materials(domain, tol):
    """No dielectric changes an inductance, so it is that of the bare plates."""
    listed, named = domain._arguments
    try:
        return cf.solve(cf.Conductors(*listed, **named | {"materials": []}), tol).matrix[0, 0]
    except cf.ToleranceError as error:
        return error.best.matrix[0, 0]


def _of_map(f, z, w, slack):
    """An inverse is judged by the error in w that would explain it, unless it warns."""
    size = np.maximum(np.abs(w), 1)
    with warnings.catch_warnings(action="error"):
        error = (np.abs(f(z) - w) / size).max()
    if not error <= f.map_error + slack:
        yield f"the map is off by {error:.1e}, and map_error is {f.map_error:.1e}"
    for point, image, stretch in zip(z, w, np.abs(f.derivative(z)) / size, strict=True):
        with warnings.catch_warnings(record=True, action="always") as heard:
            error = abs(f.inverse(image) - point) * stretch
        if not (heard or error <= 2 * (f.map_error + slack)):
            yield f"the inverse of {image} is off by {error:.1e}; map_error is {f.map_error:.1e}"


def _of_remote_points(f, z, w, slack):
    with warnings.catch_warnings(action="ignore"):  # at a loose tolerance it may be too cautious
        error = np.maximum(np.abs(f.inverse(w) / z - 1), np.abs(f(z) / w - 1)).max()
    if not error <= 20 * (f.map_error + slack):
        yield f"a remote point or its image is off by {error:.1e}; map_error is {f.map_error:.1e}"
