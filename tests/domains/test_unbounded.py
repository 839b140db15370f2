"""Channels, wedges and periods."""

import json
import math

import numpy as np
import pytest
import references
from references import DATA, MESHES
from scipy.special import ellipk, ellipkm1

import conjfun_dolfinx as cf

RECORDS = references.records("unbounded.json")
left, right, up = cf.Infinity(-1), cf.Infinity(1), cf.Infinity(1j)
CHANNEL, HALF_PLANE = cf.polygon([left, 0, right, 1j]), cf.polygon([0, right, left])


def enclosed(result, exact, accuracy=2e-15):
    low, high = result.matrix_bounds if isinstance(result, cf.Field) else result.modulus_bounds
    slack = accuracy * np.abs(exact).max()
    return bool(np.all((low - slack <= exact) & (exact <= high + slack)))


@pytest.mark.parametrize(("tol", "map_tol"), [(1e-5, 1e-4), (1e-10, 1e-9)])
@pytest.mark.parametrize("name", RECORDS)
def test_a_reference(name, tol, map_tol):
    record = RECORDS[name]
    points = record.get("points", [])
    found = cf.solve(references.unbounded(record), tol, map_tol=map_tol if points else None)
    if exact := record.get("modulus") or record.get("matrix"):
        assert enclosed(found, np.array(exact), record["accuracy"])
    for point in points:
        z, w = complex(*point["z"]), complex(*point["f"])
        assert abs(found(z) - w) / max(1, abs(w)) <= found.map_error <= map_tol


def test_far_down_a_channel():
    f = cf.solve(cf.Strip(CHANNEL, [left, 0, right]))
    z = np.array([-1e6, -100, -9, 0.3, 14, 100]) + 0.25j
    assert f(z) == pytest.approx(z, abs=1e-8, rel=1e-9)
    assert f.inverse(z) == pytest.approx(z, abs=1e-8, rel=1e-9)
    assert f.derivative(z) == pytest.approx(1, abs=1e-6)
    assert np.isnan(f([100 + 1.01j, -100 - 0.01j])).all()


@pytest.mark.parametrize("power", [0.5, 1, 1.5])
def test_far_out_in_a_wedge(power):
    wedge = cf.polygon([0, right, cf.Infinity(np.exp(1j * np.pi * power))])
    f = cf.solve(cf.HalfPlane(wedge, [0, 1, right]))
    z = np.geomspace(0.1, 1e12, 14) * np.exp(0.3j * np.pi * power)
    assert f(z) == pytest.approx(z ** (1 / power), rel=2e-8, abs=2e-8)
    assert f.inverse(z ** (1 / power)) == pytest.approx(z, rel=1e-7)
    assert np.isnan(f(1e12 * np.exp(-0.1j)))


def test_a_ring_and_a_disk_in_a_half_plane():
    ring = cf.solve(cf.Ring(HALF_PLANE, cf.circle(5j, 3)))
    assert enclosed(ring, math.log(3))
    z = np.array([1j, 7 + 2j, -1e9 + 1e9j])
    assert abs(ring(z)) == pytest.approx(abs((z - 4j) / (z + 4j)), abs=1e-5)
    with pytest.raises(cf.GeometryError, match="reaches infinity"):
        ring.cut()
    assert enclosed(cf.solve(cf.Interior(HALF_PLANE, 3 + 2j)), 4)


def test_corners_at_infinity():
    domain = cf.Quadrilateral(HALF_PLANE, [-1, 0, 1, left])
    assert np.isinf(domain.corners[3])
    assert enclosed(cf.solve(domain), 1)
    assert enclosed(cf.solve(cf.Quadrilateral(CHANNEL, [left, 0, right, 1j])), 1)


def test_harmonic_measures():
    found = cf.harmonic_measure(CHANNEL, 3 + 0.25j, [(left, right), (3, right)], tol=1e-8)
    assert found == pytest.approx([0.75, 0.375], rel=1e-8)
    found = cf.harmonic_measure(HALF_PLANE, 1j, [(1e3, right)], tol=1e-8)
    assert found == pytest.approx([math.atan(1e-3) / math.pi], rel=1e-8)


def test_contacts_on_a_half_plane():
    found = cf.solve(cf.Resistor(HALF_PLANE, [(-2, -1), (1, 2)]))
    assert found.squares == pytest.approx(2 * ellipk(0.25) / ellipkm1(0.25), rel=2e-10)
    assert cf.solve(cf.Resistor(HALF_PLANE, [(-1, 0), (1, right)])).squares == pytest.approx(1)


def test_a_plate_that_runs_out_over_a_ground_plane():
    """A wall on the ground makes a corner; a hairline under it changes little."""
    wire, wall = cf.circle(2 + 1j, 0.2), cf.Line(1e-5j, up)
    beside = cf.solve(cf.Conductors([wire], ground_plane=0, grounded=[wall]), 1e-8)
    corner = cf.solve(cf.Conductors([wire], shield=cf.polygon([0, right, up])), 1e-8)
    assert beside.matrix == pytest.approx(corner.matrix, rel=3e-8)


