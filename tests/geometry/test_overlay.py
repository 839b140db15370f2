"""Materials, pads and holes that touch, nearly coincide, or are very thin or large."""

from dataclasses import replace

import numpy as np
import pytest
from exact import overlap

import conjfun_dolfinx as cf
from conjfun_dolfinx.geometry import regions
from conjfun_dolfinx.geometry.overlay.overlay import Overlay

pytestmark = pytest.mark.quick

BAR, ENDS = cf.polygon([0, 2, 2 + 1j, 1j]), [(1j, 0), (2, 2 + 1j)]


def box(left, right, bottom=0, top=1):
    return cf.polygon([left + 1j * bottom, right + 1j * bottom, right + 1j * top, left + 1j * top])


def bar(*materials, **more):
    return cf.Resistor(BAR, ENDS, materials=[cf.Material(*m) for m in materials], **more)


def coax(inner, *materials):
    filling = [cf.Material(*m) for m in materials]
    return cf.Conductors([cf.circle(0, inner)], shield=cf.circle(0, 1), materials=filling)


def bounds(domain, tol):
    return [bound[0, 0] for bound in cf.solve(domain, tol).matrix_bounds]


def holds(domain, tol, exact, slack=1e-13):
    low, high = bounds(domain, tol)
    return low * (1 - slack) <= exact <= high * (1 + slack) and high - low <= 2.01 * tol * high


def typed_sector(angles, digits):
    a, via, b = np.round(np.exp(1j * np.array(angles)), digits)
    sector = cf.Boundary([cf.Line(0, a), cf.Arc(a, via, b), cf.Line(b, 0)])
    return coax(0.5, (sector, 4)), (2 * np.pi + 3 * np.angle(b / a)) / np.log(2)


@pytest.mark.parametrize("digits", [5, 6, 7, 8, 9, 11])
@pytest.mark.parametrize("angles", [(0.4, 1.2, 2), (1, 2, 3)])
def test_a_typed_arc_along_the_shield_keeps_its_sector(angles, digits):
    domain, exact = typed_sector(angles, digits)
    assert holds(domain, 1e-10 if digits > 6 else 1e-7, exact, slack=3 * 10.0**-digits)


def test_a_welded_sliver_has_the_effect_of_a_meshed_one():
    domain, meant = typed_sector((0.4, 1.2, 2), 5)
    welded = bounds(domain, 1e-8)
    assert domain._problem.is_welded and not welded[0] <= meant <= welded[1]
    domain._problem = replace(domain._problem, weld_limit=1e-7)
    assert not domain._problem.is_welded and overlap(welded, bounds(domain, 1e-8))


@pytest.mark.parametrize("gap", 2.0 ** -np.arange(12, 46, 3))
def test_no_gap_between_materials_is_refused_or_lost(gap):
    domain = bar((box(0, 1), 2), (box(1 + gap, 2), 5))
    assert holds(domain, 1e-10, 1 / (1 / 2 + gap + (1 - gap) / 5))


@pytest.mark.parametrize("value", [1e-3, 1e3])
@pytest.mark.parametrize("thickness", [2.0**-22, 2.0**-35])
def test_a_coat_on_a_wire_counts_however_thin(thickness, value):
    exact = 2 * np.pi / (np.log1p(2 * thickness) / value - np.log(0.5 + thickness))
    assert holds(coax(0.5, (cf.circle(0, 0.5 + thickness), value)), 1e-5, exact)


def test_a_gap_between_layers_counts_out_to_infinity():
    def line(gap):
        layers = [cf.Material(cf.Layer(gap, 1), 10)]
        return cf.Conductors([cf.Line(-1 + 1j, 1 + 1j)], ground_plane=0, materials=layers)

    flush, welded, meshed = (np.mean(bounds(line(gap), 1e-9)) for gap in (0, 1e-6, 1e-4))
    assert (welded - flush) / 1e-6 == pytest.approx((meshed - flush) / 1e-4, rel=5e-3)


def test_a_film_that_carries_current_is_meshed_or_refused_by_name():
    assert holds(bar((cf.Layer(0.5, 0.5 + 2.0**-18), 2**18)), 1e-6, 1 - 2.0**-19)
    with pytest.raises(cf.GeometryError, match=r"material 1 has a film .* near \(1, 0.5\)"):
        bar((cf.Layer(0.5, 0.5 + 2.0**-30), 1e8))


@pytest.mark.parametrize("far", [1e3, 1e9, 1e40])
def test_a_huge_material_is_kept(far):
    assert holds(bar((box(1.5, far, -far, far), 0.1)), 1e-10, 1 / 6.5)
    assert holds(bar((cf.circle(0.3, far), 7)), 1e-10, 3.5)
    assert holds(bar((box(far, 2 * far, -far, far), 7)), 1e-10, 0.5)


def test_a_huge_material_below_the_ground_is_out_of_the_way():
    buried = cf.Material(cf.polygon([-1e9 - 1j, -1e9j, 1e9 - 1j]), 4)
    domain = cf.Conductors([cf.circle(1.5j, 1)], ground_plane=0, materials=[buried])
    assert holds(domain, 1e-8, 2 * np.pi / np.arccosh(1.5))


