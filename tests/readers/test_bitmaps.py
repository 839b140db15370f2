"""Shapes from bitmaps."""

import json
import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage

import conjfun_dolfinx as cf
from conjfun_dolfinx.domains.domain import problem_of
from conjfun_dolfinx.drawings.colours import colouring_of
from conjfun_dolfinx.drawings.tracing import traced
from conjfun_dolfinx.geometry.curves.polyline import flatten


def covered(inside, size=480, fine=1):
    """The share of each pixel that is inside, with the first row on top."""
    x = (np.arange(size * fine) + 0.5) / fine
    return inside(x + 1j * x[::-1, None]).reshape(size, fine, size, fine).mean(axis=(1, 3))


def annulus(fine=1):
    return covered(lambda z: abs(abs(z - 240.3 - 239.6j) - 160) < 60, fine=fine)


def grey(share):
    return Image.fromarray(np.rint(255 * (1 - share)).astype(np.uint8))


def with_specks(share):
    share, random = share.copy(), np.random.default_rng(0)
    for row, column in random.integers(3, 470, (60, 2)):
        share[row : row + 2, column : column + 2] = 1 - share[row, column]
    return share


def transparent(share):
    pixels = np.random.default_rng(0).integers(256, size=(*share.shape, 4), dtype=np.uint8)
    pixels[share > 0] = 200, 30, 30, 0
    pixels[..., 3] = 255 * share
    return Image.fromarray(pixels)


def scanned(share):
    noise = 0.03 * np.random.default_rng(0).normal(size=share.shape)
    return grey(np.clip(0.15 + 0.7 * ndimage.gaussian_filter(share, 1) + noise, 0, 1))


ANNULI = {
    "hard.png": lambda: grey(annulus()),
    "soft.png": lambda: grey(annulus(4)),
    "blurred.png": lambda: grey(ndimage.gaussian_filter(annulus(), 2)),
    "inverted.bmp": lambda: grey(1 - annulus()).convert("1"),
    "palette.png": lambda: grey(annulus(4)).quantize(8),
    "deep.tif": lambda: Image.fromarray((40000 * annulus(4)).astype(np.uint16)),
    "labels.png": lambda: Image.fromarray(annulus().astype(np.uint16)),
    "specks.png": lambda: grey(with_specks(annulus())),
    "transparent.png": lambda: transparent(annulus(4)),
    "scanned.tiff": lambda: scanned(annulus()),
    "resized.png": lambda: grey(annulus()).convert("RGB").resize((330, 330), Image.LANCZOS),
}


@pytest.mark.parametrize("name", ANNULI)
def test_an_annulus(name, tmp_path):
    ANNULI[name]().save(tmp_path / name)
    f = cf.solve(cf.read(tmp_path / name, despeckle=name == "specks.png"), 1e-4)
    assert f.modulus == pytest.approx(math.log(2.2), rel=1e-3)


@settings(max_examples=25)
@given(st.floats(0, 1.5), st.sampled_from([1, 4]), st.floats(0, 1))
def test_a_rectangle_has_four_vertices(angle, fine, shift):
    turn, centre = np.exp(1j * angle), 70 + shift + 60j

    def inside(z):
        return (abs(((z - centre) / turn).real) < 40) & (abs(((z - centre) / turn).imag) < 22.3)

    picture = np.asarray(grey(covered(inside, 140, fine)).convert("RGBA"))[::-1]
    (region,) = (region for label, region in traced(colouring_of(picture)) if label == 1)
    found = shapely.get_coordinates(region)[:-1] @ [1, 1j]
    exact = centre + turn * np.array([40 + 22.3j, -40 + 22.3j, -40 - 22.3j, 40 - 22.3j])
    assert len(found) == 4
    assert abs(found[:, None] - exact).min(axis=1).max() < 1


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(2, 4))
def test_random_regions_fill_the_picture_and_follow_its_edges(seed, count):
    fields = ndimage.gaussian_filter(
        np.random.default_rng(seed).normal(size=(count, 70, 90)), (0, 4, 4)
    )
    colouring = colouring_of(fields.argmax(axis=0).astype(np.uint16))
    regions = traced(colouring)
    assert sum(region.area for _, region in regions) == pytest.approx(70 * 90)
    for k in range(len(colouring.colours)):
        own = shapely.union_all([region for label, region in regions if label == k])
        y, x = np.nonzero(np.diff(colouring.label == k, axis=1))
        assert shapely.distance(own.boundary, shapely.points(x + 1, y + 0.5)).max(initial=0) < 1
        assert own.area == pytest.approx((colouring.label == k).sum(), abs=own.length / 4)


def test_narrow_inlets_add_no_vertices_to_the_rest_of_a_long_coast():
    x = np.arange(1500) + 0.5
    z = x + 1j * x[:, None] - 750 - 750j
    is_hairy = (z.real > 0) & (abs(z.imag) < 100)
    hairs = np.interp(z.imag, np.arange(-100, 100, 1.3), np.random.default_rng(0).normal(size=154))
    colouring = colouring_of((abs(z) < 700 + 10 * hairs * is_hairy).astype(np.uint16))
    regions = [region for _, region in traced(colouring)]
    assert shapely.coverage_is_valid(regions)
    assert sum(shapely.area(regions)) == pytest.approx(1500**2)
    disk = next(region for region in regions if region.contains(shapely.Point(750, 750)))
    west = shapely.get_coordinates(disk) @ [1, 1j] - 750 - 750j
    west = west[west.real < 0]
    assert len(west) < 100
    assert abs(abs(west) - 700).max() < 1


