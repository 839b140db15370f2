"""Limits on input and on work. Beyond them the answer is a quick refusal."""

from ..errors import GeometryError

FILE_BYTES = 64 * 2**20
"""Largest shape or table that is read."""

SAVED_BYTES = 4 * 2**30
"""Largest saved map, unpacked."""

NESTING = 64
"""Deepest nesting of groups, blocks, collections or brackets in a file."""

VERTICES = 100_000
"""Most vertices, or pieces, in one shape."""

CURVES = 20_000
"""Most curved pieces in one drawing; each costs far more to repair than a straight one."""

RAYS = 20_000
"""Most sides of one curve that reach infinity; they are compared in pairs."""

ITEMS = 2 * VERTICES
"""Most elements and vertices in all the layers of a drawing, copies included."""

PIXELS = 36_000_000
"""Most pixels in a picture that is read or made."""

TRACED_PIXELS, TRACED_EDGES = 500_000, 10_000
"""The greatest length of all the edges between a bitmap's colours, and their greatest number."""

ELECTRODES = 256
"""Most plates or contacts. They may have twice as many separate stretches."""

MATERIALS = 256
"""Most materials."""

CONTRAST = 1e9
"""Largest ratio between the values of two materials."""

FURTHEST = 1e7
"""How far a material may reach in open space, over the size of the smallest plate."""

ANISOTROPY = 1e6
"""Largest ratio between a chart's stretches in two directions; beyond it the metric degenerates."""

FORMULA_LENGTH = 2_000
"""Most characters in a formula."""

BOUNDARY_EDGES = 500_000
"""Most mesh edges along the boundary."""

GAP_EDGES = 20_000
"""Most edges that narrow gaps between curves may add."""

SLIVER_EDGES = 6_000
"""Most edges that are spent on opening the slivers that were welded shut."""

UNKNOWNS = 10_000_000
"""Most unknowns in one solve, without those inside condensed fans."""

DEGREE = 20
"""Highest polynomial order; beyond it the Lagrange tables lose more digits than the order gains."""

POINTS = 25_000_000
"""Most points in a grid or on the level curves of one call."""

RESOLUTION = 1e-9
"""Points closer than this, relative to the size of the shape, count as one."""

TYPED = 3e-5
"""Curves that are typed to five digits may miss each other by this much of the shape's size."""


def check_sides(count: int) -> None:
    """Refuse a shape with too many sides."""
    if count > VERTICES:
        raise GeometryError(f"the shape has {count} sides; the limit is {VERTICES}")


def check_curves(count: int) -> None:
    """Refuse a drawing with too many curved pieces."""
    if count > CURVES:
        raise GeometryError(f"the drawing has {count} curved pieces; the limit is {CURVES}")


def check_items(count: float) -> None:
    """Refuse a file with too much in it."""
    if count > ITEMS:
        raise GeometryError(f"the drawing has more than the limit of {ITEMS} items")
