"""DXF drawings, in world coordinates. ezdxf parses the file."""

from __future__ import annotations

import io
import logging
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from ezdxf import recover
from ezdxf.filemanagement import read, readfile
from ezdxf.lldxf.const import DXFStructureError
from ezdxf.lldxf.validator import is_binary_dxf_file
from ezdxf.math import Matrix44
from ezdxf.tools.codepage import toencoding

from ...drawings.curves import Drawing, Pen, Style
from ...errors import GeometryError
from ...geometry.curves.sides import Sides
from ...problem.coordinates import Coordinates
from ...support.files import about, check_size
from ...support.limits import NESTING, check_items
from ..text import read_text
from .entities import FILLS, TILT, Part, parts_of, width_of

_ANNOTATIONS = frozenset(
    [
        "TEXT",
        "MTEXT",
        "ATTDEF",
        "DIMENSION",
        "ARC_DIMENSION",
        "LARGE_RADIAL_DIMENSION",
        "LEADER",
        "MULTILEADER",
        "MLEADER",
        "POINT",
        "VIEWPORT",
    ]
)
_BACKDROPS = frozenset(
    [
        "XLINE",
        "RAY",
        "IMAGE",
        "PDFUNDERLAY",
        "PDFREFERENCE",
        "DWFUNDERLAY",
        "DGNUNDERLAY",
        "OLE2FRAME",
        "TOLERANCE",
        "ACAD_TABLE",
        "LIGHT",
    ]
)
# The subclass of each entity that some programs write without the markers that ezdxf needs.
_SUBCLASSES = {
    "LWPOLYLINE": "AcDbPolyline",
    "HATCH": "AcDbHatch",
    "SPLINE": "AcDbSpline",
    "ELLIPSE": "AcDbEllipse",
}
_COMMON_CODES = ("5", "6", "8", "48", "60", "62", "67", "330", "370", "420")

# The units by their codes in $INSUNITS. ezdxf rounds its own factors, and lacks survey feet.
_METRES = {1: 0.0254, 2: 0.3048, 3: 1609.344, 4: 1e-3, 5: 1e-2, 6: 1.0, 7: 1e3, 8: 2.54e-8}
_METRES |= {9: 2.54e-5, 10: 0.9144, 11: 1e-10, 12: 1e-9, 13: 1e-6, 14: 0.1, 15: 10.0, 16: 100.0}
_METRES |= {21: 1200 / 3937, 22: 100 / 3937, 23: 3600 / 3937, 24: 6336000 / 3937}


def read_drawing(path: Path) -> Drawing:
    """The curves of the model space, named by their layers. Blocks are put in place."""
    logging.getLogger("ezdxf").addHandler(logging.NullHandler())
    walk = _Walk()
    try:
        document = _document(path)
        walk.drawing.coordinates = Coordinates(_METRES.get(document.header.get("$INSUNITS", 0)))
        with np.errstate(all="ignore"):
            walk.visit(document.modelspace(), _Place(Matrix44(), "0", 0))
    except (GeometryError, OSError):
        raise
    except Exception as error:  # on a damaged file ezdxf raises errors of many types
        raise GeometryError(f"this is not a valid DXF file: {error or 'it is cut off'}") from None
    if walk.passed_over:
        listed = ", ".join(f"{count} {kind}" for kind, count in walk.passed_over.items())
        if not walk.drawing.entries:
            raise GeometryError(f"the file holds no curves, only {listed}")
        walk.drawing.note(f"passed over: {listed}")
    return walk.drawing


def _document(path: Path) -> Any:
    """Recovery may mend the structure, but must not drop or guess anything."""
    check_size(path)
    if is_binary_dxf_file(str(path)):
        return readfile(path)
    with path.open("rb") as file:
        page = re.search(rb"\$DWGCODEPAGE\s+3\s+(\w+)", file.read(10_000))
    lines = read_text(path, toencoding(page[1].decode()) if page else "cp1252").strip().split("\n")
    codes, values = [line.strip() for line in lines[0::2]], lines[1::2]
    check_items(codes.count("10"))
    if "EOF" not in map(str.strip, values):
        raise ValueError("it is cut off, or a line is missing: its tags do not end in EOF")
    if not _SUBCLASSES.keys().isdisjoint(values):
        codes, values = _as_release_2000(codes, values)
    text = "".join(f"{code}\n{value}\n" for code, value in _with_subclasses(codes, values))
    try:
        return read(io.StringIO(text))
    except DXFStructureError:
        document, auditor = recover.read(io.BytesIO(text.encode("ascii", "dxfreplace")))
    for finding in [*auditor.errors, *auditor.fixes]:
        if re.search("(?i)delet|remov|ignor|discard|recovered|missing endsec", finding.message):
            raise ValueError(finding.message)
    return document


def _as_release_2000(codes: list[str], values: list[str]) -> tuple[list[str], list[str]]:
    """Where a file claims an older release, ezdxf drops the layers of the newer kinds of entity."""
    if "$ACADVER" in values[:-1]:
        at = values.index("$ACADVER") + 1
        return codes, [*values[:at], max(values[at], "AC1015"), *values[at + 1 :]]
    if "HEADER" in values:
        at = values.index("HEADER") + 1
        return [*codes[:at], "9", "1", *codes[at:]], [
            *values[:at],
            "$ACADVER",
            "AC1015",
            *values[at:],
        ]
    return _as_release_2000(["0", "2", "0", *codes], ["SECTION", "HEADER", "ENDSEC", *values])


