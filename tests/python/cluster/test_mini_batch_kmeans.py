import pickle

import numpy as np
import pytest
import scipy.sparse as sp
import sklearn.cluster as peer
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score

import lowdim
from lowdim import MiniBatchKMeans
from support import blobs, decaying, dist, each_dtype, rng, sparse_counts, term_counts

each_form = pytest.mark.parametrize("form", [np.asarray, sp.csr_array])


def rows_with_zeros(n):
    return decaying(n, 20) * (rng(1).uniform(size=(n, 20)) < 0.5)


@each_form
@pytest.mark.parametrize("weighted", [False, True])
def test_each_step_is_that_of_scikit_learn(form, weighted):
    X, weights = rows_with_zeros(600), rng(2).uniform(size=600) if weighted else np.ones(600)
    ours, theirs = (
        cls(7, init=X[:7] + 0.01, reassignment_ratio=0)
        for cls in (MiniBatchKMeans, peer.MiniBatchKMeans)
    )
    for rows in np.split(np.arange(600), [10, 11, 200, 400]):
        for model in ours, theirs:
            model.partial_fit(form(X[rows]), sample_weight=weights[rows])
        assert_allclose(ours.cluster_centers_, theirs.cluster_centers_, atol=1e-12)
        assert_array_equal(ours.labels_, theirs.labels_)
        assert ours.inertia_ == pytest.approx(theirs.inertia_)
    assert ours.n_steps_ == theirs.n_steps_ == 5


@each_form
def test_with_the_cosine_a_centre_is_the_direction_of_its_rows_so_far(form):
    X = rows_with_zeros(600)
    model = MiniBatchKMeans(5, init=X[:5], metric="cosine", reassignment_ratio=0)
    centres, sums = X[:5], 0
    for batch in np.split(X, 6):
        labels = dist(batch, centres, "cosine").argmin(axis=1)
        centres = sums = sums + np.eye(5)[labels].T @ (batch / dist(batch, 0 * X[:1]))
        model.partial_fit(form(batch))
    assert_allclose(model.cluster_centers_, sums / dist(sums, 0 * X[:1]), atol=1e-12)
    assert model.inertia_ == pytest.approx(dist(batch, sums, "cosine").min(axis=1).sum())


@pytest.mark.parametrize("X", [decaying(5000, 10), sparse_counts(3000, 200)])
@pytest.mark.slow
def test_a_fit_reaches_the_inertia_of_scikit_learn(X):
    model = MiniBatchKMeans(12, batch_size=256).fit(X)
    squares = dist(sp.csr_array(X).toarray(), model.cluster_centers_) ** 2
    assert_array_equal(model.labels_, squares.argmin(axis=1))
    assert model.inertia_ == pytest.approx(squares.min(axis=1).sum())
    assert model.inertia_ == pytest.approx(-model.score(X))
    ours, theirs = (
        np.mean([cls(12, batch_size=256, random_state=seed).fit(X).inertia_ for seed in range(10)])
        for cls in (MiniBatchKMeans, peer.MiniBatchKMeans)
    )
    assert ours < 1.01 * theirs
    assert model.n_iter_ == np.ceil(model.n_steps_ * 256 / X.shape[0])


def test_sparse_rows_take_the_steps_of_dense_ones():
    X = rows_with_zeros(2000)
    dense, sparse = (MiniBatchKMeans(40, batch_size=50).fit(rows) for rows in (X, sp.csr_array(X)))
    assert dense.n_steps_ == sparse.n_steps_
    assert_allclose(dense.cluster_centers_, sparse.cluster_centers_, atol=1e-12)


def test_rows_are_drawn_by_their_weights():
    X, groups = blobs()
    weights = np.array([3.0, 1, 0])[groups]
    endless = {"max_no_improvement": None, "max_iter": 200}
    model = MiniBatchKMeans(1, **endless).fit(X, sample_weight=weights)
    assert_allclose(model.cluster_centers_[0], np.average(X, 0, weights), atol=0.1)
    assert (model.n_iter_, model.n_steps_) == (200, 200)
    labels = MiniBatchKMeans(2).fit_predict(X, sample_weight=weights)
    assert adjusted_rand_score(groups[:100], labels[:100]) == 1


