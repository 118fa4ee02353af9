"""The repository's own rules: layering, types for the extension, and docs that run."""

import doctest
import re
import subprocess
import sys

import pytest

from support import ROOT

ROOMS = [
    *("core", "simd", "linalg", "optimize", "neighbors", "kernels", "graph", "quality"),
    *("decomposition", "scaling", "cluster", "manifold", "supervised", "selection", "screening"),
    *("storage", "distributed", "plot", "cli"),
]
INCLUDE = r'#include [<"](?:lowdim/)?(\w+)/'
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def sources(folder):
    paths = [p for p in (ROOT / folder).glob("*/**/*") if p.suffix in (".hpp", ".cpp", ".py")]
    assert paths
    return [(p.relative_to(ROOT / folder).parts[0], p, p.read_text()) for p in paths]


@pytest.mark.parametrize(
    ("folder", "pattern"),
    [
        ("cpp/include/lowdim", INCLUDE),
        ("cpp/src", INCLUDE),
        ("python/lowdim", r"(?:from|import) lowdim\.(\w+)"),
    ],
)
def test_a_room_uses_only_those_before_it(folder, pattern):
    for room, path, text in sources(folder):
        later = ROOMS[ROOMS.index(room) + 1 :]
        assert not set(re.findall(pattern, text)) & set(later), path


def test_public_headers_need_only_eigen_and_are_all_included():
    umbrella = (ROOT / "cpp/include/lowdim/lowdim.hpp").read_text()
    texts = {path: text for _, path, text in sources("cpp/include/lowdim")}
    for path, text in texts.items():
        assert set(re.findall(r'#include [<"](\w+)/', text)) <= {"lowdim", "Eigen"}, path
        assert f'"{path.relative_to(ROOT / "cpp/include")}"' in umbrella + "".join(texts.values())


def test_the_vector_kernels_are_free_of_eigen():
    for room, path, text in sources("cpp/src"):
        if room == "simd" and path.stem != "dispatch":
            used = re.findall(r'#include [<"](\w+/.*)[>"]', text)
            assert all(h.startswith("simd/") or h == "lowdim/core/base.hpp" for h in used), path


def test_the_stub_lists_what_the_extension_has():
    from lowdim import _core

    stub = (ROOT / "python/lowdim/_core.pyi").read_text()
    declared = set(re.findall(r"^(?:def|class) ([a-zA-Z]\w*)", stub, re.MULTILINE))
    assert declared == {name for name in dir(_core) if not name.startswith("_")}
    for name, parameters in re.findall(r"^def (\w+)\((.*?)\) ->", stub, re.MULTILINE | re.DOTALL):
        bound = getattr(_core, name).__doc__.partition(") ->")[0]
        assert re.findall(r"(\w+):", parameters) == re.findall(r"(\w+):", bound), name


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


def test_cpp_examples_in_the_docs_come_from_the_tested_program():
    tested = " ".join(" ".join(p.read_text() for p in (ROOT / "examples/cpp").iterdir()).split())
    blocks = re.findall(
        r"```(?:cpp|cmake)\n(.*?)```", (ROOT / "docs/cpp.md").read_text(), re.DOTALL
    )
    assert blocks
    for block in blocks:
        assert " ".join(block.split()) in tested


def run_example(name, *arguments):
    command = [sys.executable, ROOT / "examples" / name, *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def test_ica_separates_the_signals_that_pca_cannot(tmp_path):
    output = run_example("separate_signals.py", tmp_path / "signals.png")
    by_pca, by_ica = map(float, re.findall(r"at least ([\d.]+)", output))
    assert by_pca < 0.9 < 0.99 < by_ica


def test_a_query_finds_the_documents_that_use_a_synonym():
    lines = run_example("search_documents.py", "car").splitlines()
    assert sum("automobile" in line and float(line[:4]) > 0.9 for line in lines[:4]) == 2
    assert abs(float(lines[4][:4])) < 0.1


def test_a_photograph_is_segmented_at_full_size(tmp_path):
    output = run_example("segment_photograph.py", tmp_path / "segments.png")
    assert "273,280 pixels" in output
    assert int(re.search(r"explain (\d+)%", output)[1]) > 80


def test_the_demo(tmp_path):
    output = run_example("digits.py", tmp_path / "digits.png")
    assert re.search("instruction set: .*threads: .*time: ", output, re.DOTALL)
    assert float(re.search(r"trustworthiness: ([\d.]+)", output)[1]) > 0.8
    assert (tmp_path / "digits.png").read_bytes().startswith(b"\x89PNG")