def _with_subclasses(codes: list[str], values: list[str]) -> Iterable[tuple[str, str]]:
    starts = [k for k, code in enumerate(codes[: len(values)]) if code == "0"]
    for start, end in zip(starts, [*starts[1:], len(values)], strict=True):
        tags = list(zip(codes[start:end], values[start:end], strict=True))
        if (subclass := _SUBCLASSES.get(values[start].strip())) and "100" not in codes[start:end]:
            handles = [tag for tag in tags if tag[0] in ("5", "330")][:1]
            common = [tag for tag in tags if tag[0] in _COMMON_CODES and tag[0] not in ("5", "330")]
            rest = [tag for tag in tags[1:] if tag[0] not in _COMMON_CODES]
            tags = [tags[0], *handles, ("100", "AcDbEntity"), *common, ("100", subclass), *rest]
        yield from tags


class _Place(NamedTuple):
    """What an entity gets from the insert that it is in."""

    matrix: Any
    layer: str
    depth: int


@dataclass
class _Walk:
    drawing: Drawing = field(default_factory=Drawing)
    passed_over: Counter[str] = field(default_factory=Counter)

    def visit(self, entities: Iterable[Any], outer: _Place) -> None:
        if outer.depth > NESTING:
            raise GeometryError(f"blocks are nested deeper than the limit of {NESTING}")
        for entity in entities:
            self.drawing.spend(1)
            kind, known = entity.dxftype(), entity.is_supported_dxf_attrib("layer")
            if kind in _ANNOTATIONS or (known and entity.dxf.invisible):
                continue
            own = entity.dxf.layer if known else entity.graphic_properties().get("layer", "0")
            place = outer._replace(layer=outer.layer if own == "0" else own)
            name = re.sub(r"\\U\+([\da-fA-F]{4})", lambda code: chr(int(code[1], 16)), place.layer)
            label = f"the {kind} with handle {entity.dxf.handle} on layer {name}"
            layer = entity.doc.layers.get(place.layer) if place.layer in entity.doc.layers else None
            # An insert on a layer that is merely off still shows what it has on other layers.
            if layer and (layer.is_frozen() or (layer.is_off() and kind != "INSERT")):
                self.passed_over[f"on the hidden layer {name}"] += 1
            elif kind in _BACKDROPS:
                self.passed_over[kind] += 1
            elif kind == "INSERT":
                self._insert(entity, place, name, label)
            elif known and _is_centre_line(entity, layer):
                self.passed_over["centre lines"] += 1
            else:
                with about(label):
                    self._add(entity, place.matrix, name, label)

    def _insert(self, entity: Any, place: _Place, name: str, label: str) -> None:
        self.drawing.spend(entity.mcount)
        if (block := entity.block()) is None:
            raise GeometryError(f"the block {entity.dxf.name!r:.40} is inserted but not defined")
        if block.block_record.is_xref:
            reason = (
                f"the block {entity.dxf.name!r:.40} is an external reference; bind it in the "
                "CAD program"
            )
            return self.drawing.add_unread(reason, (name,), label)
        if entity.has_extension_dict and "ACAD_FILTER" in entity.get_extension_dict():
            raise GeometryError(
                f"{label} is clipped (XCLIP), which is not read; explode and trim it"
            )
        for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
            self.visit(block, _Place(copy.matrix44() @ place.matrix, place.layer, place.depth + 1))

    def _add(self, entity: Any, matrix: Any, name: str, label: str) -> None:
        kind = entity.dxftype()
        if (parts := parts_of(entity)) is None:
            reason = "such entities are not read; explode it into lines, arcs or polylines"
            return self.drawing.add_unread(reason, (name,), label)
        if (width := width_of(entity)) is None:
            return self.drawing.add_unread("its width varies; draw its outline", (name,), label)
        in_world = kind in ("LINE", "ELLIPSE", "SPLINE") or getattr(entity, "is_3d_polyline", False)
        if not in_world and entity.ocs().transform:
            matrix = entity.ocs().matrix @ matrix
        pen = Pen(width, True, axes=_axes(matrix)[:2]) if width else None
        is_fill = kind in FILLS
        style = Style(
            (name,), name.casefold(), object(), is_painted=is_fill, is_fill=is_fill, pen=pen
        )
        for part in parts:
            self.drawing.add(part.size, partial(_placed, part, matrix), style, label)


def _is_centre_line(entity: Any, layer: Any) -> bool:
    """Dashes and dots mark axes and pitch circles, which bound nothing."""
    pattern = entity.dxf.get("linetype", "bylayer")
    if pattern.lower() == "bylayer" and layer:
        pattern = layer.dxf.linetype
    return bool(re.search(r"(?i)cent(er|re)|dashdot|phantom|ISO0[489]|ISO10", pattern))


def _axes(matrix: Any) -> tuple[complex, complex, complex]:
    x, y, origin = (complex(v.x, v.y) for v in (matrix.ux, matrix.uy, matrix.origin))
    return x, y, origin


def _placed(part: Part, matrix: Any) -> Sides | None:
    """From an entity's own coordinates to those of the world."""
    if abs(matrix.ux.z) + abs(matrix.uy.z) > TILT * matrix.ux.magnitude:
        raise GeometryError("it does not lie parallel to the plane of x and y")
    try:
        sides = part.build()
    except GeometryError:
        raise
    except Exception as error:  # as above
        raise GeometryError(f"it is damaged: {error}") from None
    return None if sides is None else sides.mapped(*_axes(matrix))
