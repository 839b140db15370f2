"""Run the paper's examples, and rewrite the figures and tables of docs/paper.md."""

import os
import re
import runpy
import sys
from pathlib import Path

import numpy as np
from PIL import Image

DEMOS = Path(__file__).parent
PAGE = Path(sys.argv[1]) if len(sys.argv) > 1 else DEMOS.parent / "docs" / "paper.md"
os.environ["DEMO_OUTPUT"] = str(PAGE.parent / "figures")
FEWER = {"MODULI": [1.6]} if "--quick" in sys.argv else {}

QUADRILATERALS = "unit_disk", "flower", "circular_quadrilateral", "asteroid_cusp"
RINGS = (
    "cross_in_square",
    "circle_in_square",
    "flower_in_square",
    "circle_in_l",
    "droplet_in_square",
)
# From the paper: rec(Q), the largest and the mean error; and the times over those at p = 8, 1/100.
PRINTED_ERRORS = [
    "8.1e-14, 1.9e-08, 5.6e-10", "6.4e-14, 8.0e-09, 7.5e-10", "5.5e-14, 1.2e-08, 6.9e-10",
    "8.9e-14, 1.1e-08, 7.9e-10", "9.7e-14, 1.2e-08, 7.3e-10", "9.4e-14, 8.6e-09, 7.7e-10",
]  # fmt: skip
PRINTED_TIMES = [
    "0.44, 0.43", "0.41, 0.77", "1.51, 1.19", "1, 1", "1.00, 1.82", "0.99, 2.66",
    "2.29, 2.31", "2.26, 4.16", "2.26, 6.07",
]  # fmt: skip


def run(name, **settings):
    return runpy.run_path(str(DEMOS / f"{name}.py"), settings)


def table(header, rows):
    return "\n".join(
        f"| {' | '.join(map(str, row))} |" for row in [header, ["---"] * len(header), *rows]
    )


def moduli(rows):
    header = "Example", "M", "Bounds", "rec(Q)", "Printed", "Relative difference"
    return table(
        header,
        [
            (
                label,
                repr(f.modulus),
                "{!r}<br>{!r}".format(*f.modulus_bounds),
                f"{f.reciprocal_error:.0e}",
                printed,
                f"{abs(float(printed) / f.modulus - 1):.0e}",
            )
            for label, f, printed in rows
        ],
    )


pentagons = run("disk_in_pentagon")["rows"]
errors = zip(run("rectangle_to_disk", **FEWER)["errors"].items(), PRINTED_ERRORS, strict=not FEWER)
times = zip(run("contour_times")["times"].items(), PRINTED_TIMES, strict=True)
polygons, ring = run("polygons_against_sc_toolbox")["errors"], run("ring_algorithm")
tables = {
    "quadrilaterals": moduli([row for name in QUADRILATERALS for row in run(name)["rows"]]),
    "rings": moduli(pentagons + [row for name in RINGS for row in run(name)["rows"]]),
    "radii": table(
        ("Example", "exp M"), [(label, f"{np.exp(f.modulus):.13g}") for label, f, _ in pentagons]
    ),
    "polygons": table(
        ("Polygon", "Points", "Largest difference"),
        [(name, len(error), f"{error.max():.1e}") for name, error in polygons.items()],
    ),
    "disk": table(
        ("M", "rec(Q)", "Largest error", "Mean error", "Printed"),
        [(modulus, *(f"{x:.1e}" for x in ours), printed) for (modulus, ours), printed in errors],
    ),
    "cut": table(
        ("Capacity of the ring", "Modulus of the cut ring"),
        [(f"{ring['ring'].capacity:.10f}", f"{ring['cut'].modulus:.10f}")],
    ),
    "contours": table(
        ("p", "ε", "u, ms", "v, ms", "Printed, relative"),
        [(*key, *(f"{1e3 * s:.0f}" for s in ours), printed) for (key, ours), printed in times],
    ),
}

text = PAGE.read_text()
for name, content in tables.items():
    text = re.sub(rf"(?s)(<!-- {name} -->\n).*?(<!-- end -->)", rf"\1{content}\n\2", text)
PAGE.write_text(text)
for path in (PAGE.parent / "figures").glob("*.png"):  # line drawings need few colours
    Image.open(path).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE).save(
        path, optimize=True
    )
print(f"The tables and figures are in {PAGE}")
