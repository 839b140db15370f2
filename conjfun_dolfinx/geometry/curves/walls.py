"""Curves that come from infinity and go back to it."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...errors import GeometryError
from ...support.arrays import Array
from ...support.limits import RAYS, check_sides
from .pieces import Line, Piece
from .points import Infinity, coincidence, place
from .sides import Sides

type Chained = Callable[[list[Piece]], Sides]


class Wall(NamedTuple):
    """A ray in to `first`, some sides, and a ray out from `last`; the domain is on the left."""

    start: Infinity
    first: complex
    sides: Sides | None
    last: complex
    end: Infinity
    opens: bool | None = None  # whether a wedge follows it, or a channel; None if that is not said
    head: complex | Infinity | None = None  # where the user's list starts, if it is on this wall

    @property
    def vertices(self) -> Array:
        """The finite ones."""
        return np.append(self.sides.heads if self.sides else [], self.last).astype(complex)

    @property
    def samples(self) -> Array:
        """Points along its finite part."""
        return np.append(self.sides.samples if self.sides else [], self.last).astype(complex)


class _Wedge(Piece):
    """In a list of pieces: the way round from one ray to the next."""


def has_rays(pieces: Any) -> bool:
    """Whether a piece, or one in a list, reaches infinity."""
    listed = pieces if isinstance(pieces, list | tuple) else [pieces]
    return any(
        isinstance(piece, Line) and (_comes_in(piece) or _goes_out(piece)) for piece in listed
    )


def _comes_in(piece: Piece) -> bool:
    return isinstance(piece, Line) and isinstance(piece.start, Infinity)


def _goes_out(piece: Piece) -> bool:
    return isinstance(piece, Line) and isinstance(piece.end, Infinity)


def lines_through(vertices: list[Any]) -> list[Piece]:
    """The sides of a polygon with vertices at infinity."""
    is_far = np.array([isinstance(vertex, Infinity) for vertex in vertices])
    if is_far.all() or (is_far & np.roll(is_far, 1) & np.roll(is_far, 2)).any():
        raise GeometryError(
            "a polygon has at most two vertices at infinity in a row, and finite ones between them"
        )
    pairs = zip(pairwise([*vertices, vertices[0]]), is_far & np.roll(is_far, -1), strict=True)
    return [_Wedge() if is_wedge else Line(*pair) for pair, is_wedge in pairs]


def walls_of_loop(pieces: Any, chained: Chained) -> list[Wall]:
    """Two rays with one `Infinity` between them bound a channel, and with two a wedge."""
    pieces = _listed(pieces)
    real = [k for k, piece in enumerate(pieces) if not isinstance(piece, _Wedge)]
    head = pieces[real[0]].start
    before = [k for k in real if _comes_in(pieces[k])]
    turn = real[0] if _comes_in(pieces[real[0]]) or not before else before[-1]
    runs = _runs([pieces[k] for k in real if k >= turn] + [pieces[k] for k in real if k < turn])
    walls: list[Wall] = []
    before_wedges = {a for a, b in pairwise([*pieces, pieces[0]]) if isinstance(b, _Wedge)}
    for run, following in zip(runs, [*runs[1:], runs[0]], strict=True):
        if not (_comes_in(run[0]) and _goes_out(run[-1])):
            loose = run[-1].end if _comes_in(run[0]) else run[0].start
            raise GeometryError(
                f"the boundary does not close at {place(loose)}: a ray out to infinity must be "
                "followed by a ray back"
            )
        opens = run[-1] in before_wedges or run[-1].end is not following[0].start
        walls.append(_wall(run, chained)._replace(opens=opens, head=None if walls else head))
    return walls


def walls_of_slit(pieces: Any, chained: Chained) -> list[Wall]:
    """Both faces of each part of an open curve that runs out to infinity, or through it."""
    walls = []
    for run in _runs(_listed(pieces)):
        if not has_rays(run):
            raise GeometryError(
                f"the piece from {place(run[0].start)} does not join the ray beside it"
            )
        back = _wall(run, chained)
        start, first, sides, last, end = back[:5]
        if _comes_in(run[0]) and _goes_out(run[-1]):
            walls += [back, Wall(end, last, sides and sides.reversed(), first, start)]
        elif _comes_in(run[0]):
            walls.append(Wall(start, first, sides and sides.both_ways(), first, start))
        else:
            walls.append(Wall(end, last, sides and sides.reversed().both_ways(), last, end))
    return [walls[0]._replace(head=_listed(pieces)[0].start), *walls[1:]]


def _listed(pieces: Any) -> list[Any]:
    listed = list(pieces) if isinstance(pieces, list | tuple) else [pieces]
    check_sides(len(listed))
    for k, piece in enumerate(listed, 1):
        if not isinstance(piece, Piece):
            raise GeometryError(f"piece {k} is {piece!r:.60}, not a Line, Arc or other piece")
    if (rays := sum(map(has_rays, listed))) > RAYS:
        raise GeometryError(f"the shape has {rays} rays; the limit is {RAYS}")
    return listed


def _runs(pieces: list[Any]) -> list[list[Any]]:
    """The pieces, parted wherever they are at infinity."""
    runs = [pieces[:1]]
    for before, piece in pairwise(pieces):
        runs += [[]] if _goes_out(before) or _comes_in(piece) else []
        runs[-1].append(piece)
    return runs


def _wall(run: list[Any], chained: Chained) -> Wall:
    finite = [piece for piece in run if not has_rays(piece)]
    joints = np.array([(a.end, b.start) for a, b in pairwise(run)], complex).reshape(-1, 2)
    for end, start in joints:
        if abs(end - start) > coincidence(joints):
            raise GeometryError(
                f"the curve does not close: a piece ends at {place(end)}, but the next starts at "
                f"{place(start)}"
            )
    finite = [piece for piece in finite if not isinstance(piece, Line) or piece.start != piece.end]
    if finite:
        sides = chained(finite)
        return Wall(run[0].start, sides.heads[0], sides, sides.tails[-1], run[-1].end)
    point = run[0].end if _comes_in(run[0]) else run[0].start
    return Wall(run[0].start, point, None, point, run[-1].end)
