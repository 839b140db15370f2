"""The page, in a real browser."""

import io
import json
import re

import ezdxf
import pytest
from browsing import after, centre_of, downloaded, drag, drop, expect, pixel, repeated, solved, take
from references import MESHES, value

ELL = value("L-end-to-end")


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


def test_two_tabs_keep_their_own_shapes(page, browser, address, conjfun, tmp_path):
    other = browser.new_page()
    other.goto(address)
    solved(other, "modulus")
    assert take(other, "microstrip", "impedance") == pytest.approx(50.214, abs=1e-3)
    assert repeated(page, conjfun, tmp_path) == pytest.approx(ELL)
    page.get_by_label("Tolerance").fill("1e-8")
    assert after(page, lambda: page.keyboard.press("Tab")) == pytest.approx(ELL)
    assert repeated(other, conjfun, tmp_path, "impedance") == pytest.approx(50.214, abs=1e-3)
    other.close()


def test_the_map_follows_a_drag_of_the_first_example(page, conjfun, tmp_path):
    assert solved(page, "modulus") == pytest.approx(ELL)
    drag(page, page.locator("circle.mark").first, 90j, release=False)
    expect(page.locator("#results.rough")).to_contain_text("modulus")
    expect(page.locator("#answer")).not_to_contain_text("0.39")
    moved = after(page, page.mouse.up)
    assert moved > ELL
    pulled = after(page, lambda: drag(page, page.locator("circle.vertex").first, -25 + 10j))
    bent = after(page, lambda: drag(page, page.locator("circle.side").nth(2), -25j))
    assert len({moved, pulled, bent}) == 3
    assert "arc" in downloaded(page, "Problem file", tmp_path).read_text()
    assert repeated(page, conjfun, tmp_path) == pytest.approx(bent, rel=1e-8)
    for earlier in pulled, moved, ELL:
        assert after(page, lambda: page.keyboard.press("Control+z")) == pytest.approx(earlier)


def test_a_polygon_is_drawn_typed_and_given_a_hole(page, conjfun, tmp_path):
    middle = centre_of(page.locator("#domain"))

    def draw(button, offsets):
        page.get_by_role("button", name=button).click()
        for z in [*offsets, offsets[0]]:
            page.mouse.click((middle + z).real, (middle + z).imag)

    box = [150 - 75j, -150 - 75j, -150 + 75j, 150 + 75j]
    assert after(page, lambda: draw("Draw a polygon", box)) == pytest.approx(0.5, abs=0.01)
    holed = after(page, lambda: draw("Add a hole", [-30j, -30 + 30j, 30 + 30j]))
    assert holed < 0.48
    page.get_by_label("Point", exact=True).select_option(label="vertex 1")
    page.get_by_label("x", exact=True).fill("2.25")
    typed = after(page, lambda: page.keyboard.press("Enter"))
    assert "[2.25, " in downloaded(page, "Problem file", tmp_path).read_text()
    assert repeated(page, conjfun, tmp_path) == pytest.approx(typed, rel=1e-8) != holed
    page.get_by_label("a centre").check()
    assert (
        after(page, lambda: page.mouse.click(middle.real - 90, middle.imag), "conformal radius") > 0
    )


def test_drawing_with_the_keyboard_alone(page):
    page.get_by_role("button", name="Draw a polygon").press("Enter")
    for way in "ArrowRight", "ArrowUp", "ArrowLeft", "ArrowDown":
        page.keyboard.press("Enter")
        for _ in range(10):
            page.keyboard.press(way)
    assert after(page, lambda: page.keyboard.press("Enter")) == pytest.approx(1, abs=0.01)


def test_a_stack_up_is_an_impedance_calculator(page, conjfun, tmp_path):
    first = take(page, "stripline", "impedance")
    expect(page.locator("#domain path.material")).to_have_count(1)
    assert (
        after(page, lambda: page.get_by_label("Slide width").press("ArrowRight"), "impedance")
        < first
    )
    page.get_by_label("Target").fill("60")
    assert after(page, page.get_by_role("button", name="Find").click, "impedance") == pytest.approx(
        60
    )
    assert float(page.get_by_label("width", exact=True).input_value()) < 0.8
    assert repeated(page, conjfun, tmp_path, "impedance") == pytest.approx(60)


def test_a_matrix_is_a_table(page):
    take(page, "differential-pair", "differential impedance")
    table = page.locator("#matrices table", has_text="capacitance, in F/m")
    assert (table.locator("td").count(), table.locator("th").count()) == (4, 5)
    expect(page.locator("#legend")).to_contain_text("4.2")


def test_an_svg_has_y_downwards_and_a_table_upwards(page):
    svg = '<svg xmlns="http://www.w3.org/2000/svg"><path d="M0 0H2V1H0Z"/></svg>'
    for name, text, sign in ("a.svg", svg, 1), ("a.csv", "0,0\n2,0\n2,1\n0,1\n", -1):
        after(page, lambda name=name, text=text: drop(page, name, text))
        low = centre_of(page.locator("#domain")) + 50j
        page.mouse.move(low.real, low.imag)
        assert (
            sign
            * (float(page.locator("#domain-point").inner_text().strip("()").split(",")[1]) - 0.5)
            > 0
        )


@pytest.mark.parametrize("example", ["step", "steep-wave", "capacitor-edge"])
def test_endless_examples_run_out_of_the_frame(page, example):
    after(page, lambda: page.select_option("#example", example), "unknowns")
    assert (
        page.locator("#domain g").first.bounding_box()["width"]
        > page.locator("#domain").bounding_box()["width"]
    )


def test_a_bitmap_in_the_dark(page):
    page.emulate_media(color_scheme="dark")
    page.set_input_files("#file", MESHES / "bend.png")
    expect(page.locator("#status")).to_contain_text("Click four corners")
    expect(page.locator("#notes")).to_contain_text("traced")
    brightness = "([e, key]) => getComputedStyle(document.querySelector(e))[key].match(/\\d+/)[0]"
    paper, ink = (
        int(page.evaluate(brightness, x))
        for x in (["body", "backgroundColor"], ["#domain path", "stroke"])
    )
    assert paper < 50 < 200 < ink
