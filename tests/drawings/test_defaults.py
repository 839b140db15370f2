"""By default the shape that is solved is the one that a viewer shows, or it is refused."""

import ezdxf
import netCDF4
import numpy as np
import pyogrio.raw
import pytest
import rasterio
import shapely
from PIL import Image, ImageOps
from samples import svg

import conjfun_dolfinx as cf
from conjfun_dolfinx.readers.pictures import read_picture

BAR = '<rect x="10" y="40" width="80" height="20" />'


def aspect(domain):
    modulus = cf.solve(domain, 1e-6).modulus
    return max(modulus, 1 / modulus)


def on_page(body):
    return f'<svg viewBox="0 0 100 100">{body}</svg>'


def layer(path, box, system):
    shapes = np.array([shapely.box(*box).wkb], object)
    driver = "KML" if path.suffix == ".kml" else None
    pyogrio.raw.write(path, shapes, [], [], driver=driver, geometry_type="Polygon", crs=system)
    return path


@pytest.mark.parametrize("suffix", ["geojson", "kml", "shp", "gpkg"])
def test_degrees_lie_on_the_earth(suffix, tmp_path):
    path = layer(tmp_path / f"sea.{suffix}", (18, 59.5, 20, 60.5), "EPSG:4326")
    assert aspect(cf.read(path)) == pytest.approx(1.0016, abs=2e-4)
    assert aspect(cf.read(path, geographic=False)) == pytest.approx(2)
    with pytest.raises(cf.GeometryError, match=r"degrees.*--plane"):
        cf.read(path, center=19 + 60j)


SEA = [(18, 59.5), (20, 59.5), (20, 60.5), (18, 60.5)]


def table(head, points=SEA, unit=""):
    return head + "".join(f"\n{x}{unit};{y}{unit}" for x, y in points)


@pytest.mark.parametrize(
    "text",
    [
        *map(table, ["x (°);y (°)", "x_deg;y_deg", "XLONG;XLAT", "# CRS: EPSG:4326\nx;y"]),
        *(table(head, np.flip(SEA, 1)) for head in ["lats;lons", "Latitud;Longitud"]),
    ],
)
def test_a_table_may_say_degrees_in_many_ways(text, write):
    assert aspect(cf.read(write("a.csv", text))) == pytest.approx(1.0016, abs=2e-4)


@pytest.mark.parametrize(
    "text", [table("", unit="°"), table("a (deg);b (deg)"), table("# units: degrees")]
)
def test_degrees_in_an_unknown_order_are_refused(text, write):
    path = write("a.csv", text)
    with pytest.raises(cf.GeometryError, match="name them lon and lat"):
        cf.read(path)
    assert aspect(cf.read(path, geographic=True)) == pytest.approx(1.0016, abs=2e-4)
    assert aspect(cf.read(path, geographic=False)) == pytest.approx(2)


@pytest.mark.parametrize("name", ["sea.csv", "sea.dxf", "sea.png"])
def test_a_prj_file_gives_the_reference_system(name, write, tmp_path):
    write("sea.csv", table("x;y"))
    document = ezdxf.new()
    document.modelspace().add_lwpolyline(SEA, close=True)
    document.saveas(tmp_path / "sea.dxf")
    Image.fromarray(np.pad(np.ones((10, 20), bool), 2)).save(tmp_path / "sea.png")
    write("sea.pgw", "0.1\n0\n0\n-0.1\n17.85\n60.65\n")
    write("sea.prj", "<project>of another program</project>")
    assert aspect(cf.read(tmp_path / name, SEA)) == pytest.approx(2)
    write("sea.prj", rasterio.CRS.from_epsg(4326).to_wkt(version="WKT1_ESRI"))
    assert aspect(cf.read(tmp_path / name, SEA)) == pytest.approx(1.0016, abs=2e-4)


def test_a_centre_line_is_no_slit(tmp_path):
    document = ezdxf.new(setup=["linetypes"])
    document.layers.add("axes", linetype="CENTER")
    document.modelspace().add_lwpolyline(SEA, close=True)
    document.modelspace().add_line((19, 59.6), (19, 60.4), {"layer": "axes"})
    document.modelspace().add_circle((18.5, 60), 0.3, {"linetype": "DASHDOT"})
    document.saveas(tmp_path / "a.dxf")
    assert aspect(cf.read(tmp_path / "a.dxf", SEA)) == pytest.approx(2)


def test_geojson_beyond_the_range_of_degrees_is_plane(write):
    path = write("a.geojson", shapely.to_geojson(shapely.box(0, 0, 400, 100)))
    assert aspect(cf.read(path)) == pytest.approx(4)


