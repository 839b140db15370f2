"""What the curves of a drawing stand for."""

import numpy as np
import pytest
import references
from exact import ELL
from samples import has_modulus, svg

import conjfun_dolfinx as cf

pytestmark = pytest.mark.quick


def test_inner_loops_with_corners_are_holes(write):
    path = write("plate.svg", svg('<rect y="-1" width="4" height="2"/><circle cx="1.5" r=".6"/>'))
    assert has_modulus(
        cf.read(path, electrodes=[(0, 0), (4, 0.3)]), references.value("plate-with-hole")
    )


def test_rounded_corners_snap(write):
    z = ELL * np.exp(0.4j) + 1 / 3
    path = write("ell.csv", "\n".join(f"{p.real!r},{p.imag!r}" for p in z.tolist()))
    assert list(cf.read(path, z[[5, 1, 2, 4]].round(2)).corners) == list(z[[5, 1, 2, 4]])
    ends = z[[2, 1]].round(3), z[[4, 5]].round(3)
    assert list(cf.read(path, electrodes=ends).corners) == list(z[[5, 1, 2, 4]])
    corners = cf.read(
        write("disk.svg", svg('<circle r="1"/>')), [0.71 + 0.71j, 1j, -1, -1j]
    ).corners
    assert corners[0] == pytest.approx((1 + 1j) / 2**0.5, abs=1e-15)
    with pytest.raises(cf.GeometryError, match=r"corner 1 at \(0.5, 0.7\) is not on the boundary"):
        cf.read(path, [0.5 + 0.7j, *z[[1, 2, 4]]])
