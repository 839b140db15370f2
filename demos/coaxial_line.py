"""The impedance of a coaxial line whose core is off centre, against its formula."""

import numpy as np
from common import MESHES, OUT
from scipy.constants import c, mu_0

import conjfun_dolfinx as cf

shield, core, offset, permittivity = 4, 1, 1.5, 2.25  # as drawn in the file; polyethylene
f = cf.solve(cf.read(MESHES / "coax.dxf"), tol=1e-12)
in_medium = mu_0 * c / permittivity**0.5
impedance = in_medium / f.capacity
formula = (
    in_medium / (2 * np.pi) * np.arccosh((shield**2 + core**2 - offset**2) / (2 * shield * core))
)
print(f"{impedance:.10f} ohm; the formula gives {formula:.10f}")
f.plot(canonical=True, path=OUT / "coaxial-line.png")

assert abs(impedance / formula - 1) < 1e-12
