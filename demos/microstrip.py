"""The width of a 50 ohm microstrip, found by a search."""

from common import OUT
from scipy.optimize import brentq

import conjfun_dolfinx as cf


def microstrip(width):
    strip = cf.Line(-width / 2 + 1j, width / 2 + 1j)
    substrate = cf.Material(cf.Layer(0, 1), 4.4)
    return cf.solve(cf.Conductors([strip], ground_plane=0, materials=[substrate]), tol=1e-7)


width = brentq(lambda width: microstrip(width).impedance - 50, 1, 3, xtol=1e-6)
line = microstrip(width)
print(f"a width of {width:.5f} heights gives {line.impedance:.4f} ohm")
print(f"effective permittivity {line.effective_permittivity:.5f}")
line.plot(path=OUT / "microstrip.png")
