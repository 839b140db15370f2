#!/bin/sh
# Make .venv with the pinned versions, and name whatever the system lacks.
set -eu
cd "$(dirname "$0")/.."
stamp=$(pwd; cat pyproject.toml scripts/versions.txt scripts/system-packages.txt | cksum)
if [ -x .venv/bin/python ] && [ "$(cat .venv/installed 2>/dev/null)" = "$stamp" ]; then
    exit 0
fi

fail() {
    printf '%s\n' "$@" >&2
    exit 1
}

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

echo "Installing into .venv with $("$python" --version); this takes a minute or two."
.venv/bin/python -m pip --version >/dev/null 2>&1 || "$python" -m venv --clear .venv
.venv/bin/python -m pip install -q --disable-pip-version-check \
    -c scripts/versions.txt -e '.[binary,test,lint]'
printf '%s\n' "$stamp" >.venv/installed
