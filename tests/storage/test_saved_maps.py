"""Saving and loading."""

import io
import json
import zipfile

import numpy as np
import pytest
import references
from references import DATA

import conjfun_dolfinx as cf

pytestmark = pytest.mark.quick

OLD = DATA / "format-1"
NAMES = ["asteroid-cusp", "circle-in-L", "plate-with-hole", "coplanar-strips-unequal",
         "exterior-rectangle-2x1", "conformal-radius-square", "capacity-half-disk"]  # fmt: skip


def curves(f):
    return np.concatenate([line.get_xydata() for line in f.plot(path=None).axes[0].lines])


@pytest.mark.parametrize("name", NAMES)
def test_a_loaded_map_is_identical(name, solved, tmp_path, monkeypatch):
    f = solved(name)
    f.save(tmp_path / "map")
    monkeypatch.delattr("conjfun_dolfinx.method.solving.adapt")
    g, z = cf.load(tmp_path / "map"), np.random.default_rng(0).normal(size=(500, 2)) @ [1, 1j]
    for key in "kind", "modulus", "modulus_bounds", "reciprocal_error", "degree", "num_dofs":
        assert getattr(g, key) == getattr(f, key)
    assert np.isfinite(f(z)).sum() > 20
    for call in (lambda h: h(z)), (lambda h: h.derivative(z)), (lambda h: h.grid(4, 6)), curves:
        np.testing.assert_array_equal(call(g), call(f))
    assert list(g.u.x.array) == list(f.u.x.array)
    assert [path.name for path in tmp_path.iterdir()] == ["map"]


@pytest.mark.parametrize("name", ["quadrilateral.npz", "ring.npz", "composition.npz"])
def test_maps_of_format_1_open(name):
    """Never rewrite these files: they stand for those that users have stored."""
    stored = json.loads((OLD / "values.json").read_text())[name]
    f, (z, w) = cf.load(OLD / name), (np.array(stored[key]) @ [1, 1j] for key in "zw")
    assert f(z) == pytest.approx(w, abs=1e-12)
    assert f.inverse(w) == pytest.approx(z, abs=1e-12)
    assert f.plot().axes[0].lines


def test_a_loaded_ring_can_be_cut():
    f = cf.load(OLD / "ring.npz")
    assert references.holds(f, references.value("annulus-eccentric"))
    assert cf.solve(f.cut(), 1e-6).modulus == pytest.approx(f.capacity, rel=1e-3)


def rewritten(name, change):
    result = io.BytesIO()
    with zipfile.ZipFile(OLD / "ring.npz") as old, zipfile.ZipFile(result, "w") as new:
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return result.getvalue()


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


WHOLE = (OLD / "ring.npz").read_bytes()
DAMAGED = {
    "empty": (b"", "empty"),
    "cut off": (WHOLE[:5000], "damaged"),
    "one bit": (WHOLE[:9000] + bytes([WHOLE[9000] ^ 1]) + WHOLE[9001:], "damaged"),
    "newer": (
        rewritten("header.json", lambda b: b.replace(b'"version": 1', b'"version": 99')),
        "newer",
    ),
    "orders": (rewritten("0/g_order.npy", lambda b: npy(np.load(io.BytesIO(b)) + 1)), "damaged"),
    "pickled": (rewritten("0/series.npy", lambda b: npy(np.array([{}]))), "damaged"),
}


@pytest.mark.parametrize("name", DAMAGED)
def test_damaged_maps_are_refused(name, write):
    with pytest.raises(cf.GeometryError, match=DAMAGED[name][1]):
        cf.load(write("map.npz", DAMAGED[name][0]))


def test_a_failed_save_leaves_the_old_file(solved, write, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    path = write("map.npz", "old")
    monkeypatch.setattr(np.lib.format, "write_array", full)
    with pytest.raises(cf.GeometryError, match="No space left"):
        solved("trapezoid").save(path)
    assert list(path.parent.iterdir()) == [path]
    assert path.read_text() == "old"


@pytest.mark.parametrize(
    "path", sorted((DATA / "format-2").glob("*.npz")), ids=lambda path: path.stem
)
def test_files_of_format_2_open(path):
    """Never rewrite these either."""
    stored = json.loads(path.with_name("values.json").read_text())[path.name]
    f, (z, w) = cf.load(path), (np.array(stored[key]) @ [1, 1j] for key in "zw")
    if isinstance(f, cf.Field):
        assert f.potentials(z)[0] == pytest.approx(w.real, abs=1e-12)
        assert f.impedance == pytest.approx(stored["impedance"], rel=1e-14)
    else:
        assert f(z) == pytest.approx(w, abs=1e-12)
        assert f.inverse(w) == pytest.approx(z, abs=1e-11)
    assert f.to_pyvista().n_points


def test_format_4():
    for name, values in json.loads((DATA / "format-4/values.json").read_text()).items():
        found = cf.load(DATA / f"format-4/{name}.npz")(np.array([0.3 + 0.4j, 0.1 + 1.2j]))
        assert found == pytest.approx(np.array(values) @ [1, 1j], abs=1e-12)
    coax = cf.load(DATA / "format-4/lossy-coax.npz")
    R, _, G, C = coax.rlgc([1e9], unit=1e-3, conductivity=5.8e7)
    assert coax.participation() == pytest.approx([0.25, 0.75], rel=1e-4)
    assert [R.item(), (G / C).item()] == pytest.approx([1.75075, 2e9 * np.pi * 0.0075], rel=1e-4)


def test_an_older_field_says_that_it_has_no_losses():
    field = cf.load(DATA / "format-2/conductors.npz")
    assert field.rlgc([1e9], unit=1)[1][0] == pytest.approx(field.inductance, abs=0)
    with pytest.raises(cf.GeometryError, match="solve it again"):
        field.participation()
