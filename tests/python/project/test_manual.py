"""The manual's examples run, its links lead somewhere, and its lists are complete."""

import doctest
import re
import runpy
import shlex
import subprocess
import sys

import pytest
import zarr
from numpy.testing import assert_allclose

import lowdim
from support import ROOT, decaying
from support.command_line import run
from support.saved_models import CLASSES

pytestmark = pytest.mark.slow

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.glob("*.md"))]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```py" in p.read_text()], ids=lambda p: p.name
)
def test_python_examples_in_the_docs(page):
    names = {}
    for kind, code in re.findall(r"```(python|pycon)\n(.*?)```", page.read_text(), re.DOTALL):
        if kind == "python":
            exec(code, names)
        else:
            example = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            assert doctest.DocTestRunner().run(example, clear_globs=False).failed == 0
            names = example.globs


@pytest.mark.parametrize("page", ["cpp.md", "saving.md", "c-interface.md", "serving.md"])
def test_cpp_examples_in_the_docs_come_from_the_tested_program(page):
    programs = (p.read_text() for p in (ROOT / "examples").glob("c*/*") if p.is_file())
    tested = " ".join(" ".join(programs).split())
    blocks = re.findall(r"```(?:c|cpp|cmake)\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)
    assert blocks
    for block in blocks:
        assert " ".join(block.split()) in tested


def test_the_program_for_a_cluster_runs(tmp_path):
    (program,) = re.findall(r"```py\n(.*?)```", (DOCS / "distributed.md").read_text(), re.DOTALL)
    (tmp_path / "program.py").write_text(program)
    zarr.save_array("rows.zarr", X := decaying(300, 60))
    subprocess.run([sys.executable, "program.py"], check=True, timeout=120)
    assert_allclose(zarr.load("reduced.zarr"), lowdim.PCA(50).fit_transform(X), atol=1e-9)


def test_the_commands_in_the_docs_run():
    runpy.run_path(ROOT / "examples" / "write_table.py")["main"]("wine", "wine.csv")
    commands = re.findall(r"^\$ lowdim (.*)", "".join(p.read_text() for p in PAGES), re.MULTILINE)
    assert len(commands) > 5
    for command in commands:
        assert "Using 13 columns" in run(*shlex.split(command, comments=True)).err


def test_the_reference_is_that_of_the_docstrings():
    kept = {path.name: path.read_text("utf-8") for path in (DOCS / "reference").iterdir()}
    assert kept == runpy.run_path(DOCS / "build.py")["reference"](), "Run docs/build.py reference."


@pytest.mark.parametrize(
    "page",
    [*PAGES, DOCS / "reference" / "README.md", ROOT / "benchmarks" / "README.md"],
    ids=lambda p: p.name,
)
def test_each_link_has_a_target(page):
    for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", title.replace(" ", "-")) for title in titles]


def test_every_estimator_page_and_example_is_listed():
    costs = (DOCS / "choosing.md").read_text().partition("## Costs")[2]
    assert [cls for cls in CLASSES if f"`{cls.__name__}`" not in costs] == []
    for listing, paths in [
        (ROOT / "README.md", DOCS.glob("*.md")),
        (DOCS / "gallery.md", (ROOT / "examples").glob("*.py")),
    ]:
        assert [path for path in paths if f"/{path.name})" not in listing.read_text()] == []
