"""The one repair step of all drawings. Whatever it changes goes into the notes."""

from __future__ import annotations

import numpy as np
import shapely

from ..errors import GeometryError
from ..geometry.curves.neighbours import within
from ..geometry.curves.points import coincidence, place
from ..support.arrays import components, extent, xy
from ..support.limits import check_sides
from .borders import as_bordered, as_cut
from .chaining import Chain, chained, without_overshoots
from .curves import Curve
from .geographic import without_seam
from .merging import SAG, merged, union, without_keyholes
from .request import Request
from .tracks import band

ROUNDING = 1e-6  # of the drawing's size: ends that are closer are always joined
GAP = 2e-4  # and ends within this are, where that closes a loop; four digits can explain as much
AJAR = 0.05  # of their length: open curves whose ends all come this close are a broken loop
THICK = 0.01  # a line that is wider than this is worth a word


def repaired(curves: list[Curve], request: Request, notes: list[str]) -> list[Curve]:
    """Loops and slits that neither repeat nor continue each other."""
    if not curves:
        raise GeometryError("the file holds no curves")
    shape = [curve for curve in curves if not curve.style.page] or curves
    samples = np.concatenate([curve.sides.samples for curve in shape])
    size, close = extent(samples), coincidence(samples)
    gap = max(GAP * size if request.gap is None else request.gap, close)
    curves = _distinct(_without_repeated_fills(curves, gap, notes), close)
    curves = _joined(curves, close, min(ROUNDING * size, gap), gap, request.gap is not None, notes)
    curves = as_cut(as_bordered(curves, close, notes), close, notes)
    curves = _outlined(curves, size, close, request, notes)
    curves = [part for curve in curves for part in _uncut(curve, close, notes)]
    curves = merge(curves, close, notes)
    if request.geographic:
        curves = [without_seam(curve) for curve in curves]
    check_sides(sum(len(curve.sides) for curve in curves))
    return curves


def merge(curves: list[Curve], close: float, notes: list[str]) -> list[Curve]:
    """Make one shape of the loops on a layer that abut or overlap."""
    loops, clusters = merged([curve for curve in curves if curve.closed], close)
    if not clusters:
        return curves
    notes.append(
        f"{sum(map(len, clusters))} loops that abut or overlap on one layer were merged, "
        f"first {clusters[0][0]}"
    )
    return loops + [curve for curve in curves if not curve.closed]


def _without_repeated_fills(curves: list[Curve], gap: float, notes: list[str]) -> list[Curve]:
    """A hatch whose whole rim is drawn as well adds nothing."""
    drawn = [curve for curve in curves if not curve.style.is_fill]
    if len(drawn) in (0, len(curves)):
        return curves
    lines = shapely.STRtree([shapely.linestrings(xy(curve.points)) for curve in drawn])

    def repeats(fill: Curve) -> bool:
        points = shapely.points(xy(fill.sides.samples.ravel()))
        near = lines.query(points, "dwithin", distance=gap + 2 * SAG * fill.sides.extent)[0]
        return len(np.unique(near)) == len(points)

    kept = [curve for curve in curves if not (curve.style.is_fill and repeats(curve))]
    if len(kept) < len(curves):
        notes.append(f"passed over: {len(curves) - len(kept)} rims of fills, which are also drawn")
    return kept


def _distinct(curves: list[Curve], close: float) -> list[Curve]:
    """What is drawn twice counts once. Some programs draw a fill and its line apart."""
    seen: dict[tuple[bool, bytes], Curve] = {}
    for curve in curves:
        if curve.sides.lengths.sum() > close:
            points = np.unique(np.round(curve.sides.samples.ravel() / close) + 0.0)
            first = seen.setdefault(key := (curve.style.is_hole, points.tobytes()), curve)
            if first.style.paint and curve.style.ink and not first.style.pen:
                seen[key] = first.styled(pen=curve.style.pen, ink=curve.style.ink)
    if not seen:
        raise GeometryError(f"the drawing is just the point {place(curves[0].sides.heads[0])}")
    return list(seen.values())


