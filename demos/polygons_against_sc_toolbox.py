"""The maps of two polygons against those of Driscoll's Schwarz–Christoffel Toolbox."""

import json
from pathlib import Path

import numpy as np
from common import MESHES, OUT, error_field
from matplotlib.figure import Figure

import conjfun_dolfinx as cf

cases = json.loads(Path(__file__).with_name("sc_toolbox.json").read_text())["cases"]
figure, errors = Figure(figsize=(10, 4.5), layout="constrained"), {}
for ax, (name, case) in zip(figure.subplots(1, 2), cases.items(), strict=True):
    domain = cf.read(MESHES / f"validation-{name}.toml")
    f = cf.solve(domain, tol=1e-13, map_tol=1e-12)
    z, w = (np.array(case[key]) @ [1, 1j] for key in "zw")
    errors[name] = abs(f(z) - w)
    print(f"{name}: the largest difference at {len(z)} points is {errors[name].max():.1e}")
    # The toolbox's values are few, so the field is the difference from a solve on another mesh.
    other = cf.solve(domain, tol=1e-13, map_tol=1e-12, mesh_size=0.09)
    z1, z2, z3, z4 = domain.corners  # both polygons are star-shaped about the diagonal z1 z3
    s, t = np.meshgrid(np.linspace(0.002, 0.998, 200), np.linspace(-0.998, 0.998, 400))
    z = (1 - abs(t)) * (z1 + s * (z3 - z1)) + abs(t) * np.where(t > 0, z2, z4)
    error_field(ax, z, abs(f(z) - other(z)))
figure.savefig(OUT / "sc-toolbox.png", dpi=150)
