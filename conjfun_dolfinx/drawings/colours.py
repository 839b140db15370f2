"""Which colours a bitmap is drawn in, and which of them each pixel stands for."""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..errors import GeometryError
from ..support.arguments import counted
from ..support.arrays import Array
from .patches import REACH, SPECK, find_specks, open_pinches, settle_blends, wipe

MOST_COLOURS = 32
FLAT = 0.2  # of its pixels: a colour that fills areas has so many with only itself around them
BLEND = 0.03  # of the distance between two colours: a third that is nearer to their line mixes them
DRAWN = 0.6  # of all pixels: in a drawing so many have one of its colours exactly
APART, BETWEEN = 6, 0.08  # the two tones of a scan: in their noise; the pixels between them
NOISY = 0.01  # of the distance between two tones: the scatter of a scan's plain areas
SPECKLED = 0.06  # of all pixels: the most that may be wiped
SAMPLE = 200_000  # pixels, from which two tones are found
FOREIGN = (
    0.15  # of the range of the colours: a rare one this far from all their mixtures is its own
)
MOST_BLENDS = 5_000  # values: among more, rare colours are not looked for
EMPTY = "transparent", "no data"
ONE_COLOUR = "the picture has only one colour"


class Colouring(NamedTuple):
    """A bitmap with a label for each pixel."""

    pixels: Array  # (rows, columns, channels)
    colours: Array  # (labels, channels), the most frequent first
    label: Array  # (rows, columns)
    specks: int  # tiny patches, whether they were wiped or not
    missing: float | None = None  # the value that stands for no data

    @property
    def names(self) -> list[str]:
        """Such as #ff0000; the value itself in a deep grey picture."""
        if self.colours.shape[1] == 1:
            return [
                EMPTY[1] if x == self.missing else f"{x:g}" if x % 1 else f"{x:.15g}"
                for x in self.colours[:, 0].tolist()
            ]
        codes = ("#" + bytes(colour.round().astype(np.uint8)).hex() for colour in self.colours)
        return [EMPTY[0] if code.endswith("00") else code.removesuffix("ff") for code in codes]


def blendable(pixels: Array) -> Array:
    """Colours as numbers that mix linearly."""
    values = pixels.astype(float)
    if values.shape[-1] == 4:
        values[..., :3] *= values[..., 3:] / 255
    return values


def colouring_of(picture: Array, despeckle: bool = False) -> Colouring:
    """Refuse a photograph, and label any other picture."""
    missing = None
    if picture.ndim == 3:
        pixels = np.where(picture[..., 3:] == 0, 0, picture)
        code = pixels.view(np.uint32)[..., 0]
    else:
        if not (is_there := np.isfinite(picture)).all():
            missing = float(picture[is_there].min(initial=0)) * 2 - picture[is_there].max(initial=1)
            picture = np.where(is_there, picture.astype(float), missing)
        pixels, code = picture[..., None], picture
    if (codes := _drawn_colours(code, pixels, despeckle)) is None:
        colours, label, noise = _two_tones(pixels)
    elif len(codes) == 1:
        raise GeometryError(ONE_COLOUR)
    else:
        colours, noise = codes.view(pixels.dtype).reshape(len(codes), -1), 0
        label = _labelled(code, codes, pixels, colours)
    if not despeckle:
        is_blend = np.ones(label.shape, bool) if codes is None else code != codes[label]
        settle_blends(label, is_blend, blendable(colours), lambda at: blendable(pixels[at]), noise)
    is_speck, specks = find_specks(label)
    if is_speck.sum() > SPECKLED * label.size + SPECK and (despeckle or codes is None):
        raise GeometryError("this looks like a dithered photograph; make a mask of it first")
    if despeckle:
        wipe(label, is_speck)
        open_pinches(label)  # which may cut off more
        wipe(label, find_specks(label)[0])
    elif specks and noise > NOISY:
        row, column = np.argwhere(is_speck)[0]
        raise GeometryError(
            f"this looks like a noisy scan: it has {counted(specks, 'speck')}, first in column "
            f"{column} and row {len(label) - 1 - row}. --despeckle wipes patches of up to "
            f"{SPECK} pixels"
        )
    open_pinches(label)
    if (used := np.bincount(label.ravel(), minlength=len(colours)) > 0).sum() < 2:
        raise GeometryError(ONE_COLOUR + ", and at most specks of others")
    label = (np.cumsum(used) - 1).astype(np.int8)[label]
    return Colouring(pixels, colours[used], label, specks, missing)


def _drawn_colours(code: Array, pixels: Array, despeckle: bool) -> Array | None:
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
    if len(codes) <= MOST_BLENDS and not despeckle:
        chosen += _foreign(colours, chosen)
    return codes[chosen] if len(chosen) <= MOST_COLOURS else None


def _foreign(colours: Array, chosen: list[int]) -> list[int]:
    """The colours, however rare, that no mixture of the chosen ones gives; the purest first."""
    from scipy.optimize import nnls

    found: list[int] = []
    rest = sorted(set(range(len(colours))) - set(chosen))
    while rest and len(found) <= MOST_COLOURS:
        known = colours[chosen + found]
        scale = np.ptp(known if len(known) > 1 else colours, axis=0).max()
        # The last row makes the weights add up to 1.
        mixtures = np.vstack([known.T / scale, np.full(len(known), 100.0)])
        off = np.array([nnls(mixtures, np.append(colours[k] / scale, 100))[1] for k in rest])
        if off.max() <= FOREIGN:
            break
        found.append(rest[off.argmax()])
        rest = [k for k, far in zip(rest, off > FOREIGN, strict=True) if far and k != found[-1]]
    return found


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


def _two_tones(pixels: Array) -> tuple[Array, Array, float]:
    """The two means of a scan, the labels, and its noise over the distance between the means."""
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
    scatter = 1.5 * np.median(np.abs(tone[tone <= level] - np.median(tone[tone <= level])))
    label = np.array([blendable(row) @ axis > level for row in pixels], np.int8)
    return colours, label, float(scatter / (high - low))
