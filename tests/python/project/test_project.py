"""The repository's own rules: layering, and types for the extension."""

import re
from collections import Counter

import pytest

from support import ROOT
from support.public_names import without_details

ROOMS = [
    *(
        "core",
        "reading",
        "simd",
        "linalg",
        "statistics",
        "optimize",
        "neighbors",
        "kernels",
        "graph",
    ),
    "quality",
    *("decomposition", "scaling", "cluster", "manifold", "supervised", "selection", "screening"),
    *("prepare", "storage", "registry", "c_interface", "distributed", "plot", "cli", "metrics"),
]
INCLUDE = r'#include [<"](?:lowdim/)?(\w+)/'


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


@pytest.mark.parametrize("top", ["cpp/src", "cpp/bindings", "benchmarks", "tests"])
def test_no_folder_is_crowded(top):
    files = (path for path in (ROOT / top).rglob("*") if path.is_file())
    counts = Counter(path.parent.relative_to(ROOT) for path in files)
    assert counts
    assert not {
        str(folder): count
        for folder, count in counts.items()
        if count > 22 and folder.name != "__pycache__" and not folder.is_relative_to("tests/saved")
    }


def test_only_the_distributed_room_knows_of_blocks():
    files = sources("cpp/src")
    inside = "".join(text for room, _, text in files if room == "distributed")
    names = set(re.findall(r"^(?:class|struct) (Block\w+)", inside, re.MULTILINE))
    names |= set(re.findall(r"\b(\w+_in_blocks)\(", inside))
    assert names >= {"Blocks", "BlockJob", "pca_in_blocks"}
    for room, path, text in files:
        if room != "distributed":
            assert not names & set(re.findall(r"\w+", re.sub(r"//.*", "", text))), path


def test_public_headers_need_only_eigen_and_are_all_included():
    umbrella = (ROOT / "cpp/include/lowdim/lowdim.hpp").read_text()
    texts = {path: text for _, path, text in sources("cpp/include/lowdim")}
    for path, text in texts.items():
        assert set(re.findall(r'#include [<"](\w+)/', text)) <= {"lowdim", "Eigen"}, path
        assert f'"{path.relative_to(ROOT / "cpp/include")}"' in umbrella + "".join(texts.values())


def test_every_function_of_data_takes_any_input():
    declarations = r"^LOWDIM_API [^;(]+?\s(\w+)\(([^;]*)\);\n(?:LOWDIM_ANY_INPUT(?:_AS)?\((\w+))?"
    checked = 0
    for _, path, text in sources("cpp/include/lowdim"):
        text = without_details(text)
        for name, parameters, follower in re.findall(declarations, text, re.MULTILINE):
            takes_data = re.search(r"Samples<|MatrixView<|CsrView<|Targets|InputRows", parameters)
            if takes_data and name not in ("transform", "inverse_transform", "predict"):
                assert follower == name, f"In {path.name}, follow {name} with LOWDIM_ANY_INPUT."
                checked += 1
    assert checked > 90


def test_no_constraint_enters_an_exported_symbol():
    """Recent versions of Clang put it in the name, and GCC 12 does not."""
    for _, path, text in sources("cpp/include/lowdim"):
        for head in re.findall(r"template <([^;{]*?)[\s\\]+LOWDIM_API (?!class)[^;{]*\(", text):
            assert re.fullmatch(r"(class \w+( = \w+)?(, )?)+>", head), path


def test_the_version_macros_give_the_version():
    from lowdim import __version__

    text = (ROOT / "cpp/include/lowdim/version.h").read_text()
    *numbers, string = re.findall(r"^#define LOWDIM_VERSION_[A-Z]+ (.*)", text, re.MULTILINE)
    assert ".".join(numbers) == string.strip('"') == __version__


def test_the_registry_lists_every_model():
    headers = "".join(text for _, _, text in sources("cpp/include/lowdim"))
    listed = (ROOT / "cpp/src/registry/models.inc").read_text()
    declared = sorted(re.findall(r"^LOWDIM_SAVED(.*)", headers, re.MULTILINE))
    assert re.findall(r"^LISTED(.*)", listed, re.MULTILINE) == declared, "Run make format."


def test_the_vector_kernels_are_free_of_eigen():
    for room, path, text in sources("cpp/src"):
        if ".simd." in path.name or (room == "simd" and path.suffix == ".hpp"):
            for header in re.findall(r'#include [<"](\w+/.*)[>"]', text):
                assert re.match(r"simd/|.*\.simd\.hpp|lowdim/core/base\.hpp", header), path


def test_python_calls_only_what_the_extension_has():
    """The stub lets any name pass, so mypy cannot tell."""
    from lowdim import _core

    stub = (ROOT / "python/lowdim/_core.pyi").read_text()
    names = re.findall(r"^(?:def|class) ([a-zA-Z]\w*)", stub, re.MULTILINE)
    for _, _, text in sources("python/lowdim"):
        names += re.findall(r"\b_core\.([a-zA-Z]\w*)", text)
    assert set(names) <= set(dir(_core))


def test_a_description_stands_for_every_options_struct():
    described = "".join(text for _, _, text in sources("cpp/src") if "Description& visit" in text)
    for _, path, text in sources("cpp/include/lowdim"):
        for name in re.findall(r"^struct (\w+Options) ", text, re.MULTILINE):
            assert f"LOWDIM_DESCRIBED({name})" in text, path
            assert f"describe({name}& options" in described, name


def test_storage_knows_no_method():
    methods = ROOMS[ROOMS.index("graph") : ROOMS.index("storage")]
    for room, path, text in sources("cpp/src"):
        if room == "storage":
            assert not set(re.findall(INCLUDE, text)) & set(methods), path
