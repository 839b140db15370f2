"""Transmission lines with grounds, and plates that branch."""

import numpy as np
import pytest

import conjfun_dolfinx as cf

pytestmark = pytest.mark.quick

MU = 1.25663706127e-6


def test_a_grounded_plate_in_open_space_is_the_ground(tmp_path):
    line = cf.solve(cf.Conductors([cf.circle(-2, 1)], grounded=[cf.circle(2, 1)]), 1e-8)
    assert line.matrix == pytest.approx(np.array([[np.pi / np.arccosh(2)]]), rel=1e-8)
    assert line.loop_inductance == pytest.approx(MU / np.pi * np.arccosh(2), rel=1e-8)
    assert line.plot().axes[0].get_ylim()[0] < -1


def test_the_loop_inductance_of_two_plates_ignores_their_dielectric():
    wires, coat = [cf.circle(-2, 1), cf.circle(2, 1)], [cf.Material(cf.circle(0, 5), 3)]
    line = cf.solve(cf.Conductors(wires, materials=coat), 1e-7)
    assert line.loop_inductance == pytest.approx(MU / np.pi * np.arccosh(2), rel=1e-7)


def test_an_uneven_pair_far_from_its_ground_is_a_line_of_two_wires():
    pair = cf.Conductors([cf.circle(0, 1), cf.circle(5, 2)], shield=cf.circle(0, 1e4))
    exact = 376.730313412 / (2 * np.pi) * np.arccosh((25 - 1 - 4) / 4)
    assert cf.solve(pair, 1e-8).differential_impedance == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("order", [(0, 1, 2, 3, 4), (4, 3, 2, 1, 0), (0, 2, 4, 1, 3)])
def test_a_star_of_slits_in_any_order(order):
    tips = np.exp(2j * np.pi * np.array(order) / 5)
    star = [piece for z in tips for piece in (cf.Line(0, z), cf.Line(z, 0))]
    assert cf.solve(cf.Exterior(star), 1e-8).modulus == pytest.approx(4**-0.2, rel=1e-8)
