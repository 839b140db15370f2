"""What is the sheet of a drawing, and what are its electrodes."""

import gzip
import json
from pathlib import Path

import gdstk
import numpy as np
import pytest
from samples import box, dxf_file, pairs, read_with_notes, svg
from scipy.special import ellipk

import conjfun_dolfinx as cf

BOARD = Path(__file__).parents[2] / "meshes" / "board.svg"
TOL = 1e-6


def drawn(folder, **layers):
    """A DXF file. A tuple is a circle, two points a line, and more a polygon."""

    def draw(space):
        for layer, shapes in layers.items():
            for shape in shapes:
                on = {"layer": layer}
                if isinstance(shape, tuple):
                    space.add_circle(pairs(shape[:1])[0], shape[1], dxfattribs=on)
                else:
                    space.add_lwpolyline(pairs(shape), close=len(shape) > 2, dxfattribs=on)

    return dxf_file(folder / "drawn.dxf", draw)


def layout(folder, *layers):
    library = gdstk.Library()
    cell = library.new_cell("TOP")
    for number, shapes in enumerate(layers):
        cell.add(*(gdstk.Polygon(pairs(shape), 5, number) for shape in shapes))
    library.write_gds(folder / "cell.gds")
    (folder / "cell.gds.gz").write_bytes(gzip.compress((folder / "cell.gds").read_bytes()))
    return folder / "cell.gds.gz"


def squares(*arguments, **options):
    return cf.solve(cf.read(*arguments, **options), TOL).squares


@pytest.mark.parametrize("layer", [None, "5/0"])
def test_pins_choose_their_line_of_a_bus(tmp_path, layer):
    lines = [box(0.3j * k, 90 + 0.15j + 0.3j * k) for k in range(3)]
    pins = [box(x + 0.3j, x + 0.2 + 0.45j) for x in (0, 89.8)] + [box(40 + 0.35j, 41 + 0.4j)]
    points = [(0.1, 0.375), (89.9, 0.375)]
    found = squares(layout(tmp_path, lines, pins), electrodes=points, layer=layer)
    assert found == pytest.approx(89.6 / 0.15, rel=TOL)


def test_a_stretch_of_track_is_no_pad(tmp_path):
    path = layout(tmp_path, [box(10 * k + 0j, 10 * k + 10 + 1j) for k in range(3)])
    with pytest.raises(cf.GeometryError, match="seems to be a track"):
        cf.read(path, electrodes=[(5, 0.5), (25, 0.5)])


def test_two_layers_that_join_the_pads_need_a_choice(tmp_path):
    pins = [box(0j, 1 + 3j), box(7 + 0j, 8 + 3j)]
    path = layout(tmp_path, [box(0j, 8 + 1j)], [box(1.5j, 8 + 3j)], pins)
    points = [(0.5, 1.2), (7.5, 1.2)]
    with pytest.raises(cf.GeometryError, match=r"2 of .* join the electrodes.*--layer"):
        cf.read(path, electrodes=points)
    assert squares(path, electrodes=points, layer="5/1") == pytest.approx(4, rel=TOL)


@pytest.mark.parametrize("electrodes", [["A", "B"], [(0.5, 1), (6.5, 1)]])
def test_a_track_in_a_pour_in_a_frame(tmp_path, electrodes):
    path = drawn(
        tmp_path,
        EDGE=[box(-9 - 9j, 19 + 9j)],
        COPPER=[box(-4 - 4j, 12 + 7j), box(-1 - 1j, 8 + 3j), box(0j, 7 + 2j)],
        A=[box(0j, 1 + 2j), box(20j, 1 + 21j)],
        B=[box(6 + 0j, 7 + 2j), box(20.5j, 2 + 22j)],
    )
    assert squares(path, electrodes=electrodes) == pytest.approx(2.5, rel=TOL)


def test_rings_as_contacts(tmp_path):
    rings = {"A": [(0j, 2), (0j, 1)], "B": [(0j, 6), (0j, 9)]}
    path = drawn(tmp_path, COPPER=[(0j, 7), (0j, 1)], **rings)
    assert squares(path, electrodes=["A", "B"]) == pytest.approx(np.log(3) / (2 * np.pi), rel=TOL)


