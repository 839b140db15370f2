"""Where the demos read and write, and how they print a modulus."""

import os
from pathlib import Path

MESHES = Path(__file__).parent.parent / "meshes"
OUT = Path(os.environ.get("DEMO_OUTPUT", "out"))
OUT.mkdir(parents=True, exist_ok=True)


def report(label, f, printed="–"):
    """Print a modulus beside the paper's, and return that as the row of a table."""
    low, high = f.modulus_bounds
    print(f"{label}: M = {f.modulus!r} in [{low!r}, {high!r}]; the paper has {printed}")
    return label, f, printed
