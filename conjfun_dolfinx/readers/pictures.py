"""Pixels from and to files. GDAL reads TIFF and where a picture lies; Pillow does the rest."""

from __future__ import annotations

import struct
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import GeometryError
from ..problem.coordinates import Coordinates, Page
from ..support.arrays import Array
from ..support.files import check_size, replacing
from ..support.limits import PIXELS
from .projection import system_beside

SUFFIXES = (".png", ".bmp", ".tif", ".tiff", ".jpg", ".jpeg")
SQUARE = 2e-3  # resolutions that differ by less do so by their rounding
_DEEP = ("I", "I;16", "I;16B", "I;16L", "F")  # modes with one channel of over 8 bits
_ORIENTATION, _ACROSS, _DOWN, _NO_DATA = 274, 282, 283, 42113  # tags of TIFF and Exif
_BIG_TIFF = b"II+\0"
_SEVERAL = "the file holds several pictures; save the one that is meant"


class Picture(NamedTuple):
    """As a viewer shows it, with its first row on top."""

    pixels: Array  # RGBA in 8 bits; or (rows, columns) of deeper values, NaN where there is none
    coordinates: Coordinates  # its page is in pixels with y upwards, unless it `is_placed`
    is_placed: bool = False  # on the ground, by the file itself or by a world file beside it
    no_data: float | None = None
    stored: Any = None  # the type of its values in the file


def read_picture(path: Path) -> Picture:
    """A PNG, BMP, TIFF or JPEG."""
    import rasterio
    from PIL import Image

    check_size(path, 8 * PIXELS + 2**20)
    with path.open("rb") as file:
        is_tiff = file.read(2) in (b"II", b"MM")
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.Env():
            return _tiff(path) if is_tiff else _other(path)
    except GeometryError:
        raise
    except Image.DecompressionBombError:
        raise _too_large() from None
    except (OSError, ValueError, SyntaxError, TypeError, EOFError, struct.error) as error:
        raise GeometryError(
            f"this is no PNG, BMP, TIFF or JPEG that can be read: {error.__cause__ or error}"
        ) from None


def _too_large() -> GeometryError:
    return GeometryError(f"the picture has over {PIXELS} pixels, the limit; scale it down")


def _other(path: Path) -> Picture:
    import rasterio
    from PIL import Image

    with Image.open(path, formats=("PNG", "BMP", "JPEG")) as file:
        if file.width * file.height > PIXELS:
            raise _too_large()
        if getattr(file, "is_animated", False) and file.format != "MPO":
            raise GeometryError(_SEVERAL)
        pixels = np.asarray(file if file.mode in _DEEP else file.convert("RGBA"))
        stored: dict[str, Any] = {"stored": pixels.dtype}
        if file.mode in _DEEP and (clear := file.info.get("transparency")) is not None:
            pixels, stored["no_data"] = np.where(pixels == clear, np.nan, pixels), clear
        stated = (file.info.get(key) for key in ("dpi", "aspect", "jfif_density"))
        resolution, orientation = (
            next(filter(None, stated), (1, 1)),
            file.getexif().get(_ORIENTATION),
        )
        driver = str(file.format).replace("MPO", "JPEG")
    with suppress(rasterio.RasterioIOError), rasterio.open(path.resolve(), driver=driver) as raster:
        if place := _place_of(raster, path):
            return Picture(pixels, place, True, **stored)
    return Picture(*_upright(pixels, orientation, resolution), **stored)


def _tiff(path: Path) -> Picture:
    import rasterio
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    with rasterio.open(path.resolve(), driver="GTiff") as raster:
        if raster.width * raster.height > PIXELS:
            raise _too_large()
        if raster.subdatasets:
            raise GeometryError(_SEVERAL)
        pixels, place = _pixels_of(raster), _place_of(raster, path)
        stored = {"no_data": raster.nodata, "stored": np.dtype(raster.dtypes[0])}
    if place:
        return Picture(pixels, place, True, **stored)
    with path.open("rb") as file:
        # GDAL does not tell the orientation. Pillow knows a BigTIFF only by its little-endian mark.
        head = file.read(16)
        header = _BIG_TIFF + head[4:] if b"+" in head[2:4] else head[:8]
        tags = ImageFileDirectory_v2(header, prefix=head[:2])
        file.seek(tags.next)
        tags.load(file)
        orientation, resolution = tags.get(_ORIENTATION), (tags.get(_ACROSS), tags.get(_DOWN))
    return Picture(*_upright(pixels, orientation, resolution), **stored)


