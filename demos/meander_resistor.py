"""The resistance of a meander, against the count of squares along its middle."""

from common import MESHES, OUT

import conjfun_dolfinx as cf

f = cf.solve(cf.read(MESHES / "meander-resistor.toml"))
middle_line = 4 * 9.62 + 3 * 1.18
print(f"{f.squares:.8f} squares, where the middle line counts {middle_line:.2f}")
print(f"at 50 ohm per square that is {50 * f.squares:.5f} ohm")
f.plot(nu=77, nv=5, path=OUT / "meander-resistor.png")

assert abs(f.squares * 0.02621255783230756 - 1) < 1e-10  # by a boundary integral equation
