"""The samples of the README and the manual run, and print what they show."""

import doctest
import inspect
import re
import shlex

import numpy as np
import pytest
from launch import python
from references import MESHES, ROOT

import conjfun_dolfinx as cf
from conjfun_dolfinx.cli.options import parse

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```$", page.read_text())


def matches(shown, printed):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    return doctest.OutputChecker().check_output(shown, printed, flags)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {language for language, _ in blocks(page)} - {"sh"}],
    ids=lambda page: page.name,
)
def test_the_samples(page, tmp_path, monkeypatch, capsys, write):
    (tmp_path / "meshes").symlink_to(MESHES)
    monkeypatch.chdir(tmp_path)
    scope = {}
    for language, code in blocks(page):
        assert language in ("python", "text", "toml", "console", "sh")  # sh installs; it is not run
        if language == "python":
            exec(compile(code, page.name, "exec"), scope)  # noqa: S102
        elif language == "text":
            assert matches(code, printed := capsys.readouterr().out), printed
        elif language == "toml":
            assert cf.solve(cf.read(write("sample.toml", code))).reciprocal_error < 2e-10
        elif language == "console":
            for line, shown in re.findall(r"(?m)^\$ (.*)\n((?:[^$].*\n)*)", code):
                launcher, arguments = line.split("conjfun ")
                ranks = int(launcher.split()[-1]) if launcher else 1
                run = python("-m", "conjfun_dolfinx", *shlex.split(arguments), ranks=ranks)
                assert run.returncode == 0, run.stderr
                assert matches(shown, run.stdout), run.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https:)([^)"#]+)', page.read_text()):
        assert (page.parent / link).exists()


def test_the_reference_has_every_public_name():
    """Sphinx adds their members, from docstrings."""
    named = re.findall(
        r"(?m)^\.\. (?:auto\w+|py:data):: (\w+)", (ROOT / "docs/reference.md").read_text()
    )
    assert sorted(named) == sorted(cf.__all__)
    for result in cf.ConformalMap, cf.Composition, cf.Field, cf.Potential:
        assert all(member.__doc__ for name, member in inspect.getmembers(result) if name[0] != "_")


@pytest.mark.parametrize("name", cf.__all__)
def test_the_example_in_each_docstring(name, tmp_path, monkeypatch):
    member = getattr(cf, name)
    if inspect.isclass(member) and issubclass(member, Exception):
        assert inspect.getdoc(member)
        return
    (tmp_path / "meshes").symlink_to(MESHES)
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(member.__doc__, {"cf": cf, "np": np}, name, "", 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert tried and not failed


@pytest.mark.parametrize(
    "command", ["solve", "map", "grid", "open", "prove", "sweep", "find", "warp", "line"]
)
def test_every_option_is_in_the_manual(command, capsys):
    with pytest.raises(SystemExit):
        parse([command, "--help"])
    options = set(re.findall(r"--[a-z-]+", capsys.readouterr().out)) - {"--help", "--output"}
    assert options <= set(re.findall(r"--[a-z-]+", (ROOT / "docs/command.md").read_text()))
