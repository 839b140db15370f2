"""Pictures through a map, and the series of its inverse."""

import math

import numpy as np
import pytest
from PIL import Image
from scipy.special import binom

import conjfun_dolfinx as cf

SQUARE = cf.polygon([1, 1j, -1, -1j])


@pytest.fixture(scope="module")
def disk():
    return cf.solve(cf.Interior(cf.circle(0, 1), 0.5), 1e-8)


def centres(left, right, bottom, top, rows, columns):
    x, y = np.linspace(left, right, 2 * columns + 1), np.linspace(top, bottom, 2 * rows + 1)
    return x[1::2] + 1j * y[1::2, None]


@pytest.mark.parametrize("count", [1, 6, 400])
def test_the_series_of_the_square(count):
    k = np.arange(100)
    inside, outside = np.zeros((2, 400))
    radius = 4 * math.sqrt(2 * math.pi) / math.gamma(0.25) ** 2
    inside[4 * k + 1] = radius * (-1.0) ** k * binom(-0.5, k) / (4 * k + 1)
    capacity = math.gamma(0.25) ** 2 / (4 * math.pi**1.5) * 2**0.5
    outside[4 * k] = capacity * (-1.0) ** k * binom(0.5, k) / (1 - 4 * k)
    for domain, exact in (cf.Interior(SQUARE, 0), inside), (cf.Exterior(SQUARE), outside):
        f = cf.solve(domain)
        assert np.abs(f.series(count) - exact[:count]).max() <= f.map_error


def test_series_off_the_origin(disk):
    assert disk.series(4) == pytest.approx([0.5, 0.75, -0.375, 0.1875], abs=disk.map_error)
    slit = cf.solve(cf.Exterior(cf.Line(3, 3 + 4j)))
    assert slit.series(4) == pytest.approx([1, 3 + 2j, -1, 0], abs=slit.map_error)


def test_other_maps_have_no_series(solved):
    holed = cf.solve(cf.Interior(SQUARE, 0, holes=[cf.circle(0.5, 0.1)]), 1e-3)
    for f in solved("unit-disk"), holed:
        with pytest.raises(cf.GeometryError, match="has no series"):
            f.series(3)


def test_a_warped_field_has_the_values_at_the_pre_images(disk):
    extent = -1.5, 1.5, -1.25, 1.5
    z = centres(*extent, 301, 257)
    warped = disk.warp(np.dstack([z.real, z.imag]), extent, (40, 60))
    w = centres(-1, 1, -1, 1, 40, 60)
    exact = np.where(abs(w) <= 1, (w + 0.5) / (1 + 0.5 * w), np.nan)
    np.testing.assert_allclose(warped @ [1, 1j], exact, atol=1e-4)


@pytest.mark.parametrize("period", [2, 5, 9])
def test_strong_shrinking_does_not_alias(disk, period):
    stripes = np.tile(np.cos(2 * np.pi * np.arange(2000) / period), (2000, 1))
    assert np.nanmax(np.abs(disk.warp(stripes, (-1.2, 1.2, -1.2, 1.2), (50, 50)))) < 0.03


def test_integers_keep_their_type_and_are_0_outside(disk):
    warped = disk.warp(np.full((9, 9, 3), 200, np.uint8), (-1, 1, 0, 1), (20, 20))
    assert (warped.dtype, set(warped.ravel())) == (np.uint8, {0, 200})
    assert warped[5, 10].all() and not warped[10:].any() and not warped[0, 0].any()


def test_one_region_s_picture_on_another(disk):
    other = cf.solve(cf.Interior(cf.circle(5, 2), 6), 1e-8)
    warped = cf.compose(disk, other).warp(centres(-2, 2, -2, 2, 99, 99), (-2, 2, -2, 2), (9, 9))
    assert warped[4] == pytest.approx(centres(-1, 1, -1, 1, 9, 9)[4], abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (([1, 2], (0, 1, 0, 1), (2, 2)), "array of numbers"),
        ((np.eye(2), (0, 0, 0, 1), (2, 2)), "left, right"),
        ((np.eye(2), (0, 1, 0, 1), 5), "rows, columns"),
        ((np.eye(2), (0, 1, 0, 1), (10**5, 10**5)), "limit"),
    ],
)
def test_bad_arguments(disk, arguments, complaint):
    with pytest.raises(cf.GeometryError, match=complaint):
        disk.warp(*arguments)


def test_from_a_shell(conjfun, write, tmp_path):
    pixels = np.zeros((30, 60, 3), np.uint8)
    pixels[:15, :, 0] = 255
    Image.fromarray(pixels).save(tmp_path / "in.png")
    box = write("box.csv", "0,0\n2,0\n2,1\n0,1\n")
    assert conjfun("warp", box, "in.png", "--corners", "2,1 0,1 0,0 2,0", "-o", "out.png")[0] == 0
    assert np.array_equal(np.asarray(Image.open(tmp_path / "out.png"))[..., :3], pixels)


def test_the_extent_of_a_warped_picture():
    box = [2 + 1j, 1j, 0, 2]
    f = cf.solve(cf.Quadrilateral(cf.polygon(box), box))
    assert f.warp_extent == pytest.approx((0, 1, 0, 0.5))
    assert cf.compose(f, f).warp_extent == pytest.approx((0, 2, 0, 1))
