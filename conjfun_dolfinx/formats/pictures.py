"""Pixels from and to files, through Pillow."""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np

from ..errors import GeometryError
from ..support.arrays import Array
from ..support.files import check_size, replacing
from ..support.limits import PIXELS

SUFFIXES = (".png", ".bmp", ".tif", ".tiff", ".jpg", ".jpeg")
_FORMATS = ("PNG", "BMP", "TIFF", "JPEG")
_DEEP = ("I", "I;16", "I;16B", "I;16L", "F")  # modes with one channel of over 8 bits


def read_picture(path: Path) -> Array:
    """With its first row on top: RGBA in 8 bits, or (rows, columns) if it is deeper and grey."""
    from PIL import Image, ImageOps

    check_size(path, 8 * PIXELS)
    too_large = GeometryError(f"the picture has over {PIXELS} pixels, the limit; scale it down")
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_FORMATS) as file:
            if file.width * file.height > PIXELS:
                raise too_large
            if getattr(file, "is_animated", False) and file.format != "MPO":
                raise GeometryError("the file holds several pictures; save the one that is meant")
            upright = ImageOps.exif_transpose(file)
            return np.asarray(upright if upright.mode in _DEEP else upright.convert("RGBA"))
    except GeometryError:
        raise
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError, TypeError, EOFError) as error:
        raise GeometryError(
            f"this is no PNG, BMP, TIFF or JPEG that can be read: {error}"
        ) from None


def write_picture(path: Path, pixels: Array) -> None:
    """Write what `read_picture` gives. A format without transparency gets a white ground."""
    from PIL import Image

    picture, suffix = Image.fromarray(pixels), path.suffix.lower()
    if pixels.ndim == 2 and "tif" not in suffix and (suffix, pixels.itemsize) != (".png", 2):
        raise GeometryError(
            f"cannot write {path}: values of {8 * pixels.itemsize} bits need a TIFF"
        )
    if suffix in (".bmp", ".jpg", ".jpeg"):
        ground = Image.new("RGBA", picture.size, "white")
        picture = Image.alpha_composite(ground, picture).convert("RGB")
    with replacing(path, SUFFIXES) as draft:
        picture.save(draft)
