"""What the page's edits do to the table of a problem file."""

from __future__ import annotations

from contextlib import suppress
from copy import deepcopy
from itertools import pairwise
from typing import Any

import numpy as np

from ..domains.domain import plate_sides
from ..domains.kinds import FILE_FORMS
from ..domains.rims import rim_of
from ..drawings.corners import choose_corners
from ..drawings.request import Request
from ..errors import GeometryError
from ..geometry.curves.points import as_point, as_points
from ..geometry.curves.points import place as place_of
from ..geometry.curves.polyline import flatten, nearest
from ..geometry.curves.sides import Sides
from ..readers.problem import FORMAT, curves_in, evaluator, plain_kind
from ..support.arrays import cross
from ..support.limits import RESOLUTION
from .handles import CHAINS, Handle, Place, Table, handles_of, labelled, places_in, typed, value_at

FLAT = 0.02  # of its length: a side that is dragged by less is straight
_LISTS_OF_CURVES = ("holes", "plates", "grounded", "contacts", "wired")
WITH_HOLES = [kind for kind, form in FILE_FORMS.items() if "holes" in form.keys]
# The kinds that marks turn into each other, each with the key that it cannot do without.
MARKED = {"quadrilateral": "corners", "interior": "center", "exterior": "boundary"}


def kind_of(table: Table) -> str:
    """In its plain spelling."""
    return plain_kind(str(table.get("kind")))


def edited(table: Table, edit: dict[str, Any]) -> Table:
    """A copy after one edit: its `verb`, and a `handle` and a point to go `to`, or `points`."""
    verb, new = edit.get("verb"), deepcopy(table)
    if verb == "draw":
        drawn = _quadrilateral(as_points(edit.get("points"), "vertex").tolist())
        return drawn | ({"downwards": True} if edit.get("downwards") else {})
    if verb in ("hole", "circle"):
        return _with_hole(new, as_points(edit.get("points"), "vertex").tolist(), verb == "circle")
    if verb in ("mark", "unmark", "exterior"):
        return _marked(new, edit)
    if verb == "geographic":
        return _without(new, "surface") | ({"surface": "WGS84"} if edit.get("checked") else {})
    handles = labelled(handles_of(table))
    if (handle := handles.get(str(edit.get("handle")))) is None:
        raise GeometryError("that point is no longer there")
    if verb == "move":
        _move(
            new, handle, as_point(edit.get("to"), "the point"), 0 if edit.get("isTyped") else FLAT
        )
    elif (verb, handle.role) == ("split", "side"):
        _reshape(new, handle.place, handle.at, None)
    elif verb == "remove":
        _remove(new, handle)
    else:
        raise GeometryError("only a side can be split")
    if handle.role != "mark":
        _carry_marks(table, new, [one for one in handles.values() if one.role == "mark"])
    return new


def _without(table: Table, *keys: str) -> Table:
    return {key: value for key, value in table.items() if key not in keys}


def _with_hole(table: Table, z: list[complex], is_round: bool) -> Table:
    if kind_of(table) not in WITH_HOLES:
        raise GeometryError("this kind of shape cannot have holes")
    hole: Table = {"polygon": [*map(_pair, z)]}
    if is_round:
        hole = {"circle": {"center": _pair(z[0]), "radius": float(f"{abs(z[1] - z[0]):.4g}")}}
    return table | {"holes": [*table.get("holes", []), hole]}


def _marked(table: Table, edit: dict[str, Any]) -> Table:
    """Marks, and the choice of the outside, decide what kind of domain a single curve is."""
    is_outside = kind_of(table) == "exterior" or table.get("exterior") is True
    bare, corners = _without(table, "corners", "center", "exterior"), None
    if edit["verb"] == "exterior":
        is_outside, corners = bool(edit.get("checked")), table.get("corners")
    elif edit["verb"] == "mark":
        request = Request.of(
            edit.get("corners"), edit.get("electrodes"), None, edit.get("center"), False
        )
        if request.center is not None:
            return bare | {"kind": "interior", "center": _pair(request.center)}
        rim = plate_sides(evaluator(table).curve(table["boundary"]), "the boundary")
        corners = [*map(_pair, choose_corners(rim, request, []))]
    if not corners:
        return bare | {"kind": "exterior" if is_outside else "quadrilateral"}
    marked = bare | {"kind": "quadrilateral", "corners": corners}
    return marked | ({"exterior": True} if is_outside else {})


def _pair(z: complex) -> list[float]:
    return [float(z.real), float(z.imag)]


def _put(table: Table, place: Place, value: Any) -> None:
    value_at(table, place[:-1])[place[-1]] = value


