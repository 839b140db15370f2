"""A circle in an L, with uneven levels that reach into the arms."""

import numpy as np
from common import MESHES, OUT, report

import conjfun_dolfinx as cf

f = cf.solve(cf.read(MESHES / "circle-in-L.toml"), tol=1e-13)
rows = [report("circle in L", f, "1.0935085836560234")]

# The paper's levels. They fit a potential that is 1 outside, and angles that run clockwise from
# the point below the circle. It prints 999/10000 where the order calls for 999/1000.
x = np.r_[np.arange(10) / 10, 0.99, 0.999, 0.9999, 1]
y = np.r_[np.arange(10) / 10, 0.316225, 0.324008, 0.327831, 0.329278, 0.331005, 0.687482]
below = np.angle(f(1.6)) / (2 * np.pi)
f.plot(nu=1 - x, nv=(below - y) % 1, path=OUT / "circle-in-L.png")
