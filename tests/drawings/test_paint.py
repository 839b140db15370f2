"""Where paint and paths differ, the shape is the painted one."""

import numpy as np
import pytest
from PIL import Image

import conjfun_dolfinx as cf

ENDS = [(50, 100), (350, 100)]
BAR = '<rect x="50" y="50" width="300" height="100" fill="#333" {}/>'
THIN = '<path d="M60 60H340V140H60z" {}/>'
WIDE = '<path d="M40 40H360V160H40z" {}/>'
PLAIN, DISK = BAR.format(""), '<circle cx="200" cy="150" r="{}" {}/>'


def page(body, colour=None):
    ground = f'<rect width="400" height="300" fill="{colour}"/>' * bool(colour)
    return f'<svg width="800" height="600" viewBox="0 0 400 300">{ground}{body}</svg>'


def squares(domain):
    return cf.solve(domain, 1e-7).squares


@pytest.mark.parametrize(
    "text",
    [
        page(THIN.format('color="teal" fill="currentColor" stroke="#008080" stroke-width="20"')),
        page(THIN.format('fill="red"') + THIN.format('fill="none" stroke="red" stroke-width="20"')),
        page(BAR.format('stroke="white" stroke-width="20" style="paint-order: stroke"')),
        page(WIDE.format('fill="gold" stroke="#111" stroke-width="20"'), "#111"),
        page(WIDE.format('fill="navy" stroke="#eef" stroke-width="20"'), "#eef"),
        page(
            '<rect x="6" y="6" width="28" height="8" transform="scale(10)" fill="red" '
            'stroke="red" stroke-width="40" vector-effect="non-scaling-stroke"/>'
        ),
    ],
)
def test_strokes_leave_a_bar_of_three_squares(text, write):
    assert squares(cf.read(write("a.svg", text), electrodes=ENDS)) == pytest.approx(3, 1e-6)


@pytest.mark.parametrize(
    "hole",
    [
        DISK.format(50, 'fill="#eef" stroke="navy" stroke-width="20"'),
        DISK.format(30, 'fill="#eef" stroke="#eef" stroke-width="20"'),
        DISK.format(30, 'fill="none" stroke="white" stroke-width="20"'),
    ],
)
def test_strokes_leave_a_hole_of_radius_40(hole, write):
    path = write("a.svg", page(DISK.format(100, 'fill="navy"') + hole, "#eef"))
    assert cf.solve(cf.read(path), 1e-7).modulus == pytest.approx(np.log(2.5), 1e-6)


def test_a_white_line_cuts_a_slot_of_its_width(write):
    line = '<path d="M200 70v60" stroke="white" stroke-width="20"/>'
    slot = '<rect x="190" y="70" width="20" height="60" fill="white"/>'
    cut, drawn = (cf.read(write("a.svg", page(PLAIN + x)), electrodes=ENDS) for x in (line, slot))
    assert squares(cut) == pytest.approx(squares(drawn), 1e-6)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (PLAIN + '<circle cx="200" cy="100" r="40" fill="#333333"/>', "has the colour of"),
        (PLAIN + '<path d="M200 70v60" stroke="#333"/>', "has the colour of"),
        ('<circle cx="200" cy="100" r="40" fill="red"/>' + PLAIN, "lies beneath"),
    ],
)
def test_a_hole_that_no_viewer_shows_is_refused(body, cause, write):
    with pytest.raises(cf.GeometryError, match=cause):
        cf.read(write("a.svg", page(body)), electrodes=ENDS)


def test_a_white_dot_is_not_dropped(write):
    dot = '<path d="M200 100h0" stroke="white" stroke-width="80" stroke-linecap="{}"/>'
    with pytest.raises(cf.GeometryError, match="draw it as a circle"):
        cf.read(write("a.svg", page(PLAIN + dot.format("round"))), electrodes=ENDS)
    unseen = write("b.svg", page(PLAIN + dot.format("butt")))
    assert squares(cf.read(unseen, electrodes=ENDS)) == pytest.approx(3)


def test_pads_may_have_the_colour_of_their_sheet(write):
    def with_pads(colour):
        pads = "".join(f'<circle cx="{x}" cy="100" r="20" fill="{colour}"/>' for x in (100, 300))
        return cf.read(write("a.svg", page(PLAIN + pads)), electrodes=[(100, 100), (300, 100)])

    assert squares(with_pads("#333")) == pytest.approx(squares(with_pads("gold")), 1e-6)


@pytest.mark.parametrize("radius", [2, 3.5, 4, 5, 8])
@pytest.mark.parametrize("center", [60 + 60j, 60.5 + 60.5j, 60.3 + 59.8j])
def test_a_thin_wire_keeps_its_radius(radius, center, tmp_path):
    y, x = (np.mgrid[:960, :960] + 0.5) / 8
    distance = np.abs(x + 1j * y - center)
    cover = ((radius < distance) & (distance < 50)).reshape(120, 8, 120, 8).mean(axis=(1, 3))
    Image.fromarray(np.rint(255 - 255 * cover).astype(np.uint8)).save(tmp_path / "a.png")
    modulus = cf.solve(cf.read(tmp_path / "a.png"), 1e-4).modulus
    assert 50 / np.exp(modulus) == pytest.approx(radius, abs=0.1)  # pixels


def test_a_small_polygon_keeps_its_corners(tmp_path):
    pixels = np.pad(np.ones((20, 20), bool), 5)
    pixels[5:15, 15:25] = False
    Image.fromarray(~pixels).save(tmp_path / "a.png")
    z = 5 + 5j + 10 * np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
    exact = cf.Quadrilateral(cf.polygon(z), z[[1, 2, 4, 5]])
    traced = cf.read(tmp_path / "a.png", z[[1, 2, 4, 5]])
    assert squares(traced) == pytest.approx(squares(exact), 1e-6)


def on_nothing(tmp_path, paint):
    """A black bar of 200 by 100 pixels on a transparent ground, and what is painted on it."""
    pixels = np.zeros((140, 240, 4), np.uint8)
    pixels[20:120, 20:220, 3] = 255
    paint(pixels[20:120, 20:220, :3])
    Image.fromarray(pixels).save(tmp_path / "a.png")
    return tmp_path / "a.png"


def test_black_on_a_transparent_ground_is_a_sheet(tmp_path):
    def pads(pixels):
        pixels[:, :10, 0] = pixels[:, -10:, 1] = 255

    sheet = cf.read(on_nothing(tmp_path, pads), electrodes=["#ff0000", "#00ff00"])
    assert squares(sheet) == pytest.approx(1.8, 1e-6)


def test_white_within_it_is_paper(tmp_path):
    path = on_nothing(tmp_path, lambda pixels: pixels[30:70, 80:120].fill(255))
    outer, hole = [20 + 20j, 220 + 20j, 220 + 120j, 20 + 120j], 20 * np.array([1, 1j, -1, -1j])
    exact = cf.Ring(cf.polygon(outer), cf.polygon(120 + 70j + (1 + 1j) * hole))
    assert cf.solve(cf.read(path)).modulus == pytest.approx(cf.solve(exact).modulus, 1e-9)
    outlined = on_nothing(tmp_path, lambda pixels: pixels[2:-2, 2:-2].fill(255))
    assert squares(cf.read(outlined, electrodes=[(21, 70), (219, 70)])) == pytest.approx(198 / 98)
