"""gmsh meshes. Their boundary, curved as in the file, is the shape; the cells are made anew."""

from __future__ import annotations

import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ..drawings.curves import Drawing, Style
from ..errors import GeometryError
from ..geometry.curves.points import as_points, coincidence, place
from ..geometry.curves.sides import DEGREE, Sides
from ..support.arrays import EPS, Array
from ..support.backend import require
from ..support.files import check_size
from .isolation import isolated
from .text import decoded, read_text

_ELECTRODE = re.compile(r"electrode|contact|terminal|ground|anode|cathode|^u_?[01]$", re.IGNORECASE)


def read_drawing(path: Path) -> Drawing:
    """One curve for each boundary edge, named by its physical group."""
    data, drawing = _checked_bytes(path), Drawing()
    require("gmsh")
    found = isolated("msh_edges", {"mesh.msh": data})
    edges, names = found["edges"], {int(tag): name for tag, name in found["names"].items()}
    if found["inner"]:
        inner = ", ".join(names[tag] or str(tag) for tag in found["inner"])
        drawing.note(
            "passed over: physical curves inside the mesh, which is whole across them "
            f"({inner:.80})"
        )
    drawing.lost_corners = _lost_groups(data, found)
    if drawing.lost_corners:
        edges = [edge | {"groups": []} for edge in edges]
    heights = [node[2] for edge in edges for node in edge["nodes"]]
    nodes = [as_points([node[:2] for node in edge["nodes"]], "node") for edge in edges]
    if edges and not np.ptp(heights) <= coincidence(np.concatenate(nodes)):
        raise GeometryError("the mesh does not lie parallel to the plane of x and y")
    for z, edge in zip(nodes, edges, strict=True):
        labels = [label for tag in edge["groups"] for label in (names[tag], str(tag)) if label]
        drawing.add(1, partial(_side, z), Style(tuple(labels)))
    drawing.corners = _corners(edges, names)
    if drawing.corners:
        ends = [place(z) for z in drawing.corners]
        drawing.notes.append(f"the physical groups meet at {', '.join(ends)}")
    return drawing


def _lost_groups(data: bytes, found: dict[str, Any]) -> str:
    """Why the physical curves that the file means cannot be told, or ""."""
    if found["mixed"] and re.match(rb"\$MeshFormat\s+2", data):
        return (
            "its physical curves share one elementary tag, so gmsh cannot tell them apart; "
            "give each a tag of its own, or write format 4"
        )
    listed = data.partition(b"$PhysicalNames")[2].partition(b"$EndPhysicalNames")[0]
    used = {tag for edge in found["edges"] for tag in edge["groups"]}
    for tag, name in re.findall(r'(?m)^\s*1 (\d+) "(.*)"', decoded(listed)):
        if int(tag) not in used and (int(tag) not in found["inner"] or _ELECTRODE.search(name)):
            return (
                f"the physical curve {name!r:.40} has no edges on the boundary; in format 2, "
                "Mesh.SaveAll loses them, so write the mesh without it or in format 4"
            )
    return ""


def _checked_bytes(path: Path) -> bytes:
    check_size(path)
    data = path.read_bytes()
    if not re.match(rb"\$MeshFormat\s+\S+ 1 ", data):
        data = read_text(path).lstrip().encode()
    # gmsh would run any other file as a script.
    if not re.match(rb"\$MeshFormat\r?\n[24](\.\d)? [01] ", data):
        raise GeometryError("line 1: this is not a gmsh mesh of format 2 or 4 ($MeshFormat)")
    if b"$EndElements" not in data:
        raise GeometryError("the file is cut off, or holds no mesh: it has no $EndElements")
    return data


def _side(z: Array) -> Sides:
    """The polynomial through an edge's nodes: its two ends, and then evenly spaced inner ones."""
    s = np.arange(len(z)) / (len(z) - 1)
    bow = np.r_[0, z[2:] - z[0] - s[1:-1] * (z[1] - z[0]), 0]
    # gmsh places the nodes of a straight edge only to about this.
    if (
        np.abs((bow / (z[1] - z[0] or 1)).imag).max() * abs(z[1] - z[0])
        <= 8 * EPS * np.abs(z).max()
    ):
        return Sides.lines(z[:1], z[1:2])
    if len(z) > DEGREE + 1:
        raise GeometryError(f"the edge at {place(z[0])} has an order above {DEGREE}")
    series = np.zeros((1, DEGREE + 1), complex)
    series[0, : len(z)] = chebyshev.chebfit(2 * s - 1, bow, len(z) - 1)
    return Sides.from_series(z[:1], z[1:2], series, np.ones(1), 0)


def _corners(edges: list[Any], names: dict[int, str]) -> list[complex]:
    """The four points at which the groups change, if there are four, with u = 0 on z2→z3."""
    at: dict[complex, list[int]] = {}
    ends = [[complex(*node[:2]) for node in edge["nodes"][:2]] for edge in edges]
    for k, pair in enumerate(ends):
        for z in pair:
            at.setdefault(z, []).append(k)
    groups = [tuple(edge["groups"]) for edge in edges]
    changes = [z for z, ks in at.items() if len({groups[k] for k in ks}) > 1]
    if len(changes) != 4 or any(len(ks) > 2 for ks in at.values()):
        return []
    z, k, runs = changes[0], at[changes[0]][0], list[tuple[complex, tuple[int, ...]]]()
    while not runs or z != changes[0]:
        runs += [(z, groups[k])] * (z in changes)
        z = ends[k][ends[k][0] == z]
        if len(at[z]) < 2:
            return []
        k = at[z][at[z][0] == k]
    if len(runs) != 4:
        return []
    points, tags = zip(*runs, strict=True)

    def rank(k: int) -> tuple[Any, ...]:
        """Least for the side that should have u = 0."""
        pair = tags[k], tags[k - 2]
        called = sum(bool(_ELECTRODE.search(names[tag])) for side in pair for tag in side)
        holds_first = min(filter(None, tags)) in pair
        return -called, pair[0] == pair[1], not all(pair), holds_first, tags[k]

    first = min(range(4), key=rank)
    return [points[(first + k) % 4] for k in (-1, 0, 1, 2)]
