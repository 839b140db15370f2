"""Cold and damaged caches, missing libraries, and the lists of dependencies."""

import ast
import re
import shlex
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from launch import python
from references import MESHES, ROOT

import conjfun_dolfinx as cf
from conjfun_dolfinx.errors import SetupError
from conjfun_dolfinx.support.backend import require
from conjfun_dolfinx.support.native import compiler

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
COMPILING = (
    "import sys, conjfun_dolfinx as cf; "
    "print(round(cf.solve(cf.read(sys.argv[1]), degree=2)(0.5).real, 9))"
)


def compile_and_run(cache, **environment):
    return python(
        "-c",
        COMPILING,
        MESHES / "box.csv",
        CONJFUN_CACHE=cache / "conjfun",
        **environment,
    )


def test_two_processes_share_a_cold_cache(tmp_path):
    with ThreadPoolExecutor() as pool:
        assert [run.stdout for run in pool.map(compile_and_run, [tmp_path] * 2)] == ["0.75\n"] * 2


def test_a_run_after_one_that_was_killed_while_compiling(tmp_path):
    (killer := tmp_path / "cc").write_text(
        f'#!/bin/sh\ncase "$*" in *ffcx*) kill -9 $PPID ;; *) exec {shlex.join(compiler())} "$@" ;; esac\n'
    )
    killer.chmod(0o755)
    assert "SetupError: the forms cannot be compiled" in compile_and_run(tmp_path, CC=killer).stderr
    assert compile_and_run(tmp_path).stdout == "0.75\n"
    for library in (tmp_path / "conjfun").glob("*.so"):
        library.write_bytes(b"damaged")
    assert compile_and_run(tmp_path).stdout == "0.75\n"


def test_damaged_code_and_foreign_files_change_nothing(tmp_path, monkeypatch):
    (tmp_path / "ffcx_options.json").write_text('{"scalar_type": "float32"}')
    (tmp_path / "ufl.py").write_text("raise SystemExit(1)")
    monkeypatch.chdir(tmp_path)
    for _ in range(2):
        assert compile_and_run(tmp_path, PYTHONSAFEPATH="1").stdout == "0.75\n"
        for library in (tmp_path / "conjfun").rglob("*.so"):
            library.write_bytes(library.read_bytes()[:3000])


def test_a_cache_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    assert compile_and_run(tmp_path / "file").stdout == "0.75\n"


@pytest.mark.parametrize("module", ["mpi4py", "petsc4py", "gmsh", "basix"])
def test_a_missing_library_is_named_with_the_way_to_get_it(module):
    program = (
        f"import sys; sys.modules['{module}'] = None; from conjfun_dolfinx.cli.main import main; "
        "sys.exit(main(['solve', 'flower']))"
    )
    run = python("-c", program)
    assert run.returncode == 1
    assert re.fullmatch(rf"conjfun: error: {module} cannot be imported.*\[binary\].*\n", run.stderr)


@pytest.mark.parametrize(
    ("name", "module", "message"),
    [
        ("dolfinx", SimpleNamespace(__version__="0.9.0"), "0.9.0 is installed, but 0.11"),
        ("petsc4py.PETSc", SimpleNamespace(ScalarType=np.complex128), "complex128 scalars"),
    ],
)
def test_an_unfit_library_is_named(name, module, message, monkeypatch):
    monkeypatch.setitem(sys.modules, name, module)
    with pytest.raises(SetupError, match=message):
        require.__wrapped__(name)


def names(requirements):
    return {re.match(r"[\w-]+", line)[0].lower() for line in requirements}


def test_the_lists_of_dependencies_agree():
    needed, extras = PROJECT["dependencies"], PROJECT["optional-dependencies"]
    conda = re.findall(r"^  - ([\w-]+\S*)$", (ROOT / "environment.yml").read_text(), re.MULTILINE)
    assert set(needed) <= {line.replace("matplotlib-base", "matplotlib") for line in conda}
    assert {"python=3.12", "fenics-dolfinx=0.11.*", "petsc=*=real*", "mpich"} <= set(conda)
    assert names(extras["test"]) | {"python-gmsh"} <= names(conda)
    pinned = names((ROOT / "scripts/versions.txt").read_text().splitlines()[1:])
    assert names(needed).union(*map(names, extras.values())) <= pinned
    assert not re.search("dolfinx|petsc|mpi|gmsh|fenics", " ".join(needed))
    assert "gdstk" not in conda  # it would block the environment on ARM
    assert PROJECT["version"] == cf.__version__


STAGES = ["errors", "support", "geometry/curves", "geometry/overlay", "geometry", "problem", "meshing", "fem/elements",
          "fem/linear", "fem", "maps", "method", "plots", "domains", "storage", "results", "studies", "proofs",
          "drawings", "readers", "writers", "api", "web", "cli"]  # fmt: skip


def stage_of(parts):
    return next(
        k for k, stage in enumerate(STAGES) if f"{'/'.join(parts)}/".startswith(f"{stage}/")
    )


def test_imports_point_one_way_and_are_declared():
    declared = names(PROJECT["dependencies"]) | {"gmsh", "ufl", "basix", "PIL", "bs4"}
    declared |= {"gdstk", "pyogrio", "netCDF4", "skrf", "starlette", "uvicorn"}
    for path in (ROOT / "conjfun_dolfinx").rglob("[!_]*.py"):
        own = path.relative_to(ROOT / "conjfun_dolfinx").with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                module = [*own[: -node.level], *(node.module.split(".") if node.module else [])]
                for name in (alias.name for alias in node.names if alias.name != "__version__"):
                    assert stage_of([*module, name]) <= stage_of(own), (path, module)
            elif isinstance(node, ast.Import | ast.ImportFrom):
                module = getattr(node, "module", node.names[0].name).split(".")[0]
                assert module in declared | sys.stdlib_module_names, path


def test_the_tests_mirror_the_package():
    def folders(top):
        return {path.parent.name for path in (ROOT / top).glob("*/*.py")}

    assert folders("tests") == folders("conjfun_dolfinx")


def test_a_saved_map_needs_no_dolfinx():
    program = (
        "import sys; sys.modules.update(dict.fromkeys(['dolfinx', 'basix', 'ufl', 'petsc4py', 'mpi4py'])); "
        "import conjfun_dolfinx as cf; f = cf.load(sys.argv[1]); print(round(abs(f(f.inverse(0.9j))), 9))"
    )
    assert python("-c", program, ROOT / "tests/data/format-1/ring.npz").stdout == "0.9\n"