@pytest.mark.parametrize("angle", [0, 1e-7, 1e-5, 1e-3])
def test_a_material_that_touches_the_shield_near_both_starts(angle):
    domain = coax(0.25, (cf.circle(-np.exp(1j * angle), 2), 3))
    assert holds(domain, 1e-7, 3 * 2 * np.pi / np.log(4))


@pytest.mark.parametrize("angle", [2e-5, -2e-5, 1e-3])
def test_a_round_hole_or_pad_that_touches_the_rim_near_its_start(angle):
    def disk(turn, is_pad):
        spot, z = cf.circle(0.8 * turn, 0.2), turn * np.exp([1j, 2j, 4j, 5j])
        contacts = [z[:2], spot if is_pad else z[2:]]
        return cf.Resistor(cf.circle(0, 1), contacts, holes=[spot] * (not is_pad))

    for is_pad in False, True:
        assert overlap(*(bounds(disk(np.exp(1j * a), is_pad), 1e-7) for a in (angle, 1)))


def test_a_hole_and_a_pad_with_a_corner_on_the_rim():
    hole = np.array([0.3 + 1j, 0.2 + 0.85j, 0.3 + 0.7j, 0.4 + 0.85j])
    contacts = [(1j, 0), [box(1, 2), cf.polygon(1j * hole.conj())]]
    assert holds(cf.Resistor(box(0, 1), contacts, holes=[cf.polygon(hole)]), 1e-8, 1)


@pytest.mark.parametrize("gap", [1e-6, 1e-8])
def test_a_pad_that_abuts_the_sheet_but_for_rounding_touches_it(gap):
    pad = cf.polygon([2 + gap, 3, 3 + 1j, 2 - gap / 2 + 1j])
    assert holds(cf.Resistor(BAR, [ENDS[0], pad]), 1e-10 + 3 * gap**2, 0.5, slack=gap)


def test_a_contact_from_the_tip_of_a_cusp_is_on_one_face():
    def curve(t):
        return 0.1 - 0.6j + np.exp(0.34j) * (np.exp(1j * t) + np.exp(2j * t) / 2)

    z, sheet = curve(np.pi * np.arange(1, 3, 0.5)), cf.Parametric(curve, 0.05, 0.05 + 2 * np.pi)
    assert holds(cf.Resistor(cf.Boundary([sheet]), [z[:2], z[2:]]), 1e-4, 1, slack=1e-7)


def test_a_layout_that_disagrees_with_the_given_curves_is_an_error(monkeypatch):
    windings = Overlay.windings
    monkeypatch.setattr(Overlay, "windings", lambda *a: windings(*a) * (np.arange(a[2]) == 0))
    monkeypatch.setattr(regions, "_check_nothing_lost", lambda *a: None)
    with pytest.raises(cf.GeometryError, match="cannot be told apart"):
        bar((cf.circle(1 + 0.5j, 0.2), 3))
    with pytest.raises(cf.GeometryError, match="cannot be told apart"):
        bar(holes=[cf.circle(1 + 0.5j, 0.2)])


FLAT = cf.Surface(lambda s, t: (s, t, 0))
REFUSED = {
    r"hole 1, at \(5.2, 0.5\), lies off the sheet": lambda: bar(holes=[cf.circle(5 + 0.5j, 0.2)]),
    r"material 1 reaches to \(.*, -1000000000\)": lambda: cf.Conductors([cf.circle(-2, 1), cf.circle(2, 1)], materials=[cf.Material(cf.Layer(-1e9, 0), 4)]),
    "material 1, at .* is only .* across": lambda: bar((cf.circle(1e-7 + 1e-7j, 1e-9), 2)),
    "thinner than the rounding": lambda: bar((cf.Layer(0, 1e-20), 1e9)),
    "already lies on a surface": lambda: bar().on(FLAT).on(FLAT),
    r"metric jumps at \(1.5": lambda: bar().on(cf.Surface(lambda s, t: (s, t, np.maximum(s - 1.5, 0)))),
    r"metric jumps at \(0.93": lambda: bar().on(cf.Surface(lambda s, t: (s, t, 3e-3 * np.maximum(s - 0.9304, 0)))),
    r"metric jumps at \(0.3": lambda: bar().on(cf.Metric(lambda s, t: (1 + 1e-6 * (s > 0.3001), 0, 1))),
    r"torn at \(0.737": lambda: bar().on(cf.Surface(lambda s, t: (s, t, 1e-6 * (s > 0.7371)))),
    r"ridge or a step at \(0.73": lambda: bar().on(cf.Surface(lambda s, t: (s, t, 1e-3 * np.tanh((s - 0.7371) / 1e-4)))),
    "outside the boundary": lambda: cf.harmonic_measure(cf.circle(0, 1), 3, []),
    "only 1e-09 apart": lambda: cf.harmonic_measure(cf.circle(0, 1), 0, [(1, np.exp(1e-9j))]),
}  # fmt: skip


@pytest.mark.parametrize("message", REFUSED)
def test_what_has_no_sure_answer_is_refused_by_name_and_place(message):
    with pytest.raises(cf.GeometryError, match=message):
        REFUSED[message]()
