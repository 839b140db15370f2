"""Which colours a bitmap is drawn in, and which of them each pixel stands for."""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..errors import GeometryError
from ..support.arrays import Array

MOST_COLOURS = 32
FLAT = 0.2  # of its pixels: a colour that fills areas has so many with only itself around them
BLEND = 0.03  # of the distance between two colours: a third that is nearer to their line mixes them
DRAWN = 0.6  # of all pixels: in a drawing so many have one of its colours exactly
APART, BETWEEN = 6, 0.08  # the two tones of a scan: in their noise; the pixels between them
SPECK, SPECK_SHARE = 30, 0.02  # pixels at most; and of the largest patch of its colour
SPECKLED = 0.06  # of all pixels: the most that may be wiped
REACH = 2  # pixels: how far a blend may be from the colours that it mixes
SAMPLE = 200_000  # pixels, from which two tones are found
ONE_COLOUR = "the picture has only one colour, and at most specks of others"


class Colouring(NamedTuple):
    """A bitmap with a label for each pixel."""

    pixels: Array  # (rows, columns, channels)
    colours: Array  # (labels, channels), the most frequent first
    label: Array  # (rows, columns)
    specks: int  # that were wiped

    @property
    def names(self) -> list[str]:
        """Such as #ff0000; the value itself in a deep grey picture."""
        if self.colours.shape[1] == 1:
            return [f"{value:g}" for value in self.colours[:, 0]]
        codes = ("#" + bytes(colour.round().astype(np.uint8)).hex() for colour in self.colours)
        return ["transparent" if code.endswith("00") else code.removesuffix("ff") for code in codes]


def blendable(pixels: Array) -> Array:
    """Colours as numbers that mix linearly."""
    values = pixels.astype(float)
    if values.shape[-1] == 4:
        values[..., :3] *= values[..., 3:] / 255
    return values


def colouring_of(picture: Array) -> Colouring:
    """Refuse a photograph, and label any other picture."""
    if picture.ndim == 3:
        pixels = np.where(picture[..., 3:] == 0, 0, picture)
        code = pixels.view(np.uint32)[..., 0]
    elif np.isfinite(picture).all():
        pixels, code = picture[..., None], picture
    else:
        raise GeometryError("the picture has values that are not finite")
    if (codes := _drawn_colours(code, pixels)) is None:
        colours, label = _two_tones(pixels)
    elif len(codes) == 1:
        raise GeometryError(ONE_COLOUR)
    else:
        colours = codes.view(pixels.dtype).reshape(len(codes), -1)
        label = _labelled(code, codes, pixels, colours)
    raw = label.copy()
    _open_pinches(label)
    specks = _wipe_specks(label)
    _open_pinches(label)
    if (label != raw).sum() > SPECKLED * label.size + SPECK:
        raise GeometryError("this looks like a dithered photograph; make a mask of it first")
    if (used := np.bincount(label.ravel(), minlength=len(colours)) > 0).sum() < 2:
        raise GeometryError(ONE_COLOUR)
    return Colouring(pixels, colours[used], (np.cumsum(used) - 1).astype(np.int8)[label], specks)


def _drawn_colours(code: Array, pixels: Array) -> Array | None:
    """Those that fill areas, and those of thin lines that mix no others. None if there are none."""
    in_row = (code[:, :-2] == code[:, 1:-1]) & (code[:, 2:] == code[:, 1:-1])
    middle = code[1:-1, 1:-1]
    is_flat = in_row[:-2] & in_row[1:-1] & in_row[2:]
    is_flat &= (code[:-2, 1:-1] == middle) & (code[2:, 1:-1] == middle)
    if is_flat.sum() < FLAT * DRAWN * middle.size:
        return None
    (codes, counts), (flat, flat_counts) = (
        np.unique(x, return_counts=True) for x in (code, middle[is_flat])
    )
    fills = np.zeros(len(codes), bool)
    place = np.searchsorted(codes, flat)
    fills[place] = flat_counts >= FLAT * counts[place]
    fills &= counts > SPECK
    if not 0 < fills.sum() <= MOST_COLOURS or counts[fills].sum() < DRAWN * code.size:
        return None
    colours = blendable(codes.view(pixels.dtype).reshape(len(codes), -1))
    by_count = np.argsort(-counts, kind="stable")
    chosen = by_count[fills[by_count]].tolist()
    others = by_count[~fills[by_count] & (counts[by_count] > SPECK)][:MOST_COLOURS]
    if len(chosen) == 1 and len(codes) > MOST_COLOURS:  # thin lines, or noise on a plain ground
        return None
    if len(chosen) == 1:  # the purest ink is the furthest from the paper
        others = others[np.argsort(-np.linalg.norm(colours[others] - colours[chosen[0]], axis=1))]
    for k in others.tolist():
        if not any(_mixes(colours[k], *pair) for pair in combinations(colours[chosen], 2)):
            chosen.append(k)
    return codes[chosen] if len(chosen) <= MOST_COLOURS else None


