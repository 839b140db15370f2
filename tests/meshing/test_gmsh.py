"""A program's own use of gmsh."""

import references
from exact import overlap

import conjfun_dolfinx as cf
from conjfun_dolfinx.support.backend import require


def test_gmsh_is_left_as_it_was_found():
    gmsh, domain = require("gmsh"), references.domain("trapezoid")
    alone = cf.solve(domain, 1e-6)
    assert not gmsh.isInitialized()

    def triangles(solve_between):
        gmsh.initialize(interruptible=False)
        try:
            gmsh.option.setNumber("General.Terminal", 0)
            gmsh.option.setNumber("Mesh.ElementOrder", 2)
            gmsh.model.add("mine")
            gmsh.model.occ.addDisk(0, 0, 0, 50, 30)
            gmsh.model.occ.synchronize()
            gmsh.model.add("another")
            gmsh.model.setCurrent("mine")
            box = gmsh.option.getNumber("General.BoundingBoxSize")
            if solve_between:
                beside = cf.solve(domain, 1e-6)
                assert beside.num_dofs == alone.num_dofs
                assert overlap(beside.modulus_bounds, alone.modulus_bounds)
            assert gmsh.model.list() == ["", "mine", "another"]
            assert gmsh.model.getCurrent() == "mine"
            assert gmsh.option.getNumber("General.BoundingBoxSize") == box
            gmsh.model.mesh.generate(2)
            return len(gmsh.model.mesh.getElementsByType(9)[0])
        finally:
            gmsh.finalize()

    assert triangles(True) == triangles(False) > 0
