"""The page, in a real browser."""

import io
import json
import re

import ezdxf
import pytest

expect = pytest.importorskip(
    "playwright.sync_api", reason="the page is not tested in a browser: playwright is not installed"
).expect
DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    dispatchEvent(new DragEvent("drop", { dataTransfer }));
}"""


def drop(page, name, text):
    page.evaluate(DROP, [name, text])
    expect(page.locator("#name")).to_have_text(name)


def pixel(page, z, low, high):
    """Where a point is, in a drawing that spans the box from `low` to `high`."""
    box, size = page.locator("#domain").bounding_box(), high - low
    offset = (
        (z - (low + high) / 2)
        * 0.88
        * min((box["width"] - 2) / size.real, (box["height"] - 2) / size.imag)
    )
    return box["x"] + box["width"] / 2 + offset.real, box["y"] + box["height"] / 2 - offset.imag


def solved(page, name):
    expect(page.locator("#status")).to_have_text("Solved.")
    return float(
        page.locator("#answer tr", has_text=name).first.locator("td").inner_text().split()[0]
    )


def downloaded(page, label, folder):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def track():
    """A DXF of a bar with a round end, and a pad over each end."""
    document, text = ezdxf.new(), io.StringIO()
    add = document.modelspace().add_lwpolyline
    add(
        [(0, 0, 0), (8, 0, 1), (8, 2, 0), (4, 2, 0), (0, 2, 0)],
        "xyb",
        close=True,
        dxfattribs={"layer": "bar"},
    )
    for name, x in ("in", -1), ("out", 7):
        add([(x, -1), (x + 3, -1), (x + 3, 3), (x, 3)], close=True, dxfattribs={"layer": name})
    document.write(text)
    return text.getvalue()


def test_from_a_dropped_dxf_to_a_problem_file(page, conjfun, tmp_path):
    drop(page, "track.dxf", track())
    page.get_by_label("Only: bar").check()
    expect(page.locator("#status")).to_contain_text("Click four corners")
    at = lambda z: pixel(page, z, -1 - 1j, 10 + 3j)  # noqa: E731
    for z in 0.05 + 0.05j, 8.75 + 0.3j, 8 + 2.05j, 2j:
        page.mouse.click(*at(z))
    first = solved(page, "modulus")
    page.mouse.move(*at(8 + 2j))
    page.mouse.down()
    page.mouse.move(*at(4.05 + 2j), steps=3)
    page.mouse.up()
    assert (modulus := solved(page, "modulus")) > first
    expect(page.locator("#answer")).to_contain_text("to (4, 2)")
    page.mouse.move(*at(2 + 1j))
    expect(page.locator("#image-point")).to_have_text(re.compile(r"\(0\.\d+, 0\.\d+\)"))

    found = json.loads(conjfun("solve", downloaded(page, "Problem file", tmp_path), "--json")[1])
    assert found["modulus"] == pytest.approx(modulus, rel=1e-8)
    assert json.loads(conjfun("solve", downloaded(page, "Saved map", tmp_path), "--json")[1])[
        "modulus"
    ] == pytest.approx(modulus, rel=1e-8)
    assert downloaded(page, "Picture", tmp_path).read_bytes().startswith(b"\x89PNG")
    assert downloaded(page, "Grid", tmp_path).read_text().startswith("i,j,u,v,x,y")


def test_pads_as_electrodes(page, conjfun, tmp_path):
    drop(page, "pads.dxf", track())
    page.get_by_label("Electrode: in").check()
    page.get_by_label("Electrode: out").check()
    assert solved(page, "resistance") == pytest.approx(2.5)
    assert json.loads(conjfun("solve", downloaded(page, "Problem file", tmp_path), "--json")[1])[
        "squares"
    ] == pytest.approx(2.5)


def test_a_fault_is_marked_and_the_page_goes_on(page):
    drop(page, "bow.csv", "0,0\n2,2\n2,0\n0,2\n")
    expect(page.locator("#status")).to_contain_text("bow.csv: the boundary crosses")
    mark = page.locator("#domain circle.fault").first.bounding_box()
    assert (mark["x"] + mark["width"] / 2, mark["y"] + mark["height"] / 2) == pytest.approx(
        pixel(page, 1 + 1j, 0, 2 + 2j), abs=2
    )
    drop(page, "junk.dxf", "no drawing")
    expect(page.locator("#status.fault")).to_contain_text("junk.dxf")
    page.select_option("#example", "unit-disk")
    assert solved(page, "modulus") == pytest.approx(1)


def test_names_stay_text_and_an_svg_stays_out(page):
    name = "<img src=x onerror=window.ran=1>"
    body = f'<script>window.ran=1</script><rect id="{name.replace("<", "&lt;")}" width="2" height="1" onload="window.ran=1"/>'
    drop(page, f"{name}.svg", f'<svg xmlns="http://www.w3.org/2000/svg">{body}</svg>')
    solved(page, "modulus")
    expect(page.locator("#layers")).to_contain_text(name)
    assert page.evaluate("[window.ran, document.querySelectorAll('img, rect').length]") == [None, 0]


def test_the_keyboard_on_a_narrow_screen(page):
    page.set_viewport_size({"width": 375, "height": 700})
    drop(page, "ell.csv", "0,0\n2,0\n2,1\n1,1\n1,2\n0,2\n")
    expect(page.locator("#status")).to_contain_text("Click four corners")
    page.locator("#domain").focus()
    for key in "+ v v Enter v Enter v v Enter v Enter ArrowRight".split():  # noqa: SIM905
        page.keyboard.press(key)
    assert solved(page, "modulus") == pytest.approx(1 / 0.390850480674, rel=1e-8)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
