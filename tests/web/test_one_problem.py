"""The controls, the problem and the answer agree, and no work is lost."""

import json
import random
import re
import shlex

import pytest
from browsing import after, centre_of, downloaded, drag, drop, expect, pixel, solved, take
from references import MESHES

SHEET = (
    '<svg viewBox="0 0 60 30"><rect id="CARBON" x="10" y="10" width="40" height="10" fill="#333"/>'
    '<rect id="PAD1" x="5" y="8" width="7" height="14" fill="#c83"/>'
    '<rect id="PAD2" x="48" y="8" width="7" height="14" fill="#c84"/></svg>'
)


def typed(page, label, text):
    page.get_by_label(label, exact=True).fill(str(text))
    page.keyboard.press("Enter")


def click(page, z, low=0, high=2 + 2j):
    page.mouse.click(*pixel(page, z, low, high))


def by_its_first_line(page, conjfun, folder):
    text = downloaded(page, "Problem file", folder).read_text()
    status, out, err = conjfun(*shlex.split(text.partition("\n")[0])[2:], "--json")
    assert status == 0, err
    return json.loads(out), text


@pytest.mark.parametrize("first", [4.4 + 5.5j, 4.05 + 6.9j])
def test_any_click_in_a_pad_means_the_pad(page, conjfun, first):
    words = "--electrodes", "5,6", "35,5.1", "--tol", 1e-5, "--json"
    exact = json.loads(conjfun("solve", MESHES / "board.svg", *words)[1])["squares"]
    typed(page, "Tolerance", 1e-5)
    page.set_input_files("#file", MESHES / "board.svg")
    expect(page.locator("#status")).to_contain_text("Click four corners")
    assert "--" not in page.locator("#status").inner_text()
    page.get_by_label("electrodes", exact=True).check()
    for z in first, 35 + 5.1j:
        click(page, z.conjugate(), 4 - 21j, 36.2 - 4.8j)
    assert solved(page, "resistance") == pytest.approx(exact, 1e-4)


def test_the_outside_is_unticked_again(page):
    page.get_by_label("The outside").check()
    page.get_by_label("The outside").uncheck()
    page.get_by_label("electrodes", exact=True).check()
    solved(page, "modulus")
    click(page, 2 + 0.5j)  # on the dots of the sides
    click(page, 0.5 + 2j)
    inside = solved(page, "resistance")
    assert after(page, page.get_by_label("The outside").check, "resistance") != inside
    assert after(page, page.get_by_label("The outside").uncheck, "resistance") == inside
    assert inside == pytest.approx(2.5585, 1e-4)


def test_a_sheet_of_a_material_and_its_problem_file(page, conjfun, tmp_path):
    drop(page, "sheet.svg", SHEET)
    page.get_by_label("Electrode: PAD1").check()
    page.get_by_label("Electrode: PAD2").check()
    typed(page, "Ohms per square", 100)
    typed(page, "Material: CARBON", 2)
    expect(page.locator("#answer")).to_contain_text(re.compile(r"180\.0+ ohm"))
    solved(page, "resistance")
    numbers, text = by_its_first_line(page, conjfun, tmp_path)
    assert numbers["resistance"] == pytest.approx(180) and "downwards = true" in text
    take(page, "microstrip", "impedance")
    assert "sheet-resistance" not in by_its_first_line(page, conjfun, tmp_path)[1]


def test_no_old_number_stays(page):
    first = take(page, "microstrip", "impedance")
    expect(page.locator("#title")).to_contain_text("microstrip on a substrate")
    for value, said in ("", "Give height a value"), (0, "touch"):
        typed(page, "height", value)
        expect(page.locator("#status.fault")).to_contain_text(re.compile(f"{said}|layer"))
        expect(page.locator("#answer")).to_be_empty()
    assert float(page.get_by_label("Slide height").get_attribute("max")) == 3
    typed(page, "height", 1)
    typed(page, "material 1", 1)
    assert solved(page, "effective permittivity") == pytest.approx(1)
    assert solved(page, "impedance") > first
    page.get_by_role("button", name="Draw a polygon").click()
    expect(page.locator("#answer")).to_be_empty()


def test_find_after_typing_and_a_find_that_fails(page):
    take(page, "stripline", "impedance")
    page.get_by_label("Target").fill("60")
    page.get_by_label("width", exact=True).fill("0.7")
    page.get_by_role("button", name="Find").click()
    expect(page.locator("#answer")).to_contain_text(re.compile(r"(60\.0000|59\.9999)\d* ohm"))
    solved(page, "impedance")
    typed(page, "Target", -5)
    expect(page.locator("#status")).to_have_class("fault")
    expect(page.locator("#answer")).to_contain_text("impedance")


def test_typed_points_go_where_they_are_typed(page, tmp_path):
    drop(page, "a.csv", "0,0\n4,0\n4,2\n0,2\n")
    solved(page, "modulus")
    page.get_by_label("the shape itself").check()
    for label, x, y in ("side 2", 4.01, 1.2), ("vertex 1", 4, -1), ("vertex 1", -1, -1):
        page.get_by_label("Point", exact=True).select_option(label=label)
        typed(page, "x", x)  # which alone would put vertex 1 on vertex 2
        typed(page, "y", y)
        expect(page.locator("#status")).not_to_have_text("Solving…")
    solved(page, "modulus")
    text = (
        downloaded(page, "Problem file", tmp_path)
        .read_text()
        .replace(".0,", ",")
        .replace(".0]", "]")
    )
    assert "arc = [[4, 0], [4.01, 1.2], [4, 2]]" in text and "[[-1, -1], [4, 0]]" in text


