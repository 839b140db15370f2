# `make install` builds .venv from this. By hand:
# conda env create -f environment.yml && conda activate conjfun && pip install --no-deps .
# To read GDSII, add gdstk, which conda-forge has for x86-64 only.
name: conjfun
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - fenics-dolfinx=0.11.*
  - petsc=*=real*
  - libblas=*=*openblas
  - petsc4py
  - mpich
  - mpi4py
  - python-gmsh
  - c-compiler
  - beautifulsoup4>=4.13
  - cssselect2>=0.7
  - defusedxml>=0.7
  - ezdxf>=1.3
  - matplotlib-base>=3.9
  - numpy>=2.0
  - pillow>=11.3
  - platformdirs>=4
  - pyproj>=3.7
  - pyvista>=0.46
  - rasterio>=1.4
  - scipy>=1.13
  - shapely>=2.0
  - threadpoolctl>=3.3
  - tinycss2>=1.3
  - pyogrio
  - netcdf4
  - scikit-rf
  - starlette
  - uvicorn
  - hypothesis
  - pytest
  - pytest-cov
  - pytest-xdist
  - mypy  # development
  - ruff  # development
  - pip
  - setuptools>=77