@each_form
def test_a_centre_without_rows_moves(form):
    X, start = form(blobs()[0]), [[0, 0], [10, 0], [900, 900]]
    assert abs(MiniBatchKMeans(3, init=start).fit(X).cluster_centers_).max() < 15
    with pytest.warns(ConvergenceWarning, match="Only 2 of the 3 clusters"):
        MiniBatchKMeans(3, init=start, reassignment_ratio=0).fit(X)


def test_the_rules_for_stopping():
    X = decaying(3000, 5)
    steps = [MiniBatchKMeans(tol=t, max_no_improvement=None).fit(X).n_steps_ for t in (0.1, 1e-4)]
    assert 1 < steps[0] < steps[1]
    with pytest.warns(ConvergenceWarning, match="max_iter = 1"):
        MiniBatchKMeans(max_iter=1).fit(X)


def test_without_labels_the_inertia_is_estimated(tmp_path):
    X = decaying(5000, 5)
    full, bare = MiniBatchKMeans().fit(X), MiniBatchKMeans(compute_labels=False)
    assert_array_equal(bare.fit_predict(X), full.labels_)
    assert bare.inertia_ == pytest.approx(full.inertia_, rel=0.05)
    lowdim.save(bare, tmp_path / "model")
    assert not hasattr(lowdim.load(tmp_path / "model"), "labels_")


@each_form
@each_dtype
def test_a_stream_goes_on_after_saving_and_on_any_threads(form, dtype, tmp_path):
    batches = [form(part.astype(dtype)) for part in np.split(rows_with_zeros(9000), 3)]
    model = MiniBatchKMeans(30, n_jobs=1, reassignment_ratio=0.5).fit(batches[0])
    lowdim.save(model, tmp_path / "model")
    copies = [lowdim.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))]
    for other in [*copies, MiniBatchKMeans(30, n_jobs=3, reassignment_ratio=0.5).fit(batches[0])]:
        ours = pickle.loads(pickle.dumps(model))
        for batch in batches[1:]:
            assert_array_equal(*(m.partial_fit(batch).cluster_centers_ for m in (ours, other)))


def test_a_refused_batch_leaves_the_model_as_it_was():
    X, model = blobs()[0], MiniBatchKMeans(3)
    with pytest.raises(ValueError, match="n_samples = 2"):
        model.partial_fit(X[:2])
    centres = model.partial_fit(X).cluster_centers_.copy()
    with pytest.raises(ValueError, match="NaN at row 0"):
        model.partial_fit([[np.nan, 0]])
    with pytest.raises(ValueError, match="n_clusters or metric has changed"):
        model.set_params(n_clusters=4).partial_fit(X)
    assert_array_equal(model.cluster_centers_, centres)


@pytest.mark.parametrize("method", ["fit", "partial_fit"])
def test_the_best_start_of_a_function_is_taken(method):
    X, groups = blobs()
    starts, sizes = iter([X[:3], X[::50], X[-3:]]), []

    def init(rows, k, random_state):
        sizes.append(len(rows))
        return next(starts)

    model = getattr(MiniBatchKMeans(3, init=init, init_size=40), method)(X)
    assert_array_equal(model.labels_, groups)
    assert sizes == [40] * 3


def test_a_stream_goes_on_from_assigned_centres():
    X, groups = blobs()
    for model in MiniBatchKMeans(3), MiniBatchKMeans(5).fit(X).set_params(n_clusters=3):
        model.cluster_centers_ = X[::50]
        assert_allclose(model.partial_fit(X).cluster_centers_, X.reshape(3, 50, 2).mean(axis=1))
        assert_array_equal(model.labels_, groups)


def test_the_topics_of_raw_counts():
    X, y = term_counts("classic3")
    assert adjusted_rand_score(y, MiniBatchKMeans(3, metric="cosine").fit_predict(X)) > 0.85