def test_a_projection_that_distorts_is_refused(tmp_path):
    path = layer(tmp_path / "a.gpkg", (0, 6.6e6, 2e5, 6.7e6), "EPSG:4087")
    with pytest.raises(cf.GeometryError, match="stretches one direction"):
        cf.read(path)
    assert aspect(cf.read(path, geographic=False)) == pytest.approx(2)


def roms(conjfun, source, *words):
    assert conjfun("grid", source, 9, 7, "--tol", 1e-6, "-o", "a.nc", *words)[0] == 0
    with netCDF4.Dataset("a.nc") as file:
        area = (1 / (file["pm"][1:-1, 1:-1] * file["pn"][1:-1, 1:-1])).sum()
        return area, file["f"][:].mean() if "f" in file.variables else None


def test_a_grid_has_the_unit_of_its_drawing(conjfun, write):
    drawing = ezdxf.new(units=7)
    drawing.modelspace().add_lwpolyline([(0, 0), (8, 0), (8, 5), (0, 5)], close=True)
    drawing.saveas("a.dxf")
    conjfun("solve", "a.dxf", "--save", "a.npz")
    table = write("a.csv", "x (km),y (km)\n0,0\n8,0\n8,5\n0,5\n")
    for source in "a.dxf", "a.npz", table:
        assert roms(conjfun, source) == (pytest.approx(40e6), None)
    assert roms(conjfun, "a.dxf", "--unit", "ft")[0] == pytest.approx(40 * 0.3048**2)


@pytest.mark.parametrize(
    ("head", "metres"),
    [
        ("xkm;ykm", 1000),
        ("x in nautical miles;y in nautical miles", 1852),
        ("x (miles);y (mi)", 1609.344),
        ("A bay, coordinates in kilometres\nx;y", 1000),
        ("# Units: feet", 0.3048),
        ("# depths in cm", 1),
    ],
)
def test_a_table_may_state_its_unit_in_many_ways(head, metres, conjfun, write):
    assert roms(conjfun, write("a.csv", table(head)))[0] == pytest.approx(2 * metres**2, 1e-4)


def test_a_projected_grid_has_the_areas_and_the_rotation_of_the_earth(conjfun, tmp_path):
    path = layer(tmp_path / "a.shp", (0, 8.39e6, 3e4, 8.41e6), "EPSG:3857")  # at 60° N
    assert roms(conjfun, path) == pytest.approx((6e8 / 4, 1.263e-4), rel=0.01)


def test_plot3d_offers_only_sound_cells(conjfun, write):
    outline = "0,0 3,0 3,8 4,8 4,0 7,0 7,9 6,9 6,1 5,1 5,9 2,9 2,1 1,1 1,9 0,9"
    path = write("duct.csv", outline.replace(" ", "\n"))
    words = "--electrodes", "0.5,9", "6.5,9", "--tol", 1e-5, "-o", "a.xyz"
    assert "folded" in conjfun("grid", path, 8, 4, *words)[2]
    x, y, _, blank = np.loadtxt("a.xyz", skiprows=2).reshape(4, 4, 8)
    z = np.where(blank, x + 1j * y, np.nan)
    cells = np.stack([z[:-1, :-1], z[:-1, 1:], z[1:, 1:], z[1:, :-1]], -1).reshape(-1, 4)
    sides = np.diff(cells[np.isfinite(cells).all(axis=1)][:, [0, 1, 2, 3, 0, 1]])
    assert len(sides) and ((sides[:, :-1].conj() * sides[:, 1:]).imag > -1e-9).all()


@pytest.mark.parametrize("output", [("grid", 3, 3, "-o", "a.csv"), ("solve", "--plot", "a.svg")])
def test_an_output_replaces_its_like(output, conjfun):
    assert [conjfun(output[0], "l-shape", *output[1:])[0] for _ in range(2)] == [0, 0]


def test_python_hears_of_repairs(write, caplog):
    path = write("a.svg", svg('<path d="M0 0H400V100H0V0.05" fill="none" stroke="black"/>'))
    cf.read(path, electrodes=[(0, 50), (400, 50)])
    assert "gaps between ends were closed" in caplog.text


