"""A resistor with 50 holes, against Rayleigh's formula for a square array of cylinders."""

import numpy as np
from common import OUT

import conjfun_dolfinx as cf

radius, plate = 0.2, [10 + 5j, 5j, 0, 10]
holes = [cf.circle((i + 0.5, j + 0.5), radius) for i in range(10) for j in range(5)]
f = cf.solve(cf.Quadrilateral(cf.polygon(plate), plate, holes=holes))
f.plot(nu=41, nv=21, canonical=True, path=OUT / "perforated-resistor.png")

share = np.pi * radius**2
conductivity = 1 - 2 * share / (1 + share - 0.305827 * share**4 - 0.013362 * share**8)
print(f"{f.squares:.9f} squares; Rayleigh's series gives {2 / conductivity:.9f}")

assert abs(f.squares * conductivity / 2 - 1) < 1e-9
