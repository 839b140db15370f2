"""Compile forms with FFCx, through DOLFINx. `kernel_cache.py` runs this as a program."""

from __future__ import annotations

import contextlib
import gc
import hashlib
import json
import os
import sys
import tempfile
from collections.abc import Iterator
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path

from ...errors import SetupError
from ...support.backend import require
from ...support.files import replacing
from ...support.native import processor
from .element import Variant
from .kernel_cache import digest, entry_name

MOST_WORKERS = 4
# By default FFCx rounds entries of its tables to 0 and ±1 within 1e-6. This much keeps the
# gradients of the vertex functions exact, and changes nothing else that matters.
TABLE_ROUNDING = 1e-11
# Sums may be regrouped, which lets them be vectorised.
FLAGS = "-O3 -g0 -ffp-contract=fast -fassociative-math -fno-signed-zeros -fno-trapping-math"


def compile_form(folder: Path, variant: Variant) -> None:
    """Compile aside, and then put the library and its entry in the cache."""
    dolfinx, alone = require("dolfinx"), require("mpi4py.MPI").COMM_SELF
    from . import forms

    form = getattr(forms, name := variant.form)(variant)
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
    with replacing(folder / entry_name(variant)) as draft:
        draft.write_text(json.dumps([library.name, checksum, symbol]))


def compile_side_by_side(folder: Path, variants: list[Variant]) -> bool:
    """Load the libraries once, and fork. Returns whether all went well."""
    gc.disable()  # the processes are short-lived, and collecting takes a tenth of their time
    require("dolfinx")
    for name in "setuptools", f"{__package__}.forms":
        import_module(name)
    longest_first = sorted(variants, key=lambda one: (-one.order, one.form, not one.is_curved))
    workers = [
        get_context("fork").Process(target=_take_turns, args=(folder, longest_first))
        for _ in range(min(os.cpu_count() or 1, MOST_WORKERS, len(variants)))
    ]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    return not any(worker.exitcode for worker in workers)


def _take_turns(folder: Path, variants: list[Variant]) -> None:
    """Compile each form that no other worker has claimed, by a file in the working folder."""
    for variant in variants:
        try:
            Path(entry_name(variant)).touch(exist_ok=False)
        except FileExistsError:
            continue
        with _exiting_on_refusal():
            compile_form(folder, variant)


@contextlib.contextmanager
def _exiting_on_refusal() -> Iterator[None]:
    try:
        yield
    except SetupError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    wanted = [Variant(*fields) for fields in json.loads(sys.argv[2])]
    # FFCx and DOLFINx would read the user's options from these two folders.
    with _exiting_on_refusal(), tempfile.TemporaryDirectory() as empty, contextlib.chdir(empty):
        os.environ["XDG_CONFIG_HOME"] = empty
        is_done = compile_side_by_side(Path(sys.argv[1]), wanted)
    os._exit(not is_done)  # the solve need not wait for these libraries to shut down
