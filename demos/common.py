"""Where the demos read and write, and how they print a modulus."""

import os
from pathlib import Path

import numpy as np

MESHES = Path(__file__).parent.parent / "meshes"
OUT = Path(os.environ.get("DEMO_OUTPUT", "out"))
OUT.mkdir(parents=True, exist_ok=True)


def report(label, f, printed="–"):
    """Print a modulus beside the paper's, and return that as the row of a table."""
    low, high = f.modulus_bounds
    print(f"{label}: M = {f.modulus!r} in [{low!r}, {high!r}]; the paper has {printed}")
    return label, f, printed


def error_field(ax, z, error):
    """Draw errors at the points of a structured grid, on a logarithmic scale."""
    shown = np.log10(np.maximum(error, 1e-16))
    field = ax.pcolormesh(z.real, z.imag, shown, shading="gouraud", vmin=-16, vmax=-11)
    ax.set_aspect("equal")
    ax.figure.colorbar(field, ax=ax, label="$\\log_{10}$ of the error", shrink=0.8)
