"""How the tests act on the page, and read it."""

import json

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
        page.locator("#answer tr", has_text=name)
        .first.locator("td")
        .inner_text()
        .split()[0]
        .rstrip(",")
    )


def downloaded(page, label, folder):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def centre_of(locator):
    box = locator.bounding_box()
    return complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def drag(page, locator, by, release=True):
    start = centre_of(locator)
    page.mouse.move(start.real, start.imag)
    page.mouse.down()
    page.mouse.move((start + by).real, (start + by).imag, steps=4)
    if release:
        page.mouse.up()


def after(page, act, name="modulus"):
    """The number once an action has been solved."""
    with page.expect_request(
        lambda asked: "/solve" in asked.url and "follows" not in asked.post_data
    ):
        act()
    return solved(page, name)


def repeated(page, conjfun, folder, key="modulus"):
    return json.loads(conjfun("solve", downloaded(page, "Problem file", folder), "--json")[1])[key]


def take(page, example, name):
    return after(page, lambda: page.select_option("#example", example), name)