@pytest.mark.parametrize(
    ("surface", "period", "low", "high", "height"),
    [
        (cf.Surface(lambda s, t: (np.cos(s) * np.cos(t), np.sin(s) * np.cos(t), np.sin(t))), 2 * np.pi, -0.3, 1.2, lambda t: np.arcsinh(np.tan(t))),
        (cf.Surface(lambda s, t: ((2 + np.cos(t)) * np.cos(s), (2 + np.cos(t)) * np.sin(s), np.sin(t))), 2 * np.pi, -2, 2.5, lambda t: 2 / 3**0.5 * np.arctan(np.tan(t / 2) / 3**0.5)),
        (cf.WGS84, 360, -65, -45, lambda t: np.arctanh(s := np.sin(np.radians(t))) - (e := 0.0818191908426215) * np.arctanh(e * s)),
    ],
    ids=["sphere", "torus", "globe"],
)  # fmt: skip
def test_a_zone_on_a_surface(surface, period, low, high, height):
    band = cf.Periodic(*(cf.Line(1j * t, period + 1j * t) for t in (low, high)))
    f = cf.solve(band.on(surface), 1e-9)
    assert enclosed(f, (height(high) - height(low)) / (2 * np.pi), 1e-14)
    z = 2.25 * period + 0.5j * (low + high)
    assert f(z) == pytest.approx(2.25 + 0.5j * (height(z.imag) - height(low)) / np.pi, abs=1e-4)


def _band(period):
    return cf.Periodic(cf.Line(0, period), cf.Line(1j, period + 1j))


REFUSED = {
    "side by side for ever": lambda: cf.Conductors([cf.Line(0.5j, right)], shield=CHANNEL),
    "meet at infinity": lambda: cf.Conductors([cf.Line(1, right), cf.Line(left, -1)]),
    "both reach": lambda: cf.Resistor(CHANNEL, [(0, right), (right, 1j)]),
    "cross": lambda: cf.Interior(cf.polygon([0, cf.Infinity(1 + 1j), right, 1j]), 0.5j),
    "period": lambda: cf.Periodic(cf.Line(0, 1), cf.Line(1j, 1.001 + 1j)),
    "crosses|touches|overlap": lambda: cf.Periodic(cf.Line(0, 1), cf.Arc(0.2j, 0.5 - 0.1j, 1 + 0.2j)),
    "no vertex": lambda: cf.Strip(CHANNEL, [cf.Infinity(-1), 0, right]),
    "needs the plane": lambda: cf.Quadrilateral(CHANNEL, [0, 1, 1 + 1j, 1j]).on(cf.WGS84),
    "does not have the period": lambda: _band(1).on(cf.Surface(lambda s, t: (s, t, s * s))),
    "out of the shield": lambda: cf.Conductors([cf.Line(0, right)], shield=cf.circle(0, 1)),
}  # fmt: skip


@pytest.mark.parametrize("reason", REFUSED)
def test_what_has_no_answer_is_refused(reason):
    with pytest.raises(cf.GeometryError, match=reason):
        cf.solve(REFUSED[reason]())


@pytest.mark.parametrize("name", ["step", "capacitor-edge", "steep-wave"])
def test_an_example_through_the_command(name, conjfun):
    status, printed, _ = conjfun("solve", name, "--json", "--save", "f.npz", "--vtu", "f.vtu")
    assert status == 0 and json.loads(printed)["map_error"] < 1e-8
    assert conjfun("grid", "f.npz", 9, 7, "-o", "grid.npz")[0] == 0
    f = cf.load("f.npz")
    z = f.grid([0.3, 0.5, 0.7], [0.1, 0.5])
    assert f.inverse(f(z)) == pytest.approx(z, abs=1e-6)
    assert (
        np.ptp(f(f.contour("v", 0.3)).real if "wave" in name else f(f.contour("v", 0.3)).imag)
        < 1e-7
    )
    assert cf.solve(cf.read(MESHES / f"{name}.toml"), map_tol=1e-4).u.x.array.size


@pytest.mark.parametrize("name", json.loads((DATA / "format-3/values.json").read_text()))
def test_files_of_format_3_open(name):
    """Never rewrite these."""
    stored = json.loads((DATA / "format-3/values.json").read_text())[name]
    f, (z, w) = cf.load(DATA / "format-3" / name), (np.array(stored[key]) @ [1, 1j] for key in "zw")
    if isinstance(f, cf.Field):
        assert f.potentials(z)[0] == pytest.approx(w.real, abs=1e-12)
    else:
        assert f(z) == pytest.approx(w, rel=1e-12)
        assert f.inverse(w) == pytest.approx(z, rel=1e-9)
