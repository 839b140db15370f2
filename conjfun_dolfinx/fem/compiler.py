"""Compile forms with FFCx, through DOLFINx. `kernel_cache.py` runs this as a program.

Without arguments it fills the cache with the usual orders, as `make install` does.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import sys
import tempfile
from itertools import product
from pathlib import Path

from ..errors import SetupError
from ..support.backend import require
from ..support.files import replacing
from ..support.native import processor
from .kernel_cache import ORDERS, digest, entry_name, prepare

USUAL_ORDER = 16  # the highest that a tolerance of 1e-12 starts with
# By default FFCx rounds entries of its tables to 0 and ±1 within 1e-6. This much keeps the
# gradients of the vertex functions exact, and changes nothing else that matters.
TABLE_ROUNDING = 1e-11
# Sums may be regrouped, which lets them be vectorised.
FLAGS = "-O3 -g0 -ffp-contract=fast -fassociative-math -fno-signed-zeros -fno-trapping-math"


def compile_form(folder: Path, name: str, order: int) -> None:
    """Compile aside, and then put the library and its entry in the cache."""
    dolfinx, alone = require("dolfinx"), require("mpi4py.MPI").COMM_SELF
    from . import forms

    form = getattr(forms, name)(order)
    if require("ufl.algorithms.analysis").has_type(form, require("ufl").SpatialCoordinate):
        raise SetupError(
            f"the {name} of forms.py uses SpatialCoordinate, but the kernels see each cell moved "
            "to the origin. Give a coefficient that varies as a `Metric` or as materials"
        )
    flags = [*FLAGS.split(), *(["-march=native"] if processor() else [])]
    for_ffcx = {
        "scalar_type": "float64",
        "table_rtol": TABLE_ROUNDING,
        "table_atol": TABLE_ROUNDING,
    }
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        for_jit = {"cache_dir": scratch, "cffi_extra_compile_args": flags}
        compiled, module, _ = dolfinx.jit.ffcx_jit(alone, form, for_ffcx, for_jit)
        if compiled.num_coefficients != len(form.coefficients()):
            raise SetupError(f"the {name} of forms.py must use all of its coefficients")
        built = Path(module.__file__)
        # FFCx names a module by its form alone, which unlike processors would share.
        library = built.replace(folder / built.name.replace(".", f".{digest()}.", 1))
    symbol = next(symbol for symbol in dir(module.lib) if symbol.startswith("form_"))
    checksum = hashlib.sha256(library.read_bytes()).hexdigest()
    with replacing(folder / entry_name(name, order)) as draft:
        draft.write_text(json.dumps([library.name, checksum, symbol]))


if __name__ == "__main__":
    try:
        if len(sys.argv) == 1:
            prepare(product(ORDERS, range(1, USUAL_ORDER + 1)))
        else:
            # FFCx and DOLFINx would read the user's options from these two folders.
            with tempfile.TemporaryDirectory() as empty, contextlib.chdir(empty):
                os.environ["XDG_CONFIG_HOME"] = empty
                for name, order in json.loads(sys.argv[2]):
                    compile_form(Path(sys.argv[1]), name, order)
    except SetupError as error:
        sys.exit(str(error))
