"""Each picture holds the numbers that it should."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist

import lowdim
from lowdim import plot
from support import blobs, dense_pca, rng, run_python, swiss_roll

X = rng(0).normal(size=(40, 6)) * np.arange(1, 7)


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


def color_at(ax, point):
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    across, up = ax.transData.transform(point).astype(int)
    return np.asarray(canvas.buffer_rgba())[-up, across, :3] / 255


def test_classes_get_a_colour_each_and_their_own_words(ax):
    names = pd.Series(["$x_{$", "_hidden"] * 20, name="sort")
    assert plot.embedding(X[:, :2], names, ax=ax) is ax
    dots = ax.collections[0]
    assert sorted(dots.get_offsets().tolist()) == sorted(X[:, :2].tolist())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [r"\$x_{\$", "_hidden"]
    assert ax.get_legend().get_title().get_text() == "sort"
    for row in (0, 1):
        assert_allclose(color_at(ax, X[row, :2]), to_rgb(f"C{row}"), atol=0.01)


def test_values_get_a_colour_bar_and_gaps_are_grey(ax):
    plot.embedding([[0, 0], [1, 1], [2, 0]], [2.5, np.nan, 7], ax=ax)
    assert ax.figure.axes[1].get_ylim() == (2.5, 7)
    assert_allclose(color_at(ax, [1, 1]), 0.75, atol=0.01)


def test_at_a_million_points_no_class_hides_another(ax):
    classes = np.arange(10**6) // 500_000
    Y = rng(0).uniform(size=(10**6, 2)) + np.outer(classes, [0.5, 0])
    plot.embedding(Y, classes, ax=ax)
    shown = [np.mean([color_at(ax, [x, y]) for y in (0.3, 0.5, 0.7)], 0) for x in (0.2, 0.75, 1.3)]
    blueness = [blue - red for red, _, blue in shown]
    assert blueness[0] > 0.3 > blueness[1] > -0.5 > blueness[2]


def test_three_columns_are_drawn_in_space():
    ax = Figure().add_subplot(projection="3d")
    plot.embedding(lowdim.ClassicalMDS(3).fit(X), ax=ax)
    assert ax.get_zlabel() == "component 3"
    assert len(ax.collections[0].get_offsets()) == 40


def test_eigenspectrum(ax):
    variances = dense_pca(X)[0]
    assert plot.eigenspectrum(lowdim.PCA().fit(X), ax=ax) is ax
    assert_allclose([bar.get_height() for bar in ax.patches], variances / variances.sum())
    assert_allclose(ax.lines[0].get_ydata()[-1], 1)


def test_residual_variance(ax):
    model = lowdim.Isomap(n_neighbors=9, n_components=4).fit(swiss_roll(300))
    assert plot.residual_variance(model, ax=ax) is ax
    assert_array_equal(ax.lines[0].get_xydata().T, [[1, 2, 3, 4], model.residual_variance_])


def test_shepard(ax):
    assert plot.shepard(X, X[:, 4:], metric="manhattan", ax=ax) is ax
    expected = np.c_[pdist(X, "cityblock"), pdist(X[:, 4:])]
    assert_allclose(sorted(ax.collections[0].get_offsets().tolist()), sorted(expected.tolist()))


def test_components(ax):
    assert plot.components(X[:2], (2, 3), ax=ax) is ax
    sheet = ax.images[0].get_array()
    assert_allclose(sheet[:2, :3], X[0].reshape(2, 3) / abs(X[0]).max())
    assert sheet.count() == 12


def test_feature_scores(ax):
    frame = pd.DataFrame(X, columns=[*"abcdef"])
    selector = lowdim.FilterSelector(criterion="correlation", n_features_to_select=1)
    assert plot.feature_scores(selector.fit(frame, X[:, 3] + X[:, 1]), top=3, ax=ax) is ax
    assert ax.get_yticklabels()[0].get_text() == "d"
    assert_allclose([bar.get_width() for bar in ax.patches], np.sort(selector.scores_)[:2:-1])
    assert [bar.get_facecolor()[:3] == to_rgb("C0") for bar in ax.patches] == [True, False, False]


def test_biclusters_become_blocks(ax):
    counts = sp.csr_array([[2.0, 0, 4, 0], [0, 3, 0, 3], [1, 0, 2, 0], [0, 5, 0, 5]])
    assert plot.biclusters(lowdim.R1D(2).fit(counts), counts, ax=ax) is ax
    assert_array_equal(ax.images[0].get_array() > 0, np.kron(np.eye(2), np.ones((2, 2))))
    assert [frame.get_bbox().bounds for frame in ax.patches] == [(0, 0, 2, 2), (2, 2, 2, 2)]


def test_gap_curve(ax):
    result = lowdim.gap_statistic(blobs()[0], 5)
    assert plot.gap_curve(result, ax=ax) is ax
    assert_array_equal(ax.lines[0].get_xydata().T, [[1, 2, 3, 4, 5], result.gaps])
    assert ax.lines[-1].get_xdata() == [3, 3]


@pytest.mark.parametrize(
    ("draw", "arguments", "cause"),
    [
        (plot.embedding, ([[0, 1], [np.nan, 2]],), "NaN or infinity at row 1, column 0"),
        (plot.embedding, (X, [1, 2]), "one entry for each of 40 points"),
        (plot.embedding, (lowdim.PCA(),), "no embedding_"),
        (plot.eigenspectrum, (lowdim.PCA(),), "needs a fitted model"),
        (plot.shepard, (X, X[:9]), "X has 40 rows, but Y has 9"),
        (plot.components, (X, (2, 2)), "does not fit 6 features"),
        (plot.feature_scores, ([1, 2], ["a"]), "names has 1 entries"),
    ],
)
def test_what_cannot_be_drawn_is_named(ax, draw, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        draw(*arguments, ax=ax)


def test_without_axes_a_figure_is_made_and_without_matplotlib_the_extra_is_named():
    code = """
        import sys, lowdim, pytest
        sys.modules["matplotlib"] = None
        with pytest.raises(ImportError, match=r"\\[plot\\]"):
            lowdim.plot
        del sys.modules["matplotlib"]
        print(lowdim.plot.embedding([[0, 1, 2], [3, 4, 6]]).name)
    """
    assert run_python(code, MPLBACKEND="agg") == "3d\n"