def test_a_drawing_outlasts_a_reload_and_the_list_of_examples(page):
    middle = centre_of(page.locator("#domain"))
    page.get_by_role("button", name="Draw a polygon").click()
    for z in middle + 150 - 75j, middle - 150 - 75j, middle - 150 + 75j:
        page.mouse.click(z.real, z.imag)
    page.mouse.dblclick(middle.real + 150, middle.imag + 75)
    plain = solved(page, "modulus")
    page.get_by_role("button", name="Add a circle").click()
    for z in middle, middle + 30:
        page.mouse.click(z.real, z.imag)
    holed = solved(page, "modulus")
    page.reload()
    assert solved(page, "modulus") == holed < plain == pytest.approx(0.5, abs=0.01)
    after(page, lambda: page.locator("#example").press("ArrowDown"), "unknowns")
    assert after(page, lambda: page.locator("#example").press("ArrowUp")) == holed
    for _ in range(3):
        page.get_by_role("button", name="Undo").click()
    assert solved(page, "modulus") == plain


def test_marks_are_cleared_and_set_again(page):
    first = solved(page, "modulus")
    page.locator("#domain").press("Backspace")
    expect(page.locator("#status")).to_have_text("Click 1 more.")
    page.get_by_label("a centre").check()
    click(page, 0.5 + 0.5j)
    solved(page, "conformal radius")
    page.get_by_label("four corners").check()
    click(page, 0j)
    page.get_by_role("button", name="Clear").click()
    expect(page.locator("circle.mark")).to_have_count(0)
    for z in 2j, 2, 2 + 1j, 1 + 2j:
        click(page, z)
    assert solved(page, "modulus") == first


def test_a_long_solve_is_stopped(page):
    take(page, "unit-disk", "modulus")
    page.set_input_files("#file", MESHES / "brazil.geojson")
    expect(page.get_by_label("Degrees on the Earth")).to_be_checked()
    page.get_by_label("The outside").check()
    expect(page.locator("#status.fault")).to_contain_text("unticking Degrees on the Earth")
    page.get_by_label("Degrees on the Earth").uncheck()
    expect(page.get_by_role("button", name="Stop")).to_be_enabled()
    page.keyboard.press("Escape")
    expect(page.locator("#status")).to_contain_text("Stopped")
    assert take(page, "unit-disk", "modulus") == pytest.approx(1)


def test_a_finger_drags_a_mark_with_the_number_in_sight(browser, address):
    page = browser.new_page(viewport={"width": 420, "height": 800}, has_touch=True)
    page.goto(address)
    first, z = solved(page, "modulus"), centre_of(page.locator("circle.mark").first)
    session = page.context.new_cdp_session(page)
    for kind, at in ("touchStart", [z]), ("touchMove", [z + 40j]), ("touchMove", [z + 80j]):
        points = [{"x": one.real, "y": one.imag} for one in at]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    expect(page.locator("#results.rough tr", has_text="modulus")).to_be_in_viewport()
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert solved(page, "modulus") > first
    page.close()


def act(page, chance):
    """One of the things that a user does, on a page that shows one of the examples."""
    middle = centre_of(page.locator("#domain"))
    z = middle + complex(chance.uniform(-190, 190), chance.uniform(-190, 190))

    def some(selector):
        found = page.locator(selector)
        return [found.nth(chance.randrange(count))] if (count := found.count()) else []

    match chance.choice(
        ["click", "click", "drag", "drag", "type", "tick", "key", "reload", "take"]
    ):
        case "click":
            page.mouse.click(z.real, z.imag)
        case "drag":
            for dot in some("#domain :is(.mark, .vertex, .side)"):
                drag(page, dot, (z - middle) / 5)
        case "type":
            for field in some(":is(#values, #options) [type=number]:enabled:visible:not(#tol)"):
                field.fill(chance.choice(["", "0.7", "1.3", "2"]))
                field.press("Enter")
        case "tick":
            for box in some("[type=radio]:enabled, #exterior:enabled, #geographic:enabled"):
                box.click()
        case "key":
            page.locator("#domain").press(chance.choice(["Control+z", "Escape", "Backspace"]))
        case "reload":
            page.reload()
        case "take":
            page.select_option(
                "#example", chance.choice(["l-shape", "stripline", "plate-with-hole"])
            )


@pytest.mark.parametrize("seed", range(3))
def test_whatever_is_solved_is_what_the_controls_show(page, conjfun, tmp_path, seed):
    chance, compared = random.Random(seed), 0
    typed(page, "Tolerance", 1e-5)
    while compared < 8:
        act(page, chance)
        expect(page.locator("#status")).not_to_have_text(re.compile("…$|^$"))
        if page.locator("#status").inner_text() != "Solved.":
            continue
        compared += 1
        numbers, text = by_its_first_line(page, conjfun, tmp_path)
        key = "impedance" if "matrix" in numbers else "modulus"
        name = {"interior": "conformal radius", "exterior": "logarithmic"}.get(numbers["kind"], key)
        assert solved(page, name) == pytest.approx(numbers[key], 2e-3)
        assert page.get_by_label("The outside").is_checked() == ("exterior" in text)
        assert page.get_by_label("Degrees on the Earth").is_checked() == ("WGS84" in text)
        for name, value in numbers.get("parameters", {}).items():
            assert float(page.get_by_label(name, exact=True).input_value()) == value
