"""A disk in a regular pentagon, until only a gap of 0.001 is left."""

from common import MESHES, OUT, report

import conjfun_dolfinx as cf

CASES = [
    (0.1, "disk-in-pentagon-0.1", "2.35372035858745"),
    (0.4, "disk-in-pentagon", "0.9674246001764809"),
    (0.9, "disk-in-pentagon-0.9", "0.15070188000332954"),
    (0.99, "disk-in-pentagon-0.99", "0.03276861064365647"),
    (0.999, "disk-in-pentagon-0.999", "0.00934656029871744"),
]

rows = []
for radius, name, printed in CASES:
    f = cf.solve(cf.read(MESHES / f"{name}.toml"), tol=1e-13 if radius < 0.99 else 1e-12)
    rows.append(report(f"disk in pentagon, r = {radius}", f, printed))
    if radius == 0.4:
        f.plot(path=OUT / "disk-in-pentagon.png")
