"""Which of a drawing's curves are meant."""

from __future__ import annotations

from typing import Any

from ..errors import GeometryError
from ..geometry.curves.boundary import Boundary
from ..geometry.curves.pieces import piece_of
from ..geometry.curves.points import coincidence
from ..geometry.overlay.overlay import as_tree
from ..support.arguments import hint
from .curves import BLACK, LISTED, Curve, Entry
from .nesting import Shape, marked_shape
from .request import Request


def chosen_entries(entries: list[Entry], layers: tuple[str, ...]) -> tuple[list[Entry], int]:
    """The entries with the names that are asked for, and the number of a shape among them, or 0."""
    if not entries:
        raise GeometryError("the file holds no curves")
    numbers = [
        name for name in layers if name.isdecimal() and not any(e.is_named(name) for e in entries)
    ]
    if len(numbers) > 1 or numbers == ["0"]:
        raise GeometryError(
            f"--layer takes one number of a shape, from 1, not {' and '.join(numbers)}"
        )
    names = [name for name in layers if name not in numbers]
    chosen = {id(entry) for name in names for entry in named(entries, name)}
    return [e for e in entries if not names or id(e) in chosen], int(
        numbers[0][:9]
    ) if numbers else 0


def named(entries: list[Entry], name: str) -> list[Entry]:
    """The entries with a name, of which there must be some."""
    if found := [entry for entry in entries if entry.is_named(name)]:
        return found
    names = list(dict.fromkeys(name for entry in entries for name in entry.style.names))
    listed = ", ".join(name[:60] for name in names[:LISTED]) or "none"
    raise GeometryError(
        f"no curve is named {name!r:.40}{hint(name, names)}; the names are: {listed}"
    )


def without_page(curves: list[Curve], request: Request, notes: list[str]) -> list[Curve]:
    """Drop the page's own rectangle, unless it may be the shape."""
    pages = [curve for curve in curves if curve.style.page]
    if len(pages) == len(curves):
        return curves
    for page in pages:
        if request.points and marked_shape([Shape(page, [])], request.points):
            continue
        if page.style.page == "blank" or request.exterior or request.points:
            notes.append(f"the page's frame or background was dropped: {page}")
            curves = [curve for curve in curves if curve is not page]
    return curves


def doubtful_page(curves: list[Curve]) -> Curve | None:
    """The page's own rectangle, if it is still there beside other curves."""
    pages = [curve for curve in curves if curve.style.page]
    return pages[0] if 0 < len(pages) < len(curves) else None


def check_one_colour(entries: list[Entry], request: Request) -> None:
    """In a bitmap a second colour in the sheet may be a hole, a pad or a material."""
    colours = list(dict.fromkeys(e.style.names[0] for e in entries if e.style.is_tile))
    if len(colours) > 1 and not request.is_plain and not request.exterior and not request.layer:
        raise GeometryError(
            f"the picture does not say what the colours {', '.join(colours[:LISTED])} are made "
            f'of. Give all but one a value, as in --material "{colours[-1]}=2"; or take one alone, '
            f'as in --layer "{colours[0]}", and the others are holes'
        )


def check_holes_show(outer: Curve, holes: list[Curve]) -> None:
    """A curve that is lost in the fill around it may be meant as a hole, or as nothing."""
    paint, turn = outer.style.paint, outer.style.turn
    for hole in holes if paint else ():
        if (style := hole.style).body is outer.style.body or style.is_hole:
            continue
        colours = {style.paint, style.ink, BLACK * (style.is_black and hole.closed)} - {""}
        if colours == {paint} or style.turn < turn:
            how = "has the colour of" if colours == {paint} else "lies beneath"
            raise GeometryError(
                f"{hole} {how} {outer}, so a viewer shows no hole there. If it is one, paint it "
                "on top in white; if not, delete it or leave it out with --layer"
            )


def plate(curve: Curve) -> Any:
    """A boundary, or the piece of a slit."""
    piece = piece_of(curve.sides)
    has_area = abs(curve.area) > coincidence(curve.points) * curve.sides.extent
    return Boundary([piece]) if curve.closed and (has_area or not as_tree(curve.sides)) else piece