def _quadrilateral(z: list[complex]) -> Table:
    """With its corners spread over the vertices."""
    if len(z) < 3:
        raise GeometryError("a polygon needs at least 3 vertices")
    choices = z if len(z) > 3 else [*z, (z[0] + z[-1]) / 2]
    corners = [_pair(choices[k * len(choices) // 4]) for k in range(4)]
    shape = {"boundary": {"polygon": [*map(_pair, z)]}, "corners": corners}
    return {"format": FORMAT, "kind": "quadrilateral"} | shape


def _move(table: Table, handle: Handle, to: complex, flat: float) -> None:
    if handle.role == "mark":
        _put(table, handle.place, _pair(_on_rim(_rim(table, handle.place), to)))
    elif handle.role == "radius":
        centre = evaluator(table).point(value_at(table, handle.place[:-1])["center"])
        _put(table, handle.place, float(f"{abs(to - centre):.4g}"))
    elif handle.role == "side":
        _reshape(table, handle.place, to, flat)
    elif handle.role == "hole":
        for _, points in places_in(value_at(table, handle.place)):
            moved = np.array([*map(typed, points)]) + (to - handle.at)
            points[:] = [[float(f"{x:.13g}") for x in _pair(z)] for z in moved]
    elif handle.role == "vertex":
        _move_vertex(table, handle.at, to)
    else:
        _put(table, handle.place, _pair(to))


def _move_vertex(table: Table, old: complex, new: complex) -> None:
    """In every piece that has it. An arc keeps its angle."""
    if new != old and any((one.role, one.at) == ("vertex", new) for one in handles_of(table)):
        raise GeometryError(f"another vertex is at {place_of(new)} already")
    for place, points in places_in(table):
        if place[-1] in CHAINS:
            before = [typed(point) for point in points]
            after: list[Any] = [new if z == old else z for z in before]
            if place[-1] == "arc" and None not in before and before != after:
                start, via, end = np.array(before)
                after[1] = after[0] + (via - start) * (after[2] - after[0]) / (end - start)
            points[:] = [
                point if a == b else _pair(b)
                for point, a, b in zip(points, before, after, strict=True)
            ]


def _pieces(table: Table, place: Place) -> tuple[Place, list[Table], int]:
    """The place of the curve that has a piece, all its sides as pieces, and that one's first."""
    *owner, _ = place
    is_listed = isinstance(owner[-1], int) and not (
        len(owner) > 1 and owner[-2] in _LISTS_OF_CURVES
    )
    curve = tuple(owner[:-1] if is_listed else owner)
    pieces: list[Table] = []
    for k, entry in enumerate(value_at(table, curve) if is_listed else [value_at(table, curve)]):
        if not is_listed or k == owner[-1]:
            first = len(pieces)
        points = entry.get("polyline") or entry.get("polygon", []) + entry.get("polygon", [])[:1]
        pieces += [{"line": list(ends)} for ends in pairwise(points)] or [entry]
    return curve, pieces, first


def _ends(piece: Table) -> list[Any]:
    points = next(iter(piece.values()))
    return [points[0], points[-1]]


def _joined(pieces: list[Table]) -> Any:
    """As one polygon, if that is what they are."""
    if all("line" in piece for piece in pieces) and _ends(pieces[0])[0] == _ends(pieces[-1])[1]:
        return {"polygon": [piece["line"][0] for piece in pieces]}
    return pieces


def _reshape(table: Table, side: Place, via: complex, flat: float | None) -> None:
    """Let a side pass through a point: as an arc unless it is as flat as that, or by a vertex."""
    curve, pieces, first = _pieces(table, side[:-1])
    start, end = _ends(pieces[k := first + int(side[-1])])
    a, b = (evaluator(table).point(point) for point in (start, end))
    if flat is None:
        pieces[k : k + 1] = [{"line": [start, _pair(via)]}, {"line": [_pair(via), end]}]
    elif abs(cross(b - a, via - a)) <= max(flat, RESOLUTION) * abs(b - a) ** 2:
        pieces[k] = {"line": [start, end]}
    else:
        pieces[k] = {"arc": [start, _pair(via), end]}
    _put(table, curve, _joined(pieces))


def _remove(table: Table, handle: Handle) -> None:
    """A vertex. A hole goes when too little is left of it, and a side is made straight."""
    is_hole = handle.place[0] == "holes"
    if handle.role in ("vertex", "side"):
        curve, pieces, first = _pieces(table, handle.place[:-1])
        if handle.role == "side":
            pieces[first + int(handle.place[-1])] = {
                "line": _ends(pieces[first + int(handle.place[-1])])
            }
            return _put(table, curve, _joined(pieces))
        ends = [
            [typed(end) for end in _ends(piece)] if piece.keys() & {"line", "arc"} else [None] * 2
            for piece in pieces
        ]
        for k in range(len(pieces)) if len(pieces) > 3 else ():
            if ends[k - 1][1] == ends[k][0] == handle.at:
                pieces[k - 1] = {"line": [_ends(pieces[k - 1])[0], _ends(pieces[k])[1]]}
                return _put(table, curve, _joined(pieces[:k] + pieces[k + 1 :]))
    if not is_hole:
        raise GeometryError("that cannot be removed")
    del table["holes"][handle.place[1]]
    return None


def _rim(table: Table, mark: Place) -> Sides:
    """The curve that a mark is on."""
    owner = table["source"] if mark[0] == "source" else table
    if "infinity" in table:
        return rim_of(evaluator(table).curve(owner.get("boundary"))).sides
    own = {"parameters": table.get("parameters", {}), "boundary": owner.get("boundary")}
    if not (curves := curves_in(own)):
        raise GeometryError("this mark has no boundary to lie on")
    return Sides.join([curve.sides for curve in curves])


def _on_rim(rim: Sides, z: complex) -> complex:
    """The nearest point; a vertex, if one is about as near."""
    side, t, distance = nearest(flatten(rim, 0.3), z, 0)[0]
    vertex = complex(rim.heads[np.abs(rim.heads - z).argmin()])
    return vertex if abs(vertex - z) <= distance + rim.coincidence else complex(rim.at(side, t))


def _carry_marks(old: Table, new: Table, marks: list[Handle]) -> None:
    """Keep each mark on the boundary, as far along its side as it was."""
    for mark in marks:
        with suppress(GeometryError):
            before, after = _rim(old, mark.place), _rim(new, mark.place)
            side, t, _ = nearest(flatten(before, 0.3), mark.at, 0)[0]
            carried = complex(after.at(side, t)) if len(before) == len(after) else mark.at
            if abs((z := _on_rim(after, carried)) - mark.at) > after.coincidence:
                _put(new, mark.place, _pair(z))
