"""Level curves, and the cut of a ring."""

import numpy as np
import pytest
import references
from random_shapes import arc_points, arc_polygon, star

import conjfun_dolfinx as cf

pytestmark = pytest.mark.quick

LEVELS = [0.001, 0.25, 0.5, 0.6, 0.9999]


def levels(f, z):
    w = f(z)
    if f.kind == "ring":
        return {"u": -np.log(abs(w)) / f.modulus, "v": np.angle(w) / (2 * np.pi) % 1}
    return {"u": w.real, "v": w.imag / f.modulus}


@pytest.mark.parametrize("potential", "uv")
@pytest.mark.parametrize(
    "name",
    ["asteroid-cusp", "L-reentrant", "disk-crowded-1e-3", "circle-in-L", "groetzsch-0.9",
     "droplet-in-square-corrected", "disk-in-pentagon-0.999", "two-disks-unequal"],
)  # fmt: skip
def test_curves_keep_their_level_and_end_or_close(name, potential, solved):
    f = solved(name)
    for level, z in zip(LEVELS, f.contour(potential, LEVELS, tol=1e-9), strict=True):
        found = levels(f, z[np.isfinite(z)] if "two-disks" in name else z)  # NaN is infinity
        assert found[potential] == pytest.approx(level, abs=1e-9)
        other = found["v" if potential == "u" else "u"]
        assert (np.diff(other[1:-1]) > 0).all()
        if f.kind == "ring" and potential == "u":
            assert z[0] == z[-1]
        else:
            ends = f.grid(*([level], [0, 1])[:: 1 if potential == "u" else -1]).ravel()
            assert z[[0, -1]] == pytest.approx(ends, abs=1e-10)


def test_the_default_step_follows_the_curvature(solved):
    z = solved("L-end-to-end").contour("v", 0.001)
    chords = np.diff(z)
    assert abs(np.angle(chords[1:] / chords[:-1])).max() < 0.1
    assert abs(chords).max() > 100 * abs(chords).min()


@pytest.mark.parametrize(("step", "tol"), [(0.25, 1e-2), (0.25, 1e-4), (0.003, 1e-8)])
def test_a_fixed_step(step, tol, solved):
    f = solved("annulus-concentric")
    z = f.contour("u", 0.5, step, tol)
    assert levels(f, z)["u"] == pytest.approx(0.5, abs=tol)
    assert abs(np.diff(z)).max() <= step
    assert len(z) < 1.2 * np.pi / step + 2


def test_the_levels_0_and_1_are_the_boundary(solved):
    f = solved("circle-in-L")
    assert abs(f.contour("u", 1) - 1.6 - 0.4j) == pytest.approx(0.2, abs=1e-15)
    assert abs(np.diff(f.contour("u", 0))).sum() == pytest.approx(10)
    assert list(solved("trapezoid").contour("v", 0)[[0, -1]]) == [1 + 1j, 1j]


def test_a_curve_jumps_across_a_hole(solved):
    f = solved("plate-with-hole")
    z = f.contour("u", f(1.5 + 0.6j).real)
    (gap,) = np.flatnonzero(np.isnan(z))
    assert z[[gap - 1, gap + 1]] == pytest.approx([1.5 - 0.6j, 1.5 + 0.6j], abs=1e-6)


def test_curves_of_an_exterior():
    f = cf.solve(cf.Exterior(cf.circle(0, 2)))
    assert abs(f.contour("u", 0.9999)) == pytest.approx(2e4, rel=1e-4)
    assert np.angle(f.contour("v", 0.125)) == pytest.approx(np.pi / 4, abs=1e-6)


@pytest.mark.parametrize(
    "arguments", [("w", 0.5), ("u", 1.5), ("u", np.nan), ("u", 0.5, 0), ("u", 0.5, 1e-12)]
)
def test_bad_arguments(arguments, solved):
    with pytest.raises(cf.GeometryError):
        solved("trapezoid").contour(*arguments)


RINGS = {
    name: lambda name=name: references.domain(name)
    for name in ("circle-in-L", "triangle-in-square", "cross-in-square", "groetzsch-0.5",
                 "droplet-in-square-corrected", "disk-in-pentagon-0.999", "two-disks-unequal")
} | {
    "no symmetry": lambda: cf.Ring(arc_polygon(arc_points(4)), cf.polygon(0.2 * star(5) + 0.1)),
    "thin wire": lambda: cf.Ring(cf.polygon(star(7)), cf.Line(0.1, 0.1 + 0.002j)),
    "bent slit": lambda: cf.Ring(cf.polygon(star(6)), cf.Arc(-0.2, 0.1j, 0.25)),
}  # fmt: skip


@pytest.mark.parametrize("name", RINGS)
def test_the_cut_ring_has_the_capacity_as_its_modulus(name):
    f = cf.solve(RINGS[name]())
    cut = f.cut()
    assert isinstance(cut, cf.Quadrilateral)
    assert cut.corners[0] == cut.corners[3]
    assert cf.solve(cut).modulus == pytest.approx(f.capacity, rel=1e-8)


def test_the_map_of_a_ring_is_continuous(solved):
    f = solved("circle-in-L")
    w = f(1.6 + 0.4j + 0.3 * np.exp(2j * np.pi * np.linspace(0, 1, 100_001)))
    assert abs(np.diff(w, 2)).max() < 1e-7
    assert np.angle(w[1:] / w[:-1]).sum() == pytest.approx(2 * np.pi)
