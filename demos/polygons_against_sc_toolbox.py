"""The maps of two polygons against those of Driscoll's Schwarz–Christoffel Toolbox."""

import json
from pathlib import Path

import numpy as np
from common import MESHES, OUT
from matplotlib.figure import Figure

import conjfun_dolfinx as cf

cases = json.loads(Path(__file__).with_name("sc_toolbox.json").read_text())["cases"]
figure, errors = Figure(figsize=(10, 4.5), layout="constrained"), {}
for ax, (name, case) in zip(figure.subplots(1, 2), cases.items(), strict=True):
    f = cf.solve(cf.read(MESHES / f"validation-{name}.toml"), tol=1e-13)
    z, w = (np.array(case[key]) @ [1, 1j] for key in "zw")
    errors[name] = abs(f(z) - w)
    print(f"{name}: the largest difference at {len(z)} points is {errors[name].max():.1e}")
    f.plot(ax, mesh=True)
    dots = ax.scatter(z.real, z.imag, 60, np.log10(errors[name]), vmin=-14, vmax=-9, zorder=9)
figure.colorbar(dots, ax=figure.axes, label="$\\log_{10}$ of the difference")
figure.savefig(OUT / "sc-toolbox.png", dpi=150)
