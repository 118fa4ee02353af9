"""Memory maps are read where they lie, or else converted one block at a time."""

import numpy as np
import pytest
from sklearn.base import clone

import lowdim
from lowdim.core import _maps
from support import linux_only, run_python
from support.block_fits import assert_same_fit, groups
from support.saved_models import CLASSES, fitted, output, small, training_data

X, Y = groups(500, 6)
X = X - X.min()
LAYOUTS = {
    "float64": X,
    "uint8": (20 * X).astype(np.uint8),
    "fortran": np.asfortranarray(X),
    "big-endian": X.astype(">f8"),
}
STREAMED = [
    lowdim.PCA(3),
    lowdim.Nystroem(n_components=20, random_state=0),
    lowdim.Nystroem(n_components=20, sampling="pivoted", random_state=0),
    lowdim.KernelPCA(2, kernel="cosine", n_landmarks=30, random_state=0),
    lowdim.ClassicalMDS(n_landmarks=30, random_state=0),
    lowdim.KMeans(4, random_state=0),
    lowdim.GaussianMixture(2, random_state=0),
    lowdim.FilterSelector(2),
    lowdim.FilterSelector(2, criterion="error_rate"),
    lowdim.R1D(2, gamma_bar=1.05),
]


@pytest.fixture
def mapped(tmp_path, monkeypatch):
    monkeypatch.setattr(_maps, "BLOCK_ENTRIES", 70)

    def make(array):
        np.save(tmp_path / "rows.npy", array)
        return np.load(tmp_path / "rows.npy", mmap_mode="r")

    return make


@pytest.mark.filterwarnings("ignore:With gamma .* too narrow")  # For the bytes.
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("estimator", STREAMED, ids=lambda estimator: type(estimator).__name__)
def test_a_fit_equals_that_in_memory(mapped, estimator, layout):
    rows = LAYOUTS[layout]
    assert_same_fit(clone(estimator).fit(mapped(rows), Y), clone(estimator).fit(rows, Y), rows)


@pytest.mark.parametrize("estimator", STREAMED, ids=lambda estimator: type(estimator).__name__)
def test_a_nan_is_reported_with_its_row_in_the_map(mapped, estimator):
    spoilt = np.asfortranarray(X).copy("F")
    spoilt[321, 2] = np.nan
    with pytest.raises(ValueError, match="NaN at row 321, column 2"):
        clone(estimator).fit(mapped(spoilt), Y)
    if not isinstance(estimator, lowdim.FilterSelector):
        with pytest.raises(ValueError, match="NaN at row 321, column 2"):
            output(clone(estimator).fit(X, Y), mapped(spoilt))


def test_kmeans_gives_up_its_bounds_where_they_do_not_fit(mapped, monkeypatch):
    passes, plain = [], lowdim._core.run_pass
    monkeypatch.setattr(lowdim._core, "run_pass", lambda *a: passes.append(1) or plain(*a))
    estimator = lowdim.KMeans(3, random_state=0)
    in_place = clone(estimator).fit(mapped(X))
    assert not passes
    monkeypatch.setattr(lowdim._core, "available_bytes", lambda: 1000)
    assert_same_fit(estimator.fit(mapped(X)), in_place, X[:5])
    assert passes


def test_a_result_that_does_not_fit_is_refused(mapped, monkeypatch):
    monkeypatch.setattr(lowdim._core, "available_bytes", lambda: 1000)
    with pytest.raises(MemoryError, match="The result needs"):
        lowdim.PCA(2).fit(X).transform(mapped(X))


def test_weights_and_fit_transform(mapped):
    rows, weights = LAYOUTS["uint8"], 1.0 + Y
    means, features = lowdim.KMeans(3, random_state=0), lowdim.Nystroem(gamma=1e-3, random_state=0)
    ours = clone(means).fit(mapped(rows), sample_weight=weights)
    assert_same_fit(ours, means.fit(rows, sample_weight=weights), rows)
    np.testing.assert_allclose(
        features.fit_transform(mapped(rows)), features.fit_transform(rows), atol=1e-9
    )


@pytest.mark.parametrize("cls", CLASSES, ids=lambda cls: cls.__name__)
def test_every_transform_works_in_blocks(mapped, cls):
    rows, y = training_data()
    model = fitted(small(cls), rows, y)
    if hasattr(model, "transform") or hasattr(model, "predict"):
        new = np.asfortranarray(rows + 0.05)
        np.testing.assert_allclose(output(model, mapped(new)), output(model, new), atol=1e-9)


@linux_only
def test_a_map_larger_than_the_memory_that_is_allowed(tmp_path):
    """The limit is on private memory, which the pages of a file do not count toward."""
    run_python(
        f"""
        import re, resource, warnings
        import numpy as np, lowdim
        from lowdim.core import _maps
        from sklearn.base import clone

        warnings.simplefilter("ignore")
        _maps.BLOCK_ENTRIES = 1 << 17
        rows = np.random.default_rng(0).integers(0, 256, (30_000, 200), np.uint8)
        y = np.arange(len(rows)) % 2
        np.save("{tmp_path}/bytes.npy", np.asfortranarray(rows))
        np.save("{tmp_path}/reals.npy", rows.astype(float))
        estimators = [
            lowdim.PCA(2),
            lowdim.Nystroem(n_components=10),
            lowdim.KernelPCA(2, kernel="cosine", n_landmarks=150),
            lowdim.ClassicalMDS(n_landmarks=150),
            lowdim.KMeans(2, max_iter=2),
            lowdim.FilterSelector(2),
            lowdim.R1D(1, max_iter=2),
        ]
        for estimator in estimators:
            estimator.set_params(n_jobs=1).fit(rows[:500], y[:500])
        used = int(re.search(r"VmData:\\s+(\\d+)", open("/proc/self/status").read())[1])
        resource.setrlimit(resource.RLIMIT_DATA, (1024 * used + 28_000_000,) * 2)
        for name in ("bytes", "reals"):
            X = np.load(f"{tmp_path}/{{name}}.npy", mmap_mode="r")
            for estimator in estimators:
                assert len(estimator.fit(X, y).transform(X)) == len(X)
        try:
            lowdim.PCA(2).fit(rows)
        except MemoryError:
            pass
        else:
            raise AssertionError("The limit would have allowed a copy.")
        """
    )