@pytest.mark.parametrize("seed", [1, 5028, 20033])  # a side doubles back; a lake grazes the coast
def test_a_ragged_mask_is_read_with_its_area(seed, tmp_path):
    random = np.random.default_rng(seed)
    n, power = int(random.choice([128, 256, 400])), random.uniform(1.2, 2)
    k = np.hypot(np.fft.fftfreq(n, 1 / n)[:, None], np.arange(n // 2 + 1))
    waves = random.standard_normal(k.shape) + 1j * random.standard_normal(k.shape)
    hills, x = np.fft.irfft2(waves / (k + 3) ** power), np.linspace(-1, 1, n)
    parts, _ = ndimage.label(land := np.hypot(x, x[:, None]) + 0.06 * hills / hills.std() < 0.7)
    grey(land).save(tmp_path / "mask.png")
    outline = problem_of(cf.read(tmp_path / "mask.png", center=(n / 2, n / 2))).outline
    area = flatten(outline.true_sides, 0.1).area()
    assert area == pytest.approx((parts == parts[n // 2, n // 2]).sum(), rel=0.01)


def test_a_thin_bar_with_one_small_hole_is_no_outline(tmp_path):
    bar = np.zeros((30, 220))
    bar[10:16, 10:210] = 1
    bar[12:14, 100:102] = 0
    grey(bar).save(tmp_path / "bar.png")
    corners = [10 + 14j, 210 + 14j, 210 + 20j, 10 + 20j]
    hole = cf.polygon([100 + 16j, 102 + 16j, 102 + 18j, 100 + 18j])
    exact = cf.solve(cf.Quadrilateral(cf.polygon(corners), corners, holes=[hole]), 1e-6)
    f = cf.solve(cf.read(tmp_path / "bar.png", corners=corners), 1e-6)
    assert f.modulus == pytest.approx(exact.modulus, rel=2e-6)


def test_a_cross_section_in_the_colours_of_atlc(conjfun, tmp_path):
    radius = np.abs(np.add.outer(1j * np.arange(-150, 151), np.arange(-150, 151)))
    colours = np.array([(255, 0, 0), (130, 53, 239), (255, 255, 255), (0, 255, 0)], np.uint8)
    Image.fromarray(colours[np.digitize(radius, [40, 80, 140])]).save(tmp_path / "line.bmp")
    names = "--electrodes", "#ff0000", "#00ff00", "--material", "#8235ef=2.1"
    numbers = json.loads(conjfun("solve", "line.bmp", *names, "--tol", "1e-4", "--json")[1])
    exact = 2 * math.pi / (math.log(2) / 2.1 + math.log(140 / 80))
    assert (numbers["kind"], numbers["matrix"]) == ("conductors", [[pytest.approx(exact, 3e-3)]])
    assert "the bounds are those of the traced shape" in numbers["notes"][0]


def test_y_runs_upwards_and_a_shape_may_touch_the_border(tmp_path):
    grey(covered(lambda z: (z.real < 30) & (z.imag < 10), 50)).save(tmp_path / "a.png")
    assert set(cf.read(tmp_path / "a.png").corners) == {0, 30, 30 + 10j, 10j}


def test_a_drawn_line_is_an_outline(tmp_path):
    scanned(covered(lambda z: abs(abs(z - 150 - 150j) - 100) < 1.6, 300, 2)).save(
        tmp_path / "a.png"
    )
    f = cf.solve(cf.read(tmp_path / "a.png", center=(150, 150)), 1e-4)
    assert f.conformal_radius == pytest.approx(100, abs=0.3)


def photograph():
    fields = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(300, 300, 3)), (9, 9, 0))
    return Image.fromarray((128 + 1000 * fields).clip(0, 255).astype(np.uint8))


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (photograph, "photograph"),
        (lambda: photograph().convert("L"), "photograph"),
        (lambda: photograph().convert("1"), "photograph"),
        (lambda: Image.linear_gradient("L"), "photograph"),
        (lambda: Image.new("RGB", (9, 9)), "one colour"),
        (lambda: Image.new("1", (1, 1)), "one colour"),
        (lambda: Image.new("1", (7000, 7000)), "the limit"),
    ],
)
def test_refusals(make, complaint, tmp_path):
    make().save(tmp_path / "a.png")
    with pytest.raises(cf.GeometryError, match=complaint):
        cf.read(tmp_path / "a.png")


def test_a_file_that_is_cut_short(tmp_path, write):
    grey(annulus()).save(tmp_path / "a.png")
    with pytest.raises(cf.GeometryError, match="can be read"):
        cf.read(write("b.png", (tmp_path / "a.png").read_bytes()[:900]))