def _pixels_of(raster: Any) -> Array:
    """Whether each pixel is there comes from its alpha, a mask or the no-data value."""
    roles = [role.name for role in raster.colorinterp]
    if (count := len(roles) - (roles[-1] == "alpha")) not in (1, 3) or "complex" in raster.dtypes[
        0
    ]:
        raise GeometryError(
            f"it has {count} bands of {raster.dtypes[0]}; save one real band or RGB"
        )
    bands, alpha = raster.read(list(range(1, count + 1))), raster.dataset_mask()
    if roles[0] == "palette":
        colours = np.array(list(raster.colormap(1).values()), np.uint8)[bands[0]]
        return np.dstack([colours[..., :3], np.minimum(colours[..., 3], alpha)])
    if count == 1 and bands.dtype != np.uint8:
        return bands[0] if alpha.all() else np.where(alpha, bands[0], np.nan)
    depth = raster.tags(1, "IMAGE_STRUCTURE").get("NBITS", 8 * bands.itemsize)
    if (top := 1 if bands.dtype.kind == "f" else 2 ** int(depth) - 1) != 255:
        bands = np.rint(np.nan_to_num(bands / top).clip(0, 1) * 255).astype(np.uint8)
    if raster.tags(ns="IMAGE_STRUCTURE").get("MINISWHITE") == "YES":
        bands = 255 - bands
    return np.dstack([*np.broadcast_to(bands, (3, *alpha.shape)), alpha])


def _place_of(raster: Any, path: Path) -> Coordinates | None:
    if raster.transform.is_identity:
        if raster.gcps[0] or raster.rpcs:
            raise GeometryError("its placement is by control points; rectify it, as gdalwarp does")
        return None
    a, b, left, d, e, top = raster.transform[:6]
    if not (np.isfinite(raster.transform[:6]).all() and raster.transform.determinant):
        raise GeometryError("its placement on the ground gives its pixels no area")
    page = Page(complex(left, top), complex(a, d) * raster.width, complex(b, e) * raster.height)
    system = raster.crs.to_wkt() if raster.crs else system_beside(path)
    return Coordinates(system=system, page=page)


def _upright(pixels: Array, orientation: Any, resolution: Any) -> tuple[Array, Coordinates]:
    """Turned as Exif's orientation says. The unit is the width of a pixel."""
    across, down = (float(x or 0) for x in resolution)
    height = across / down if across > 0 and down > 0 and abs(across / down - 1) > SQUARE else 1
    if orientation in (5, 6, 7, 8):
        pixels, height = pixels.swapaxes(0, 1), 1 / height
    pixels = pixels[:: -1 if orientation in (3, 4, 7, 8) else 1]
    pixels = pixels[:, :: -1 if orientation in (2, 3, 6, 7) else 1]
    top = 1j * height * len(pixels)
    return np.ascontiguousarray(pixels), Coordinates(page=Page(top, pixels.shape[1], -top))


def write_picture(path: Path, picture: Picture) -> None:
    """Write what `read_picture` gives. A format without transparency gets a white ground."""
    from PIL import Image

    pixels, suffix, options = picture.pixels, path.suffix.lower(), dict[str, Any]()
    if pixels.ndim == 2 and pixels.dtype.kind == "f":
        missing = np.nan
        if picture.stored.kind != "f" and picture.no_data is not None:
            missing = picture.no_data
            pixels = np.rint(np.nan_to_num(pixels, nan=missing)).astype(picture.stored)
            options["transparency"] = int(missing)  # which is how a PNG says it
        options["tiffinfo"] = {_NO_DATA: f"{missing:.17g}"}
    if (
        pixels.ndim == 2
        and "tif" not in suffix
        and (suffix, pixels.dtype.name) != (".png", "uint16")
    ):
        raise GeometryError(f"cannot write {path}: values of the type {pixels.dtype} need a TIFF")
    fits = np.can_cast(pixels.dtype, np.int32)
    image = Image.fromarray(pixels if fits else pixels.astype(np.float32))
    if suffix in (".bmp", ".jpg", ".jpeg"):
        ground = Image.new("RGBA", image.size, "white")
        image = Image.alpha_composite(ground, image).convert("RGB")
    with replacing(path, SUFFIXES) as draft:
        image.save(draft, **options)
