"""Small files for the tests of readers."""

import ezdxf
import numpy as np
import references
import shapely
from exact import ELL

import conjfun_dolfinx as cf
from conjfun_dolfinx.drawings.request import Request
from conjfun_dolfinx.readers.reading import read_domain


def has_modulus(domain, exact):
    return references.holds(cf.solve(domain), exact, 13)


def svg(body):
    return f'<svg xmlns="http://www.w3.org/2000/svg" width="9cm" viewBox="-5 -5 10 10">{body}</svg>'


def pairs(z):
    return [(p.real, p.imag) for p in np.asarray(z, complex).tolist()]


def box(low, high):
    return np.array([low, complex(high.real, low.imag), high, complex(low.real, high.imag)])


def dxf_file(path, draw, **options):
    document = ezdxf.new(options.pop("version", "R2010"))
    draw(document.modelspace())
    document.saveas(path, **options)
    return path


def read_with_notes(
    path, corners=None, electrodes=None, layer=None, center=None, exterior=False, **more
):
    (domain,), notes, _ = read_domain(
        path, Request.of(corners, electrodes, layer, center, exterior, **more)
    )
    return domain, "; ".join(notes)


def loops(domain):
    """The area within each true loop of a domain, largest first, and its length."""
    outline = domain._problem.outline
    sides, (s, weights) = outline.true_sides, np.polynomial.legendre.leggauss(12)
    t, side = sides.knots[:, None] + sides.width[:, None] * (s + 1) / 2, sides.side[:, None]
    z, step = (
        sides.at(side, t).astype(complex),
        sides.velocity(side, t) * weights * sides.width[:, None] / 2,
    )
    loop = outline.loop[sides.side]
    area, length = (
        np.bincount(loop, part.sum(axis=1)) for part in ((z.conj() * step).imag / 2, abs(step))
    )
    return np.array(sorted(zip(abs(area), length, strict=True), reverse=True))


def is_ell(domain):
    vertices = domain._problem.outline.vertices[: len(domain._problem.outline.true_sides)]
    return np.allclose(np.sort(vertices.round(9)), np.sort(ELL))


def write_layer(path, names=("basin", "isle")):
    import pyogrio.raw

    shapes = shapely.to_wkb([shapely.Polygon(pairs(ELL)), shapely.box(5, 5, 6, 7)])
    pyogrio.raw.write(
        path,
        shapes,
        [np.array(names, object)],
        ["Name"],
        driver="KML" if path.suffix == ".kml" else None,
        geometry_type="Polygon",
        crs="EPSG:4326",
    )
    return path
