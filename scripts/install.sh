#!/bin/sh
# Make .venv from conda-forge, or else from wheels. ROUTE=conda or ROUTE=wheels chooses.
set -eu
cd "$(dirname "$0")/.."
EXTRAS=gis,layout,rf,roms,web,test,lint

fail() {
    printf '%s\n' "$@" >&2
    exit 1
}

from_conda() {
    echo "Installing conda-forge's DOLFINx into .venv with $conda; this takes a minute or two."
    if [ "$present" = conda ]; then
        set -- env update -q
        [ "$conda" != micromamba ] || set -- install -q -y
    else
        rm -rf .venv
        set -- env create -q -y
    fi
    "$conda" "$@" -p "$PWD/.venv" -f environment.yml >/dev/null || return
    "$conda" install -q -y -p "$PWD/.venv" -c conda-forge --override-channels --freeze-installed \
        gdstk >/dev/null || echo "There is no gdstk for this machine, so GDSII files cannot be read."
    .venv/bin/python -m pip install -q --disable-pip-version-check --root-user-action=ignore \
        --no-deps --no-build-isolation -e . &&
        .venv/bin/python -m conjfun_dolfinx.fem.compiler
}

from_wheels() {
    [ "$(uname -sm)" = "Linux x86_64" ] ||
        fail "The wheels of DOLFINx are for Linux x86-64. Use conda or Docker: see docs/installing.md."
    python=
    for candidate in ${PYTHON:-} python3.12 python3.13 python3 python3.14 python \
        "${PYENV_ROOT:-${HOME:-}/.pyenv}"/versions/3.1[2-9]*/bin/python \
        "${HOME:-}"/.local/share/uv/python/cpython-3.1[2-9]*/bin/python3; do
        if "$candidate" -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null; then
            python=$candidate
            break
        fi
    done
    [ -n "$python" ] || fail "Python 3.12 or newer, with venv, was not found. Get it with one of:" \
        "  sudo apt-get install python3.12-venv python3.12-dev" "  pyenv install 3.12" \
        "  uv python install 3.12" "or name it: make install PYTHON=/path/to/python"

    missing=$(sh scripts/missing-packages.sh)
    "$python" -c 'import os, sys, sysconfig
sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' ||
        missing="$missing $("$python" -c 'import sys; print("python3.%d-dev" % sys.version_info[1])')"
    [ -z "$missing" ] || fail "A system library or the C compiler is missing. On Debian or Ubuntu:" \
        "  sudo apt-get install $missing"

    echo "Installing the wheels into .venv with $("$python" --version); this takes a minute or two."
    .venv/bin/python -m pip --version >/dev/null 2>&1 || "$python" -m venv --clear .venv
    .venv/bin/python -m pip install -q --disable-pip-version-check \
        -c scripts/versions.txt -e ".[binary,$EXTRAS]"
    .venv/bin/python -m conjfun_dolfinx.fem.compiler
}

case ${ROUTE:=} in
'' | conda | wheels) ;;
*) fail "ROUTE is '$ROUTE'; it must be conda or wheels." ;;
esac

# An existing .venv is reused, unless the other route is asked for.
present=
if [ -x .venv/bin/python ]; then
    if [ -d .venv/conda-meta ]; then present=conda; else present=wheels; fi
fi
stamp=$(pwd; cat pyproject.toml environment.yml scripts/*.txt | cksum)
if [ -n "$present" ] && [ "${ROUTE:-$present}" = "$present" ] &&
    [ "$(cat .venv/installed 2>/dev/null)" = "$stamp" ]; then
    exit 0
fi

conda=
for candidate in conda mamba micromamba; do
    if command -v "$candidate" >/dev/null; then conda=$candidate; fi
done
if [ "${ROUTE:-$present}" = wheels ]; then
    [ "$present" != conda ] || rm -rf .venv
    from_wheels
elif [ -z "$conda" ]; then
    [ "${ROUTE:-$present}" != conda ] ||
        fail "The conda route needs micromamba, mamba or conda on the PATH. ROUTE=wheels does not."
    echo "None of micromamba, mamba and conda is on the PATH, so the community wheel is used."
    from_wheels
elif ! from_conda; then
    [ "${ROUTE:-$present}" != conda ] || fail "Installing from conda-forge failed."
    echo "Installing from conda-forge failed, so the community wheel is used."
    rm -rf .venv
    from_wheels
fi
printf '%s\n' "$stamp" >.venv/installed
