"""The edits of a problem file, without a browser."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from references import MESHES

import conjfun_dolfinx as cf
from conjfun_dolfinx.readers.problem import table_in
from conjfun_dolfinx.web.editing import edited
from conjfun_dolfinx.web.handles import handles_of, labelled
from conjfun_dolfinx.writers.problem_writer import problem_text


def edit(table, verb, role, number, to=None, **more):
    label = [label for label in labelled(handles_of(table)) if label.startswith(role)][number]
    return edited(table, {"verb": verb, "handle": label, "to": to, **more})


@pytest.mark.parametrize("path", sorted(MESHES.glob("*.toml")), ids=lambda path: path.stem)
@settings(max_examples=3)
@given(st.integers(0, 1000))
def test_a_small_drag_of_any_example_leaves_a_valid_file(path, write, choice):
    table = table_in(path)
    if handles := list(labelled(handles_of(table)).items()):
        label, handle = handles[choice % len(handles)]
        new = edited(table, {"verb": "move", "handle": label, "to": handle.at + 1e-4 + 2e-4j})
        assert table == table_in(path)
        if not {"infinity", "lower"} & {*table}:  # whose walls must stay parallel, or repeat
            assert type(cf.read(write("new.toml", problem_text(new)))) is type(cf.read(path))


def test_sides_are_bent_split_and_straightened():
    table = table_in(MESHES / "l-shape.toml")
    bent = edit(table, "move", "side", 0, [1, -0.5])
    assert bent["boundary"][0] == {"arc": [[0, 0], [1, -0.5], [2, 0]]}
    assert edit(bent, "move", "vertex", 0, [-2, 0])["boundary"][0]["arc"][1] == [0, -1]
    assert edit(bent, "remove", "side", 0) == edit(bent, "move", "side", 0, [1, 0.01]) == table
    assert edit(edit(table, "split", "side", 0), "remove", "vertex", 1) == table


def test_marks_stay_on_a_side_that_moves():
    table = edit(table_in(MESHES / "l-shape.toml"), "move", "mark", 0, [-0.3, 0.5])
    assert edit(table, "move", "vertex", 0, [-1, 0])["corners"][0] == pytest.approx([-0.75, 0.5])


def test_a_hole_is_added_and_removed():
    table = table_in(MESHES / "plate-with-hole.toml")
    more = edited(table, {"verb": "hole", "points": [[3, 0], [3.5, 0], [3, 0.5]]})
    assert edit(more, "remove", "vertex", -1) == table
    assert edit(table, "remove", "circle", 0)["holes"] == []
