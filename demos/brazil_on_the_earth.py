"""Brazil on the ellipsoid, against its degrees taken as plane coordinates."""

from common import MESHES, OUT

import conjfun_dolfinx as cf

corners = [
    (-60.21368343773133, 5.244486395687602),
    (-73.98723548042966, -7.523829847853065),
    (-53.373661668498244, -33.768377780900764),
    (-34.729993455533034, -7.343220716992967),
]
on_earth, in_plane = (
    cf.solve(cf.read(MESHES / "brazil.geojson", corners, geographic=flag), tol=1e-6)
    for flag in (True, False)
)
print(f"modulus {on_earth.modulus:.6f} on WGS84, and {in_plane.modulus:.6f} in the plane")
on_earth.view(path=OUT / "brazil-on-the-earth.png")