def test_a_plotted_layer_is_read_as_it_is_painted(write):
    pads = '<path d="M-4 -1h1v2h-1z"/><circle cx="9" cy="9" r="1"/><path d="M3 -1h1v2h-1z"/>'
    lines = '<path d="M-3.5 0H0"/><path d="M0 0H3.5"/><path d="M9 9H14"/>'
    pen = 'fill="none" stroke="red" stroke-width=".4" stroke-linecap="round"'
    path = write("copper.svg", svg(f'<g fill="red">{pads}</g><g {pen}>{lines}</g>'))
    assert squares(path, electrodes=[(-3.5, 0), (3.5, 0)]) == pytest.approx(15, rel=TOL)


def test_a_net_that_branches_and_has_drills():
    between = cf.solve(cf.read(BOARD, electrodes=[(5, 6), (35, 6), (26, 14)]), 1e-4).squares_between
    assert 55 < between[0, 1] < 27.83 / 0.5  # the straight track alone
    with pytest.raises(cf.GeometryError, match=r"0 of 2 separate shapes join the electrodes"):
        cf.read(BOARD, electrodes=[(5, 6), (35, 20)])


def test_the_line_around_a_fill_gets_a_note(write):
    path = write(
        "zone.svg", svg('<path d="M0 0h4v1h-4z" fill="red" stroke="red" stroke-width=".01"/>')
    )
    assert "stroke of width 0.01" in read_with_notes(path)[1]


@pytest.mark.parametrize("order", [1, -1])
def test_annular_dielectrics_in_any_order(tmp_path, order):
    circles = [(0j, radius) for radius in (1, 2, 3, 5)]
    rings = {"P": circles[:2], "Q": circles[1:3], "R": circles[2:]}
    path = drawn(tmp_path, METAL=circles[::3], **rings)
    values = dict([("P", 2), ("Q", 5), ("R", 3)][::order])
    series = np.log(2) / 2 + np.log(3 / 2) / 5 + np.log(5 / 3) / 3
    found = cf.solve(cf.read(path, materials=values), TOL).matrix[0, 0]
    assert found == pytest.approx(2 * np.pi / series, rel=TOL)


def test_a_sheet_of_nothing_but_materials(conjfun, tmp_path):
    sheets = {"P": [box(0j, 3 + 1j)], "Q": [box(3 + 0j, 4 + 1j)]}
    path = drawn(tmp_path, A=[box(-1 + 0j, 1j)], B=[box(4 + 0j, 5 + 1j)], **sheets)
    options = "--electrodes A B --material P=2 --material Q=0.1 --sheet-resistance 3 --json"
    assert json.loads(conjfun("solve", path, *options.split())[1])["resistance"] == pytest.approx(
        34.5
    )


def test_slits_of_one_name_are_wired(tmp_path):
    a, b, c = 1, 2, 5
    path = drawn(tmp_path, S=[[-a, a]], G=[[-c, -b], [b, c]])
    m = (a / b) ** 2 * (c**2 - b**2) / (c**2 - a**2)
    found = cf.solve(cf.read(path, electrodes=["S", "G"]), TOL).matrix[0, 0]
    assert found == pytest.approx(4 * ellipk(m) / ellipk(1 - m), rel=TOL)


def test_guards_in_a_shield_are_grounded(tmp_path):
    wall, guard, wire = (0j, 4), (2 + 0j, 0.5), (-1 + 0j, 0.5)
    found = cf.solve(
        cf.read(drawn(tmp_path, S=[wire], G=[wall, guard]), electrodes=["S", "G"]), TOL
    )
    full = cf.solve(
        cf.Conductors([cf.circle(*wire), cf.circle(*guard)], shield=cf.circle(*wall)), TOL
    )
    assert found.matrix == pytest.approx(full.matrix[:1, :1], rel=2 * TOL)


def test_a_whisker_is_cut_off(write):
    path = write("traced.csv", "0,0\n3,0\n3,1\n2,1\n2,2\n2,3\n2,2\n2,1\n0,1\n")
    domain, notes = read_with_notes(path, [3 + 1j, 1j, 0, 3])
    assert "whiskers" in notes
    assert cf.solve(domain).squares == pytest.approx(3)