@pytest.mark.parametrize(
    "words",
    [
        ("solve", "l-shape", "--save", "mine.toml"),
        ("solve", "l-shape", "--save", "grid.npz"),
        ("grid", "l-shape", 3, 3, "-o", "map.npz"),
        ("prove", "l-shape", "-o", "land.json"),
        ("sweep", "microstrip", "w=1:2:2", "-o", "mine.toml"),
        ("sweep", "microstrip", "w=1:2:2", "-o", "sea.csv"),
        ("grid", "l-shape", 3, 3, "-o", "sea.csv"),
        ("solve", "l-shape", "--plot", "bar.svg"),
    ],
)
def test_no_output_replaces_a_file_of_another_kind(words, conjfun, write, solved, tmp_path):
    write("mine.toml", 'format = 1\nkind = "ring"\n')
    write("land.json", '{"type": "Polygon"}')
    write("sea.csv", table("x;y"))
    write("bar.svg", on_page(BAR))
    np.savez("grid.npz", x=[1])
    solved("L-end-to-end").save("map.npz")
    before = (tmp_path / words[-1]).read_bytes()
    status, _, said = conjfun(*words)
    assert (status, (tmp_path / words[-1]).read_bytes()) == (2, before) and "be lost" in said


@pytest.mark.parametrize(
    ("body", "exact"),
    [
        (f'<rect width="100" height="100" fill="#fafafa"/>{BAR}', 4),
        (f'<rect width="100" height="100" fill="red" fill-opacity=".05" rx="4"/>{BAR}', 4),
        (f'<rect x="5" y="5" width="90" height="90" fill="rgb(255 255 255)"/>{BAR}', 4),
        (BAR.replace("/>", 'stroke="#000" stroke-width="4"/>'), 84 / 24),
        (BAR.replace("/>", 'fill="red" stroke="white" stroke-width="4"/>'), 76 / 16),
    ],
)
def test_an_svg_is_read_as_it_is_painted(body, exact, write):
    assert aspect(cf.read(write("a.svg", on_page(body)))) == pytest.approx(exact, 1e-5)


def test_a_coloured_page_may_be_either(write):
    path = write("a.svg", on_page(f'<rect width="100" height="100" fill="teal"/>{BAR}'))
    with pytest.raises(cf.GeometryError, match="background or the outer curve"):
        cf.read(path)
    assert [type(cf.read(path, layer=k)) for k in "12"] == [cf.Ring, cf.Quadrilateral]


def bar(tmp_path, paint):
    """A black bar of 200 by 100 pixels, from (20, 20), and whatever is painted on it."""
    pixels = np.full((140, 240, 3), 255, np.uint8)
    pixels[20:120, 20:220] = 0
    paint(pixels[20:120, 20:220])
    Image.fromarray(pixels).save(tmp_path / "a.png")
    return tmp_path / "a.png"


ENDS = [(20, 70), (220, 70)]


def test_a_slanted_slit_of_one_pixel_stays_whole(tmp_path):
    def slit(pixels):
        pixels[np.arange(10, 90), np.arange(60, 140)] = 255

    z = np.array([220 + 120j, 20 + 120j, 20 + 20j, 220 + 20j])
    exact = cf.Quadrilateral(cf.polygon(z), z, holes=[cf.Line(80 + 110j, 160 + 30j)])
    assert aspect(cf.read(bar(tmp_path, slit), electrodes=ENDS)) == pytest.approx(
        aspect(exact), 0.03
    )


def test_a_faint_cut_is_refused(tmp_path):
    path = bar(tmp_path, lambda pixels: pixels[:70, 99:101].fill(100))
    with pytest.raises(cf.GeometryError, match=r"faint line.*--despeckle"):
        cf.read(path, electrodes=ENDS)
    assert aspect(cf.read(path, electrodes=ENDS, despeckle=True)) == pytest.approx(2, 1e-3)


@pytest.mark.parametrize("patch", [np.s_[:50], np.s_[40:43, 90:93]])
def test_every_colour_needs_its_value(patch, tmp_path):
    path = bar(tmp_path, lambda pixels: pixels[patch][..., 2].fill(255))
    ends = [[(x, 20), (x, 120)] for x in (20, 220)]
    with pytest.raises(cf.GeometryError, match="--material"):
        cf.read(path, electrodes=ends)
    field = cf.solve(cf.read(path, electrodes=ends, materials={"#0000ff": 3}), 1e-6)
    assert field.squares == pytest.approx(1 if patch == np.s_[:50] else 2, 1e-3)


