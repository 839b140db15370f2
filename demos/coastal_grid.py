"""An orthogonal grid that follows the coast and borders of Brazil (Natural Earth's outline)."""

import numpy as np
from common import MESHES, OUT

import conjfun_dolfinx as cf

corners = [(-60.2, 5.2), (-74.0, -7.5), (-53.4, -33.8), (-34.7, -7.3)]  # they snap to vertices
f = cf.solve(cf.read(MESHES / "brazil.geojson", corners, geographic=False), tol=1e-8)
nu = 41
nv = round((nu - 1) * f.modulus) + 1  # for square cells
z = f.grid(nu, nv)
np.savez(OUT / "coastal-grid.npz", x=z.real, y=z.imag)
f.plot(nu=nu, nv=nv, path=OUT / "coastal-grid.png")

along, across = z[2:, 1:-1] - z[:-2, 1:-1], z[1:-1, 2:] - z[1:-1, :-2]
skew = np.median(abs(np.angle(across / along, deg=True) - 90))
print(f"{nu} × {nv} points; half the angles are within {skew:.3f}° of a right angle")

assert skew < 0.1
