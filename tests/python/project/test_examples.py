"""Each example shows what it says that it shows."""

import re
import subprocess
import sys

import pytest

from support import ROOT

pytestmark = pytest.mark.slow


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
    by_tsne, by_umap = map(float, re.findall(r"trustworthiness: ([\d.]+)", output))
    assert min(by_tsne, by_umap) > 0.98
    assert (tmp_path / "digits.png").read_bytes().startswith(b"\x89PNG")


def figures_of(name, folder, *arguments):
    output = run_example(name, folder / "picture.png", *arguments)
    assert (folder / "picture.png").read_bytes().startswith(b"\x89PNG")
    return [float(number) for number in re.findall(r"\d[\d.]*", output)]


def test_two_dimensions_hold_the_roll(tmp_path):
    one, two, *_ = figures_of("unroll.py", tmp_path, "40000")
    assert two < 0.001 < 0.01 < one


def test_metric_scaling_lowers_the_stress(tmp_path):
    classical, metric = figures_of("map_wines.py", tmp_path)
    assert metric < 0.6 * classical


def test_the_parts_of_nmf_are_sparse(tmp_path):
    pca, _, nmf, _ = figures_of("digit_parts.py", tmp_path)
    assert pca < 10 < 50 < nmf


def test_the_three_cultivars_are_found(tmp_path):
    count, agreement = figures_of("count_clusters.py", tmp_path)
    assert count == 3
    assert agreement > 0.85


def test_labels_help_the_projection(tmp_path):
    pca, *supervised = figures_of("separate_classes.py", tmp_path)
    assert pca < 80 < 90 < min(supervised)


def test_the_lasso_passes_over_near_copies(tmp_path):
    lines = run_example("rank_features.py", tmp_path / "picture.png").splitlines()
    by_test, by_lasso = (len(re.findall("radius|perimeter|area", line)) for line in lines)
    assert by_lasso < by_test
