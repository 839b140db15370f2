"""A kind of domain is one file."""

import json
import shutil

import pytest
import references
from launch import python

KIND = """
from ..geometry.outline import U0, U1, Loop, assemble
from ..problem.kind import Kind, Sort
from ..problem.quantities import Quantity
from .domain import FileForm, Mapped, outer_sides, plate_sides
from .ring import Annulus


class Washer(Mapped):
    _kind = Kind(
        "washer",
        Sort.MODULUS,
        Annulus,
        modulus=lambda outline, energy: (2 * 3.141592653589793 / energy, 1),
        quantities=lambda found: [Quantity("thickness", found.main)],
        attribute="thickness",
    )
    _files = {"washer": FileForm(("rim", "bore"), lambda e: Washer(e.shape("rim"), e.shape("bore")))}

    def __init__(self, rim, bore):
        self._state(assemble([Loop("rim", outer_sides(rim, "rim"), U0), Loop("bore", plate_sides(bore, "bore"), U1)]))
"""
FILE = """
format = 1
kind = "washer"
rim = { circle = { center = 0, radius = "e" } }
bore = { circle = { center = 0, radius = 1 } }
"""


def test_a_new_kind_is_solved_drawn_saved_and_exported(tmp_path, write):
    package = shutil.copytree(references.ROOT / "conjfun_dolfinx", tmp_path / "conjfun_dolfinx")
    (tmp_path / "meshes").mkdir()
    (package / "domains/washer.py").write_text(KIND)
    for arguments in [write("a.toml", FILE), "--save", "a.npz"], ["a.npz", "--plot", "a.png"]:
        run = python("-m", "conjfun_dolfinx", "solve", "--json", *arguments, cwd=tmp_path)
        assert json.loads(run.stdout)["thickness"] == pytest.approx(1), run.stderr
    assert python("-c", "from conjfun_dolfinx import *; Washer", cwd=tmp_path).returncode == 0
