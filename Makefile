# Every target sets up what it needs. ROUTE=conda or ROUTE=wheels chooses where DOLFINx comes from,
# and PYTHON names the interpreter for the wheels, if none is found by itself.
BIN := .venv/bin

.PHONY: install demo test quick coverage lint docs image image-test pictures paper trial bench clean

install:
	@sh scripts/install.sh

demo: install
	mkdir -p out
	$(BIN)/conjfun solve meshes/circular-quadrilateral.toml --tol 1e-12 --canonical --plot out/demo.png
	@echo "The picture is in out/demo.png"

test: install
	$(BIN)/pytest -q -rs -n auto --maxprocesses 4 --dist loadfile

quick: install
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m quick

coverage: install
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile --cov conjfun_dolfinx --cov-report term:skip-covered

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: install
	$(BIN)/python -m pip install -q -c scripts/versions.txt sphinx myst-parser furo
	$(BIN)/sphinx-build -q -W --keep-going -E docs out/site

image:
	python3 docker/image.py build $(BASE)

image-test:
	python3 docker/image.py test

pictures: install
	$(BIN)/python scripts/pictures.py

paper: install
	$(BIN)/python demos/paper.py

COUNT ?= 200
DRAWN ?= 1000
SEED ?= 0
trial: install
	$(BIN)/python -m benchmarks.trials.run --count $(COUNT) --drawn $(DRAWN) --seed $(SEED)

bench: install
	-$(BIN)/python -m pip install -q "$$(grep ^ngsolve= scripts/versions.txt)"
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python benchmarks/run.py $(PARTS)

clean:
	rm -rf .venv out build dist *.egg-info
