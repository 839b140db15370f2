"""Films that reach infinity: their cost, and that the seam's place changes no answer."""

import numpy as np
import pytest
from exact import overlap
from trials.unbounded import wire_over_layers

import conjfun_dolfinx as cf

TOP = 3  # of the substrate


def layers(film, bottom=0):
    return [cf.Material(cf.Layer(bottom, TOP), 11.7), cf.Material(cf.Layer(TOP, TOP + film), 3.9)]


def strip(left, right, film):
    return cf.Line(complex(left, TOP + film), complex(right, TOP + film))


def microstrip(film, width=1):
    return cf.Conductors([strip(0, width, film)], ground_plane=0, materials=layers(film))


def pair_in_open_space(film):
    return cf.Conductors([cf.circle(4j, 0.3), cf.circle(1 + 5j, 0.4)], materials=layers(film))


def waveguide(film):
    y = 1j * (TOP + film)
    grounds = [cf.Line(2 + y, cf.Infinity(1)), cf.Line(cf.Infinity(-1), y - 0.5)]
    return cf.Conductors([strip(0, 1, film), grounds], materials=layers(film))


LINES = microstrip, pair_in_open_space, waveguide


@pytest.mark.parametrize("line", LINES)
def test_a_far_thinner_film_costs_little_more(line):
    thick, thin = (cf.solve(line(film), 1e-4).num_dofs for film in (0.03, 3e-5))
    assert thin < 3 * thick


@pytest.mark.parametrize("line", LINES)
def test_the_answers_do_not_depend_on_the_centre_of_the_seam(line, monkeypatch):
    z = np.array([0.3 + 2j, -2 + 3.01j, 40 + 3.01j, -90 + 1j, 7 + 300j, np.inf])
    moved = line(0.02)
    monkeypatch.setattr("conjfun_dolfinx.geometry.beyond.WORTH_MOVING", np.inf)
    one, other = cf.solve(moved, 1e-8), cf.solve(line(0.02), 1e-8)
    assert one.num_dofs != other.num_dofs
    assert overlap(*([bound[0, 0] for bound in f.matrix_bounds] for f in (one, other)))
    assert one.potentials(z) == pytest.approx(other.potentials(z), abs=1e-4)


@pytest.mark.parametrize("film", [0.07, 3e-4, 2e-6])
def test_a_thin_wire_over_a_film(film):
    """Its mesh has long cells in the film, which must not hide those around the wire."""
    wire = cf.circle(1j * (TOP + film + 0.05), 5e-6)
    field = cf.solve(cf.Conductors([wire], ground_plane=0, materials=layers(film)), 1e-7)
    low, high = (bound[0, 0] for bound in field.matrix_bounds)
    assert low <= wire_over_layers(5e-6, 0.05, [0, TOP, TOP + film], [11.7, 3.9]) <= high
    assert field.num_dofs < 50_000


def test_the_ground_stays_where_it_is(tmp_path):
    (field := cf.solve(microstrip(1e-3), 1e-3)).save(tmp_path / "line.npz")
    for each in field, cf.load(tmp_path / "line.npz"):
        assert np.isnan(each.potentials([0.5 - 0.01j, 3000 - 1j])).all()
        assert each.potentials([0.5, 20, 3000])[0] == pytest.approx(0, abs=1e-3)
        assert each.plot().axes[0].get_ylim()[0] == pytest.approx(0, abs=0.5)


def test_derivatives_by_the_width_and_the_film():
    at, steps = np.array([0.02, 1]), np.diag([1e-4, 1e-3])
    _, slopes = cf.gradient(lambda p: microstrip(*p), at, "matrix", tol=1e-9)
    for slope, step in zip(slopes[:, 0, 0], steps, strict=True):
        ahead, behind = (
            cf.solve(microstrip(*p), 1e-9).matrix[0, 0] for p in (at + step, at - step)
        )
        assert slope == pytest.approx((ahead - behind) / (2 * step.sum()), rel=1e-4)


def test_a_barrier_carries_the_field_far_down_a_channel():
    barrier = [cf.Material(cf.Layer(0.5, 0.5 + 9e-7), 1e-8)]
    rims = [cf.Infinity(-1), 0, cf.Infinity(1), 1j], [-100, 100, 100 + 1j, -100 + 1j]
    contacts = [(-0.5, 0.5), (0.5 + 1j, -0.5 + 1j)]
    endless, long = (cf.Resistor(cf.polygon(z), contacts, materials=barrier) for z in rims)
    assert cf.solve(endless, 1e-3).squares == pytest.approx(cf.solve(long, 1e-3).squares, rel=2e-3)


def test_the_banks_of_a_film_are_refined_together():
    def box(left, right, bottom, top):
        return cf.polygon([(left, bottom), (right, bottom), (right, top), (left, top)])

    spans = (-5, 5), (11, 150), (-150, -11)
    signal, *grounds = (box(*span, 0, 0.2) for span in spans)
    materials = [cf.Material(cf.Layer(-50, 0), 11.45)]
    materials += [cf.Material(box(*span, -3e-4, 0), 11.4) for span in spans]
    line = cf.Conductors([signal], grounded=grounds, materials=materials)
    assert cf.solve(line, 1e-6).matrix == pytest.approx(cf.solve(line, 1e-7).matrix, rel=1.2e-6)