def _joined(
    curves: list[Curve], close: float, always: float, gap: float, is_asked: bool, notes: list[str]
) -> list[Curve]:
    """Join ends that coincide, then those within `always`, and then those within `gap`."""
    tracks, curves = _tracks_apart(curves, gap)
    done: list[Chain] = []
    for distance in sorted({close, max(always, close), gap}):
        loose = [k for k, curve in enumerate(curves) if distance == close or not curve.closed]
        if not loose:
            continue
        chains = chained([curves[k] for k in loose], distance)
        if distance > max(always, close) and not is_asked:
            chains = _only_loops(chains, [curves[k] for k in loose], notes)
        done += chains
        placed = [(loose[min(chain.members)], chain.curve) for chain in chains]
        placed += [(k, curves[k]) for k in set(range(len(curves))) - set(loose)]
        curves = [curve for _, curve in sorted(placed, key=lambda pair: pair[0])]
    trimmed = [without_overshoots(curve, gap) for curve in curves]
    if overlaps := [z for chain in done for z in chain.overlaps]:
        notes.append(
            f"{len(overlaps)} overlapping lines were merged, first at {place(overlaps[0])}"
        )
    _note_moves("gaps between ends were closed", [m for c in done for m in c.moves], close, notes)
    _note_moves("overshoots were cut off", [m for _, moves in trimmed for m in moves], 0, notes)
    return [curve for curve, _ in trimmed] + tracks


def _tracks_apart(curves: list[Curve], gap: float) -> tuple[list[Curve], list[Curve]]:
    """The open tracks, which may branch; and the rest, with wide lines that only draw a loop."""
    is_open_track = np.array([_is_track(curve) and not curve.closed for curve in curves])
    loose = np.flatnonzero([not curve.closed for curve in curves])
    if is_open_track.any() and not any(curve.style.is_solid for curve in curves):
        ends = np.array([curves[k].points[[0, -1]] for k in loose]).ravel()
        i, j = within(ends, ends, gap)
        group = components(len(loose), i // 2, j // 2)
        is_open_track[loose] &= np.isin(group, group[np.flatnonzero(np.bincount(i) != 2) // 2])
    tracks = [curve for curve, is_one in zip(curves, is_open_track, strict=True) if is_one]
    return tracks, [c for c, is_one in zip(curves, is_open_track, strict=True) if not is_one]


def _is_track(curve: Curve) -> bool:
    return curve.style.pen is not None and curve.style.pen.is_track


def _only_loops(chains: list[Chain], given: list[Curve], notes: list[str]) -> list[Chain]:
    """A gap that closes no loop may be meant, as between two strips, so it stays."""
    loops = [chain for chain in chains if chain.curve.closed and chain.curve.area]
    for width, z in [move for c in chains if c not in loops for move in c.moves][:1]:
        notes.append(f"ends {width:.2g} apart at {place(z)} were not joined; --gap would join them")
    used = {k for chain in loops for k in chain.members}
    rest = [Chain(curve, frozenset([k]), [], []) for k, curve in enumerate(given) if k not in used]
    return loops + rest


def _note_moves(
    what: str, moves: list[tuple[float, complex]], least: float, notes: list[str]
) -> None:
    width, z = max(moves, key=lambda move: move[0], default=(0, 0j))
    if width > least:
        notes.append(f"{what}; the widest, {width:.2g}, is at {place(z)}")


def _outlined(
    curves: list[Curve], size: float, close: float, request: Request, notes: list[str]
) -> list[Curve]:
    """Replace tracks by their outlines. Other widths belong to the picture only."""
    # With corners, a drawing of nothing but open lines can only mean what their ink covers.
    only_ink = request.marks and not request.exterior
    only_ink &= not any(curve.closed for curve in curves if not curve.style.page)
    only_ink &= all(curve.style.pen for curve in curves if not curve.style.page)
    result, tracks, ignored = [], [], []
    for curve in curves:
        pen = curve.style.pen
        is_thick = pen is not None and pen.drawn_width > THICK * size
        is_track = _is_track(curve) and (is_thick or not curve.closed or curve.style.is_solid)
        if pen and (is_track or (only_ink and not curve.closed and not _is_ajar(curve))):
            style = curve.style._replace(is_solid=True)
            result += union(band(curve, pen), style, close)
            result += (
                [curve.styled(pen=None)] if curve.closed and style.paint == style.ink != "" else []
            )
            tracks.append(curve)
        else:
            result.append(curve)
            if pen and (is_thick or pen.is_track):
                ignored.append((pen.drawn_width, curve))
    if tracks:
        notes.append(f"{len(tracks)} tracks with a width became outlines, first {tracks[0]}")
    if ignored:
        width, curve = max(ignored, key=lambda pair: pair[0])
        notes.append(
            f"the width {width:.3g} of {curve} is ignored; its centre line is the boundary"
        )
    return result


def _is_ajar(curve: Curve) -> bool:
    """Whether an open curve looks like a loop with a gap."""
    return bool(abs(curve.points[-1] - curve.points[0]) < AJAR * curve.sides.lengths.sum())


def _uncut(curve: Curve, close: float, notes: list[str]) -> list[Curve]:
    parts = without_keyholes(curve, close)
    if len(parts) > 1:
        notes.append(f"keyhole cuts were undone in {curve}, which leaves {len(parts)} loops")
    return parts
