"""A script that writes the boundary edges of a gmsh mesh as JSON. `msh.py` runs it."""

import json
import resource
import sys
from typing import Any

import gmsh
import numpy as np

MEMORY = 8 * 2**30  # a damaged count must not take the machine's memory


def boundary_edges() -> dict[str, Any]:
    """The edges that belong to one cell only, and the lines of the physical groups."""
    model, edges = gmsh.model, dict[tuple[int, ...], dict[str, Any]]()
    if len(model.mesh.getElementTypes(3)):
        raise ValueError("it has volume cells, but a plane mesh is needed")
    blocks = []
    for kind in model.mesh.getElementTypes(2):
        order = model.mesh.getElementProperties(kind)[2]
        blocks.append(model.mesh.getElementEdgeNodes(kind).astype(int).reshape(-1, order + 1))
    if blocks:
        keys = np.sort(np.concatenate([block[:, :2] for block in blocks]), axis=1)
        _, index, counts = np.unique(keys, axis=0, return_index=True, return_counts=True)
        rows = [row for block in blocks for row in block]
        for k in np.sort(index[counts == 1]):
            edges[tuple(keys[k].tolist())] = {"nodes": rows[k].tolist(), "groups": []}
    for _, entity in model.getEntities(1):
        groups = sorted(abs(int(tag)) for tag in model.getPhysicalGroupsForEntity(1, entity))
        _, elements, nodes = model.mesh.getElements(1, entity)
        for tags, numbers in zip(elements, nodes, strict=True) if groups or not blocks else ():
            for row in numbers.reshape(len(tags), -1).tolist():
                edge = edges.setdefault(tuple(sorted(row[:2])), {"nodes": row, "groups": []})
                edge["groups"] += groups
    for edge in edges.values():
        edge["nodes"] = [model.mesh.getNode(node)[0].tolist() for node in edge["nodes"]]
    names = {abs(tag): model.getPhysicalName(1, tag) for _, tag in model.getPhysicalGroups(1)}
    return {"edges": list(edges.values()), "names": names}


if __name__ == "__main__":
    if resource.getrlimit(resource.RLIMIT_DATA)[0] == resource.RLIM_INFINITY:
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    gmsh.initialize([], readConfigFiles=False)
    try:
        gmsh.open(sys.argv[1])
        with open(sys.argv[2], "w") as file:
            json.dump(boundary_edges(), file)
    except Exception as error:  # gmsh raises nothing more specific
        sys.exit(str(error))
