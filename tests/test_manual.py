"""The examples of the README and the manual run, and say what the text claims."""

import re
import shlex
import shutil
from dataclasses import fields
from pathlib import Path

import pytest

import polypareto as pp
from polypareto.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.fixture(autouse=True)
def in_a_copy_of_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples(page):
    """The blocks hold their own assertions."""
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
    assert "pp" in names


@pytest.mark.parametrize("text", [block for page in PAGES for block in blocks(page, "toml")])
def test_problem_examples(text):
    Path("problem.toml").write_text(text, encoding="utf-8")
    assert pp.solve(pp.read("problem.toml"), tol=0.02).status == "optimal"


def commands(page):
    return [line for block in blocks(page, "sh") for line in block.splitlines() if line.startswith("polypareto ")]


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_command_examples(page):
    """In order and in one folder, since a command may read what an earlier one wrote."""
    for line in commands(page):
        with pytest.raises(SystemExit) as ended:
            main(shlex.split(line, comments=True)[1:])
        assert ended.value.code == 0, line


@pytest.mark.parametrize("file", sorted((ROOT / "examples").glob("*.toml")), ids=lambda file: file.stem)
def test_example_files(file):
    assert pp.solve(pp.read(file), tol=0.02).status == "optimal"


def test_the_api_page_names_everything_that_is_public():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in pp.__all__ if f"`{name}" not in page] == ["__version__"]


def test_the_page_on_answers_names_every_field():
    pages = "".join((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("answers.md", "saved-results.md"))
    assert [field.name for field in fields(pp.Answer) if f"`{field.name}`" not in pages] == []


@pytest.mark.parametrize(("page", "file"), [("README.md", "can.toml"), ("docs/problem-files.md", "portfolio.toml")])
def test_a_page_shows_the_file_that_it_names(page, file):
    assert blocks(ROOT / page, "toml")[0] in (ROOT / "examples" / file).read_text(encoding="utf-8")


def test_the_readme_links_to_pages_that_exist():
    """mkdocs checks the links within the manual, but never sees the README."""
    targets = re.findall(r"\]\(([^)#]+)", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert targets and [target for target in targets if not (ROOT / target).is_file()] == []