def test_a_noisy_scan_names_the_option(tmp_path):
    random, share = np.random.default_rng(0), np.pad(np.ones((100, 200)), 30)
    share[random.integers(160, size=40), random.integers(260, size=40)] = 1
    grey = 220 - 180 * share + 6 * random.normal(size=share.shape)
    Image.fromarray(grey.astype(np.uint8)).save(tmp_path / "a.png")
    with pytest.raises(cf.GeometryError, match=r"noisy scan.*--despeckle"):
        cf.read(tmp_path / "a.png")
    assert aspect(
        cf.read(tmp_path / "a.png", [30 + 30j, 230 + 30j, 230 + 130j, 30 + 130j], despeckle=True)
    ) == pytest.approx(2, 0.01)


def test_an_opaque_picture_that_may_be_cropped_is_refused(tmp_path):
    Image.fromarray(np.pad(np.full((40, 80), 255, np.uint8), [(0, 60), (0, 60)])).save(
        path := tmp_path / "a.png"
    )
    with pytest.raises(cf.GeometryError, match="cropped"):
        cf.read(path)
    assert aspect(cf.read(path, layer="#ffffff")) == pytest.approx(2)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("mode", ["1", "L", "P", "RGBA"])
def test_a_tiff_is_turned_as_viewers_do(orientation, mode, tmp_path):
    pixels = np.random.default_rng(0).integers(256, size=(5, 7, 3), dtype=np.uint8)
    stored = Image.fromarray(pixels).convert(mode)
    stored.getexif()[274] = orientation
    stored.save(tmp_path / "a.tif", tiffinfo={274: orientation})
    shown = np.asarray(ImageOps.exif_transpose(stored).convert("RGBA"))
    assert np.array_equal(read_picture(tmp_path / "a.tif").pixels, shown)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize("order", ["little", "big"])
def test_a_bigtiff_keeps_its_oblong_pixels_and_its_large_labels_apart(order, tmp_path):
    labels = 2_000_000 + np.pad(np.ones((20, 40), "int32"), 5)
    options = {"dtype": "int32", "bigtiff": "yes", "endianness": order}
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 50, 30, 1, **options) as file:
        file.write(labels, 1)
        file.update_tags(TIFFTAG_XRESOLUTION=100, TIFFTAG_YRESOLUTION=200)
    assert aspect(cf.read(tmp_path / "a.tif", layer="2000001")) == pytest.approx(4)


def test_warp_takes_a_raster_where_it_lies_and_invents_no_depths(conjfun, tmp_path):
    path = layer(tmp_path / "a.gpkg", (500_200, 5e6 + 100, 500_800, 5e6 + 400), "EPSG:32632")
    depths = np.tile(np.arange(100, dtype="int16") + 100, (50, 1))
    depths[20:30, 45:55] = -9999
    place = {"crs": "EPSG:32632", "transform": rasterio.Affine(10, 0, 500_000, 0, -10, 5e6 + 500)}
    with rasterio.open(
        "d.tif", "w", "GTiff", 100, 50, 1, dtype="int16", nodata=-9999, **place
    ) as file:
        file.write(depths, 1)
    assert conjfun("warp", path, "d.tif", "--tol", 1e-5, "-o", "out.tif")[0] == 0
    found = read_picture(tmp_path / "out.tif").pixels
    assert (np.nanmin(found), np.nanmax(found)) == pytest.approx((120, 179), abs=1)
    assert np.isnan(found).mean() == pytest.approx(100 / 1800, 0.2)


def test_warp_does_not_blend_the_transparent_value_of_a_deep_png(conjfun, write, tmp_path):
    depths = np.full((50, 100), 1000, np.uint16)
    depths[20:30, 45:55] = 65535
    Image.fromarray(depths).save("d.png", transparency=65535)
    path = write("a.csv", table("x;y"))
    assert conjfun("warp", path, "d.png", "--shape", 33, 47, "-o", "out.png")[0] == 0
    found = read_picture(tmp_path / "out.png").pixels
    assert set(found[np.isfinite(found)]) == {1000}
    assert np.isnan(found).mean() == pytest.approx(0.02, 0.3)


def test_warp_keeps_an_svg_the_way_up_and_hidden_colours_hidden(conjfun, write):
    pixels = np.zeros((100, 100, 4), np.uint8)
    pixels[40:50] = 255, 200, 0, 255
    Image.fromarray(pixels).save("seen.png")
    path = write("a.svg", on_page(BAR))
    assert (
        conjfun("warp", path, "seen.png", "--electrodes", "10,50", "90,50", "-o", "o.png")[0] == 0
    )
    found = np.asarray(Image.open("o.png"))
    assert (found[found[..., 3] > 0, :3] == (255, 200, 0)).all()
    assert found[: len(found) // 3, :, 3].mean() > 200 > 1 > found[-len(found) // 3 :, :, 3].mean()