def _mixes(colour: Array, first: Array, second: Array) -> bool:
    """Resampling overshoots, so a little beyond either counts too."""
    way = second - first
    share = np.clip((colour - first) @ way / (way @ way), -0.15, 1.15)
    return bool(np.linalg.norm(first + share * way - colour) <= BLEND * np.linalg.norm(way))


def _labelled(code: Array, codes: Array, pixels: Array, colours: Array) -> Array:
    """A blend goes to the nearest of the colours that are found beside it."""
    from scipy.ndimage import maximum_filter

    label = np.full(code.shape, -1, np.int8)
    for k, one in enumerate(codes):
        label[code == one] = k
    if (is_blend := label < 0).any():
        blends, distances = blendable(pixels[is_blend]), []
        for k, colour in enumerate(pure := blendable(colours)):
            is_far = ~maximum_filter(label == k, 2 * REACH + 1)[is_blend] & (len(pure) > 2)
            distances.append(np.linalg.norm(blends - colour, axis=1) + 9 * np.ptp(pure) * is_far)
        label[is_blend] = np.argmin(distances, axis=0)
    return label


def _two_tones(pixels: Array) -> tuple[Array, Array]:
    """The two means of a scan, and the labels."""
    flat = pixels.reshape(-1, pixels.shape[2])
    raw = flat[np.random.default_rng(0).integers(len(flat), size=SAMPLE)]
    sample = blendable(raw)
    axis = np.linalg.eigh(np.atleast_2d(np.cov(sample.T)))[1][:, -1]
    tone = sample @ axis
    level = (tone.min() + tone.max()) / 2
    if not tone.min() < level < tone.max():
        raise GeometryError(ONE_COLOUR)
    for _ in range(20):
        low, high = tone[tone <= level].mean(), tone[tone > level].mean()
        level = (low + high) / 2
    noise = sample.var(axis=0).sum() - np.where(tone > level, high, low).var()
    is_between = np.abs(tone - level) < (high - low) / 4
    if (high - low) ** 2 < APART**2 * noise or is_between.mean() > BETWEEN:
        raise GeometryError(
            f"this looks like a photograph: it has neither up to {MOST_COLOURS} flat colours nor "
            "two clear tones. Make a mask of it first"
        )
    if (tone > level).mean() > 0.5:
        axis, tone, level = -axis, -tone, -level
    colours = np.array([np.median(raw[chosen], axis=0) for chosen in (tone <= level, tone > level)])
    level = (blendable(colours) @ axis).mean()
    return colours, np.array([blendable(row) @ axis > level for row in pixels], np.int8)


def _wipe_specks(label: Array) -> int:
    """Give each tiny patch the label that is nearest outside it, and count them."""
    from scipy import ndimage

    is_speck, count = np.zeros(label.shape, bool), 0
    for k in range(label.max() + 1):
        patch = ndimage.label(label == k, np.ones((3, 3)))[0]
        sizes = np.bincount(patch.ravel())[1:]
        is_tiny = (sizes <= SPECK) & (sizes <= max(SPECK_SHARE * sizes.max(initial=0), 4))
        if is_tiny.any():
            is_speck |= np.append(False, is_tiny)[patch]
            count += int(is_tiny.sum())
    if count:
        nearest = ndimage.distance_transform_cdt(
            is_speck, return_distances=False, return_indices=True
        )
        label[is_speck] = label[tuple(nearest[:, is_speck])]
    return count


def _open_pinches(label: Array) -> None:
    """Where a colour touches itself only at a corner, the rarer colour there gets a pixel more."""
    while True:
        a, b, c, d = label[:-1, :-1], label[:-1, 1:], label[1:, :-1], label[1:, 1:]
        falls, rises = (a == d) & (a != b) & (a != c), (b == c) & (b != a) & (b != d)
        if not (is_pinched := falls | rises).any():
            return
        rarer = np.maximum(a[is_pinched], b[is_pinched])
        a[is_pinched] = np.maximum(a[is_pinched], rarer)
        b[is_pinched] = np.maximum(b[is_pinched], rarer)
