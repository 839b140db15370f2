"""How far the size of its contacts spoils van der Pauw's measurement of a sheet's resistance."""

import numpy as np
from common import MESHES, OUT

import conjfun_dolfinx as cf

sample = cf.solve(cf.read(MESHES / "van-der-pauw.toml"))
# A unit current enters at contact 1 and leaves at 2, while 3 and 4 float and are read.
voltages = np.linalg.pinv(sample.matrix, rcond=1e-8) @ [1, -1, 0, 0]
measured = np.pi / np.log(2) * (voltages[3] - voltages[2])
print(f"a sheet of 1 ohm per square reads as {measured:.8f} ohm")
sample.plot(voltages=voltages, path=OUT / "van-der-pauw.png")
