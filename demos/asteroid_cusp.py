"""A square whose left side is half an asteroid, with three cusps."""

from common import MESHES, OUT, report

import conjfun_dolfinx as cf

domain = cf.read(MESHES / "asteroid-cusp.toml")
f = cf.solve(domain, tol=1e-13)
rows = [report("asteroid cusp", f, "0.68435408764536")]
f.plot(path=OUT / "asteroid-cusp.png")

conjugate = cf.read(MESHES / "asteroid-cusp.toml", domain.corners[[1, 2, 3, 0]])
rows.append(report("its conjugate", cf.solve(conjugate, tol=1e-13), "1.4612318657235575"))
