"""A program that fills the cache with the forms of the usual orders, as `make install` does."""

import sys
from itertools import product

from ..errors import SetupError
from .elements.element import PAIRS, Variant
from .elements.kernel_cache import ORDERS, prepare

USUAL_ORDER = 16  # the highest that a tolerance of 1e-12 starts with


def usual_variants() -> list[Variant]:
    """Those that maps and fields in the plane need."""
    variants = [Variant(form, order) for form in ORDERS for order in ORDERS[form]]
    variants += [
        Variant("energy_form", order, is_curved, pairs=pairs)
        for order, is_curved, pairs in product(ORDERS["energy_form"], (False, True), (1, PAIRS))
    ]
    return [variant for variant in variants if variant.order <= USUAL_ORDER]


if __name__ == "__main__":
    try:
        prepare(usual_variants())
    except SetupError as error:
        sys.exit(str(error))
