"""A program that fills the cache: for the usual solves or, with --all, for any."""

import sys
from itertools import product
from pathlib import Path

from ..errors import SetupError
from ..support.native import library
from .elements.element import PAIRS, Variant
from .elements.kernel_cache import ORDERS, prepare

USUAL_ORDER = 16  # the highest that a tolerance of 1e-12 starts with


def variants(is_all: bool) -> list[Variant]:
    """By default those that maps and fields in the plane usually need."""
    found = [Variant("motion_form", order) for order in ORDERS["motion_form"]]
    for varies in {False, is_all}:
        found += [Variant("matrix_form", order, varies=varies) for order in ORDERS["matrix_form"]]
        found += [
            Variant("energy_form", order, is_curved, varies, pairs)
            for order, is_curved, pairs in product(ORDERS["energy_form"], (False, True), (1, PAIRS))
        ]
    return [variant for variant in found if is_all or variant.order <= USUAL_ORDER]


if __name__ == "__main__":
    try:
        prepare(variants("--all" in sys.argv))
        for source in Path(__file__).parents[1].rglob("*.c"):
            library(source, False)
    except SetupError as error:
        sys.exit(str(error))
