"""An ocean basin on the Earth, as a grid file for ROMS."""

import subprocess
import sys

import netCDF4
from common import OUT
from matplotlib.figure import Figure

command = ["grid", "ocean-basin", "41", "auto", "--tol", "1e-8", "-o", OUT / "ocean-basin.nc"]
subprocess.run([sys.executable, "-m", "conjfun_dolfinx", *command], check=True)

with netCDF4.Dataset(OUT / "ocean-basin.nc") as file:
    longitude, latitude = file["lon_psi"][:], file["lat_psi"][:]
    width = 1e-3 / file["pm"][1:-1, 1:-1]
ax = Figure(layout="constrained").subplots()
cells = ax.pcolormesh(longitude, latitude, width, edgecolors="white", linewidth=0.2)
ax.figure.colorbar(cells, label="width of the cell in km")
ax.set(xlabel="longitude", ylabel="latitude")
ax.figure.savefig(OUT / "ocean-basin.png", dpi=150)
