"""A quadrilateral of circular arcs that meet at right angles."""

from common import MESHES, OUT, report

import conjfun_dolfinx as cf

domain = cf.read(MESHES / "circular-quadrilateral.toml")
f = cf.solve(domain, tol=1e-13)
rows = [report("circular quadrilateral", f, "0.63058735108478")]
f.plot(path=OUT / "circular-quadrilateral.png")

conjugate = cf.read(MESHES / "circular-quadrilateral.toml", domain.corners[[1, 2, 3, 0]])
rows.append(report("its conjugate", cf.solve(conjugate, tol=1e-13), "1.585823119159254"))
