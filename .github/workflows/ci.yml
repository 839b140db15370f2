name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - uses: mamba-org/setup-micromamba@v2
      - run: .ci/run

  image:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: docker build -f docker/Dockerfile -t conjfun .
      - name: Solve an example as an ordinary user, on one rank and on two
        run: |
          run() { docker run --rm --user "$(id -u):$(id -g)" -v "$PWD:/work" "$@"; }
          run conjfun solve circle-in-L --plot ring.png | grep 1.09350858
          test -s ring.png
          run --entrypoint mpiexec conjfun -n 2 conjfun solve circle-in-L | grep 1.09350858
