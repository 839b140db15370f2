"""The reference shapes and their moduli. Each record in data/moduli.json names its source."""

import json
import math
from pathlib import Path

import conjfun_dolfinx as cf
from conjfun_dolfinx.readers.formula import Formulas, compile_formula

ROOT = Path(__file__).parent.parent
MESHES = ROOT / "meshes"
DATA = ROOT / "tests" / "data"
RECORDS = {record["name"]: record for record in json.loads((DATA / "moduli.json").read_text())}


def _piece(entry):
    if "line" in entry:
        return cf.Line(*entry["line"])
    if "arc" in entry:
        return cf.Arc(*entry["arc"])
    return cf.Parametric(compile_formula(entry["curve"], {}, "t"), *entry["t"])


def _shape(entries):
    first = entries[0]
    if "polygon" in first:
        return cf.polygon(first["polygon"])
    if "circle" in first:
        return cf.circle(**first["circle"])
    if len(entries) == 1 and "line" in first:
        return _piece(first)
    return cf.Boundary([_piece(entry) for entry in entries])


def domain(name):
    record = RECORDS[name]
    if "file" in record:
        return cf.read(MESHES / record["file"], record.get("corners"), geographic=False)
    match record["kind"]:
        case "ring":
            return cf.Ring(_shape(record["outer"]), _shape(record["inner"]))
        case "unbounded-ring":
            return cf.Ring.outside(*map(_shape, record["plates"]))
        case "log-capacity":
            return cf.Exterior(_shape(record["boundary"]))
        case "conformal-radius":
            return cf.Interior(_shape(record["boundary"]), record["center"])
    return cf.Quadrilateral(
        _shape(record["boundary"]),
        record["corners"],
        holes=[_shape(hole) for hole in record.get("holes", [])],
        exterior=record["kind"] == "exterior-quadrilateral",
    )


def records(file):
    return {record["name"]: record for record in json.loads((DATA / file).read_text())}


def _materials(record):
    materials = []
    for entry in record["materials"]:
        if "layer" in entry:
            bottom, top = entry["layer"]
            region = cf.Layer(
                -math.inf if bottom is None else bottom, math.inf if top is None else top
            )
        materials.append(
            cf.Material(
                region if "layer" in entry else _shape(entry["region"]), entry["permittivity"]
            )
        )
    return materials


def network(record):
    """The conductors or the resistor of a record in data/conductors.json."""
    materials = _materials(record)
    electrodes = [
        _shape(e["plate"]) if "plate" in e else e["contact"] for e in record["electrodes"]
    ]
    if record["kind"] == "resistor":
        return cf.Resistor(_shape(record["boundary"]), electrodes, materials=materials)
    shield = _shape(record["boundary"]) if "boundary" in record else None
    ground = 0 if record["kind"] == "ground-plane" else None
    return cf.Conductors(electrodes, shield=shield, ground_plane=ground, materials=materials)


def value(name):
    return float(RECORDS[name].get("modulus") or RECORDS[name]["value"])


def holds(f, exact, digits=16):
    """Whether the bounds hold a value that is known to so many digits."""
    low, high = f.modulus_bounds
    return low <= exact * (1 + 10.0**-digits) and exact * (1 - 10.0**-digits) <= high


def tightest(name):
    """The tolerance to which the shape must be solved."""
    record = RECORDS[name]
    if record["group"] == "paper":
        return 1e-12 if "0.99" in name else 1e-13
    return 1e-10 if record["group"] == "users" or "crowded" in name else 1e-12


def on_surface(record):
    """The domain of a record in data/surfaces.json."""
    key, make = ("surface", cf.Surface) if "surface" in record else ("metric", cf.Metric)
    surface = make(Formulas(tuple(record[key]), {}))
    if record["kind"] == "ring":
        return cf.Ring(_shape(record["outer"]), _shape(record["inner"])).on(surface)
    return cf.Quadrilateral(_shape(record["boundary"]), record["corners"]).on(surface)


def other_image(record):
    """The domain of a record in data/canonical.json."""
    boundary, holes = _shape(record["boundary"]), [_shape(hole) for hole in record.get("holes", [])]
    match record["kind"]:
        case "half-plane":
            return cf.HalfPlane(boundary, record["marks"])
        case "strip":
            return cf.Strip(boundary, record["marks"])
        case "circular-slit-disk":
            return cf.Interior(boundary, record["center"], holes=holes)
        case "circular-slit-annulus":
            return cf.Ring(boundary, holes[0], holes=holes[1:])
    return cf.Rectilinear(boundary, record["corners"], record["turns"])


def measures(record, tol):
    holes = [_shape(hole) for hole in record.get("holes", [])]
    return cf.harmonic_measure(
        _shape(record["boundary"]), record["center"], record["arcs"], holes=holes, tol=tol
    )


def unbounded(record):
    """The domain of a record in data/unbounded.json."""
    far = [cf.Infinity(direction) for direction in record.get("infinities", [])]
    record = json.loads(
        json.dumps(record), object_hook=lambda x: far[x["infinity"]] if "infinity" in x else x
    )
    match record["kind"]:
        case "band":
            curves = (record[key] for key in ("lower", "upper") if key in record)
            return cf.Periodic(*(list(map(_piece, curve)) for curve in curves))
        case "conductors":
            return cf.Conductors(
                [list(map(_piece, electrode["plate"])) for electrode in record["electrodes"]],
                shield=_shape(record["boundary"]) if "boundary" in record else None,
                materials=_materials(record),
                **{key: record[key] for key in ("ground_plane", "period") if key in record},
            )
        case "interior":
            return cf.Interior(_shape(record["boundary"]), record["center"])
        case "quadrilateral":
            return cf.Quadrilateral(_shape(record["boundary"]), record["corners"])
    return other_image(record)
