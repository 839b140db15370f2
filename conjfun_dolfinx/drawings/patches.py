"""The small things in a bitmap's labels: specks, faint lines, and pixels that touch at a corner."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import ndimage

from ..errors import GeometryError
from ..support.arrays import Array

SPECK, SPECK_SHARE = 30, 0.02  # pixels at most; and of the largest patch of its colour
REACH = 2  # pixels: how far a blend may be from the colours that it mixes
FAINT, CLEAR, FULL = 0.12, 0.3, 0.9  # shares of another colour in a pixel
LINE = 8  # pixels: a faint streak that is shorter is the tip of a corner, or a dot
_ALL_ROUND = np.ones((3, 3))


def _near(flags: Array, reach: int) -> Array:
    return ndimage.maximum_filter(flags, 2 * reach + 1)


def find_specks(label: Array) -> tuple[Array, int]:
    """The pixels of the tiny patches, and the number of those."""
    is_speck, count = np.zeros(label.shape, bool), 0
    for k in range(label.max() + 1):
        patch = ndimage.label(label == k, _ALL_ROUND)[0]
        sizes = np.bincount(patch.ravel())[1:]
        is_tiny = (sizes <= SPECK) & (sizes <= max(SPECK_SHARE * sizes.max(initial=0), 4))
        if is_tiny.any():
            is_speck |= np.append(False, is_tiny)[patch]
            count += int(is_tiny.sum())
    return is_speck, count


def wipe(label: Array, flags: Array) -> None:
    """Give some pixels the nearest label outside them."""
    if flags.any():
        nearest = ndimage.distance_transform_cdt(flags, return_distances=False, return_indices=True)
        label[flags] = label[tuple(nearest[:, flags])]


def settle_blends(
    label: Array, is_blend: Array, colours: Array, read: Callable[[Any], Array], noise: float
) -> None:
    """Refuse a line that is narrower than a pixel: its labels would lose it, or break it up.

    The crumbs that the tip of a sharp corner leaves are wiped.
    """
    if not is_blend.any():
        return
    at = np.nonzero(is_blend)
    offset, own = read(at).astype(np.float32) - colours[label[at]].astype(np.float32), label[at]
    near = [_near(label == k, REACH)[at] for k in range(len(colours))]
    others_near = np.sum(near, axis=0) - 1
    for k, colour in enumerate(colours):
        way = colour - colours
        dual = (way / np.maximum((way**2).sum(axis=1, keepdims=True), 1e-300)).astype(np.float32)
        # Beside a third colour a blend is explained by that.
        share = np.where(others_near > near[k], 0, np.vecdot(offset, dual[own]))
        is_pure, is_clear = label == k, label == k
        is_clear[at] |= share > max(CLEAR, 5 * noise)
        gaps = np.linalg.norm(way[np.arange(len(way)) != k], axis=1)
        is_pure[at] &= np.linalg.norm(offset, axis=1) < (1 - FULL + 3 * noise) * gaps.min()
        _check_unbroken(label, k, is_pure, is_clear)
    is_faint = np.zeros(label.shape, bool)
    apart = np.linalg.norm(colours[:, None] - colours, axis=2) + np.diag([np.inf] * len(colours))
    is_faint[at] = np.linalg.norm(offset, axis=1) > max(FAINT, 5 * noise) * apart.min(axis=1)[own]
    is_edge = ndimage.maximum_filter(label, 3) != ndimage.minimum_filter(label, 3)
    blur = round(2 * (is_faint & _near(is_edge, 8 * REACH)).sum() / max(is_edge.sum(), 1))
    streaks = ndimage.label(is_faint & ~_near(is_edge, REACH + blur), _ALL_ROUND)[0]
    for rows, columns in ndimage.find_objects(streaks):
        if max(rows.stop - rows.start, columns.stop - columns.start) >= LINE:
            raise _faint_line(len(label) - rows.stop, columns.start)


def _check_unbroken(label: Array, k: int, is_pure: Array, is_clear: Array) -> None:
    """Patches of one colour must stay apart when its clear blends count too."""
    patch, count = ndimage.label(label == k, _ALL_ROUND)
    if count < 2:
        return
    group = np.zeros(count + 1, int)
    group[patch[patch > 0]] = ndimage.label(is_clear, _ALL_ROUND)[0][patch > 0]
    is_joined = (np.bincount(group)[group] > 1) & (group > 0)
    is_crumb = is_joined & (np.bincount(patch[is_pure], minlength=count + 1) == 0)
    is_crumb &= np.bincount(patch.ravel()) < LINE
    whole = np.where(is_crumb, 0, group)
    for broken in np.flatnonzero((np.bincount(whole)[whole] > 1) & (whole > 0))[-1:]:
        row, column = np.argwhere(patch == broken)[0]
        raise _faint_line(len(label) - 1 - row, column)
    wipe(label, is_crumb[patch])


def _faint_line(row: int, column: int) -> GeometryError:
    return GeometryError(
        f"near column {column} and row {row} there is a faint line or a gap, thinner than a pixel, "
        "which may be a slit or a wire. Draw it in a full colour or at a higher resolution; "
        "--despeckle passes over it"
    )


def open_pinches(label: Array) -> None:
    """Where a colour touches itself only at a corner, one of the colours there gets a pixel more.

    It is the one that is rarer nearby, since that is a thin line; or else the rarer in the picture.
    """
    a, b, c, d = label[:-1, :-1], label[:-1, 1:], label[1:, :-1], label[1:, 1:]

    def pinches() -> tuple[Array, Array]:
        return (a == d) & (a != b) & (a != c), (b == c) & (b != a) & (b != d)

    falls, rises = pinches()
    rows, columns = np.nonzero(falls | rises)
    steps = np.arange(-2, 4)
    around = label[
        (rows[:, None] + steps).clip(0, len(label) - 1)[:, :, None],
        (columns[:, None] + steps).clip(0, label.shape[1] - 1)[:, None],
    ]
    left, right = a[rows, columns], b[rows, columns]
    lead = np.subtract(*((around == one[:, None, None]).sum(axis=(1, 2)) for one in (left, right)))
    grows = falls[rows, columns] & (lead < 0)
    b[rows[grows], columns[grows]] = left[grows]
    grows = rises[rows, columns] & (lead > 0)
    a[rows[grows], columns[grows]] = right[grows]
    while (is_pinched := np.logical_or(*pinches())).any():
        rarer = np.maximum(a[is_pinched], b[is_pinched])
        a[is_pinched] = np.maximum(a[is_pinched], rarer)
        b[is_pinched] = np.maximum(b[is_pinched], rarer)
