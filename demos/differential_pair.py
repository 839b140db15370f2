"""The even, odd and differential impedances of a pair of tracks under solder mask."""

from common import MESHES, OUT

import conjfun_dolfinx as cf

pair = cf.solve(cf.read(MESHES / "differential-pair.toml"), tol=1e-7)
print(f"even {pair.even_impedance:.4f} ohm, odd {pair.odd_impedance:.4f} ohm")
print(f"differential {pair.differential_impedance:.4f} ohm")
print("capacitance in pF/m:", (1e12 * pair.capacitance).round(4).tolist())
pair.plot(voltages=[1, -1], path=OUT / "differential-pair.png")
