"""Curves that touch: metals of one potential, a boundary and itself, a plate and its copies."""

import numpy as np
import pytest

import conjfun_dolfinx as cf

pytestmark = pytest.mark.quick


def box(left, right, bottom, top):
    return cf.polygon([(left, bottom), (right, bottom), (right, top), (left, top)])


def test_stacked_metals_are_their_joint_outline():
    parts = [box(-1, 1, 1, 1.25), box(-0.5, 0.5, 1.25, 2)]
    z = np.array([1 + 1j, 1 + 1.25j, 0.5 + 1.25j, 0.5 + 2j])
    whole = cf.polygon([*z, *-z[::-1].conj()])
    found, exact = (cf.solve(cf.Conductors([p], ground_plane=0), 1e-8) for p in (parts, whole))
    assert found.impedance == pytest.approx(exact.impedance, rel=2e-8)


def test_a_room_without_a_signal_has_no_field(tmp_path):
    walls = [box(x, x + 1, 0, 1) for x in (-2, 1, 3)] + [box(-2, 4, 1, 2)]
    line = cf.solve(cf.Conductors([cf.circle(0.5j, 0.2)], grounded=walls, ground_plane=0), 1e-8)
    alone = cf.solve(cf.Conductors([cf.circle(0.5j, 0.2)], shield=box(-1, 1, 0, 1)), 1e-8)
    line.save(tmp_path / "line.npz")
    z = np.array([0.5 + 0.5j, 2.5 + 0.5j, 9j, 1.5 + 0.5j, -1j])
    expected = [alone.potentials(z[0])[0], 0, 0, np.nan, np.nan]
    assert line.matrix == pytest.approx(alone.matrix, rel=2e-8)
    assert cf.load(tmp_path / "line.npz").potentials(z)[0] == pytest.approx(
        expected, abs=1e-4, nan_ok=True
    )


@pytest.mark.parametrize(
    ("plates", "more", "complaint"),
    [
        ([box(0, 1, 0, 1)], {"grounded": [box(2, 3, 0, 1)], "ground_plane": 0}, "plate 1 and the ground touch"),
        ([[box(0, 1, 1, 2), box(1, 2, 1, 2)], box(2, 3, 1, 2)], {}, r"plates 1 and 2 touch or overlap at \(2, "),
        ([[box(0, 1, 1, 2), box(11, 12, 1, 2)]], {"shield": cf.circle(0, 5)}, "outside the shield"),
        ([box(0, 1, 1, 2), box(1.5, 2, 1, 2)], {"period": 2}, "plates 1 and 2 touch"),
    ],
)  # fmt: skip
def test_different_potentials_must_stay_apart(plates, more, complaint):
    with pytest.raises(cf.GeometryError, match=complaint):
        cf.Conductors(plates, **more)


def test_two_lobes_have_an_outside_but_no_inside():
    arcs = [(0, 1 - 1j, 2), (2, 1 + 1j, 0), (0, -1 + 1j, -2), (-2, -1 - 1j, 0)]
    lobes = cf.Boundary([cf.Arc(*arc) for arc in arcs])
    assert cf.solve(cf.Exterior(lobes), 1e-8).modulus == pytest.approx(np.pi / 2, rel=1e-8)
    with pytest.raises(cf.GeometryError, match="cuts the region inside it in two"):
        cf.Interior(lobes, 1)


def test_a_polygon_may_close_around_a_bay():
    bay = cf.polygon([-2, 0, -1 + 1j, 1 + 1j, 0, 2, 2 + 2j, -2 + 2j])
    cut = cf.Resistor(
        box(-2, 2, 0, 2), [(-2 + 2j, -2), (2, 2 + 2j)], holes=[cf.polygon([0, 1 + 1j, -1 + 1j])]
    )
    found = cf.solve(cf.Quadrilateral(bay, [2 + 2j, -2 + 2j, -2, 2]), 1e-8)
    assert found.squares == pytest.approx(cf.solve(cut, 1e-8).squares, rel=2e-8)
    with pytest.raises(cf.GeometryError, match="cuts the region outside it in two"):
        cf.Exterior(bay)


def test_an_astroid_is_a_strip_between_two_of_its_cusps(tmp_path):
    astroid = cf.Parametric(lambda t: np.cos(t) ** 3 + 1j * np.sin(t) ** 3, 0, 2 * np.pi)
    cf.solve(cf.Strip(cf.Boundary([astroid]), [-1, -1j, 1])).save(tmp_path / "strip.npz")
    f, x = cf.load(tmp_path / "strip.npz"), 1 - np.logspace(0, -4, 9)
    assert f(x) == pytest.approx(1j - f(-x), rel=1e-8)
    assert f.inverse(f(x)) == pytest.approx(x, abs=1e-9)
    assert np.isnan(f(0.999 + 1e-4j))


def test_the_ends_of_a_contact_that_nearly_meet_are_not_the_whole_rim():
    with pytest.raises(cf.GeometryError, match="equal ends mean the whole rim"):
        cf.Resistor(cf.circle(0, 1), [(1, 1 + 1e-11j), cf.circle(0, 0.5)])


def test_a_period_has_the_limit_of_any_other_shape():
    z = (w := np.linspace(0, 1, 6001)) + 0.08j * np.exp(2j * np.pi * w)
    assert "6002 sides" in repr(cf.Periodic(list(map(cf.Line, z, z[1:]))))


@pytest.mark.parametrize("mirror", [False, True])
def test_a_period_may_start_at_the_tip_of_a_fin_with_unequal_faces(mirror):
    z = np.array([0, 1, 1 + 1j, 1 + 0.5j, 2, 3, 3 + 1j])
    z = -z[::-1].conj() if mirror else z
    upper = cf.Line(3j, 2 + 3j)
    from_tip, from_foot = (
        cf.solve(cf.Periodic(list(map(cf.Line, z[k : k + 4], z[k + 1 :])), upper)) for k in (2, 1)
    )
    assert from_tip.modulus == pytest.approx(from_foot.modulus, rel=2e-10)
