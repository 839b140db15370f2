"""The boundary edges of a gmsh mesh. This runs in isolation."""

from __future__ import annotations

from collections import Counter
from typing import Any

import gmsh
import numpy as np

from ..errors import GeometryError
from ..support.limits import check_sides

type Edges = dict[tuple[int, ...], dict[str, Any]]


def extract(path: str) -> dict[str, Any]:
    """The edges with their nodes and physical groups, and what is known of the groups."""
    gmsh.initialize([], readConfigFiles=False)
    gmsh.open(path)
    model = gmsh.model
    if len(model.mesh.getElementTypes(3)):
        raise GeometryError("it has volume cells, but a plane mesh is needed")
    edges = _of_one_cell()
    has_cells, inner, is_mixed = bool(edges), set[int](), False
    for _, entity in model.getEntities(1):
        groups = sorted(abs(int(tag)) for tag in model.getPhysicalGroupsForEntity(1, entity))
        _, elements, nodes = model.mesh.getElements(1, entity)
        written = Counter[tuple[int, ...]]()
        for tags, numbers in zip(elements, nodes, strict=True):
            for row in numbers.reshape(len(tags), -1).tolist():
                written[key := tuple(sorted(row[:2]))] += 1
                if key in edges or not has_cells:
                    edge = edges.setdefault(key, {"nodes": row, "groups": []})
                    edge["groups"] = sorted({*edge["groups"], *groups})
                else:
                    inner.update(groups)
        is_mixed |= min(written.values(), default=len(groups)) < len(groups)
    check_sides(len(edges))
    for edge in edges.values():
        edge["nodes"] = [model.mesh.getNode(node)[0].tolist() for node in edge["nodes"]]
    names = {abs(tag): model.getPhysicalName(1, tag) for _, tag in model.getPhysicalGroups(1)}
    return {
        "edges": list(edges.values()),
        "names": names,
        "inner": sorted(inner),
        "mixed": is_mixed,
    }


def _of_one_cell() -> Edges:
    """Format 2 writes a cell once for each of its groups, so cells are counted by their nodes."""
    mesh, rows = gmsh.model.mesh, []
    for kind in mesh.getElementTypes(2):
        tags, nodes = mesh.getElementsByType(kind)
        _, distinct = np.unique(np.sort(nodes.reshape(len(tags), -1)), axis=0, return_index=True)
        width = mesh.getElementProperties(kind)[2] + 1
        of_cells = mesh.getElementEdgeNodes(kind).astype(int).reshape(len(tags), -1, width)
        rows += list(of_cells[np.sort(distinct)].reshape(-1, width))
    if not rows:
        return {}
    keys = np.sort([row[:2] for row in rows], axis=1)
    _, index, counts = np.unique(keys, axis=0, return_index=True, return_counts=True)
    once = np.sort(index[counts == 1])
    return {tuple(keys[k].tolist()): {"nodes": rows[k].tolist(), "groups": []} for k in once}
