import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from lowdim import GreedySelector
from support import each_dtype, linux_only, load_data, planted, rng, run_python, sparse_counts

each_form = pytest.mark.parametrize("form", [np.asarray, sp.csr_array], ids=["dense", "sparse"])
each_shape = pytest.mark.parametrize("shape", [(60, 25), (20, 70)], ids=["tall", "wide"])


def error_of(X, columns, target):
    basis = np.linalg.qr(X[:, columns])[0]
    return ((target - basis @ (basis.T @ target)) ** 2).sum()


def brute_force(X, count, target=None):
    """Refits for every candidate."""
    target, selected = X if target is None else target, []
    for _ in range(count):
        left = [j for j in range(X.shape[1]) if j not in selected and X[:, j].any()]
        selected.append(min(left, key=lambda j: error_of(X, [*selected, j], target)))
    return selected


@each_form
@each_shape
@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize("center", [False, True])
def test_it_picks_what_brute_force_picks(form, shape, center, standardize):
    X = np.maximum(planted(*shape, 4, 0.5), 0) * rng(1).uniform(1, 5, shape[1])
    selector = GreedySelector(8, center=center, standardize=standardize).fit(form(X))
    X = (X - center * X.mean(axis=0)) / (X.std(axis=0, ddof=1) if standardize else 1)
    selected = brute_force(X, 8)
    assert_array_equal(selector.selected_, selected)
    errors = [error_of(X, selected[:count], X) for count in range(9)]
    assert_allclose(selector.errors_, errors[1:])
    assert_allclose(selector.scores_[selected], -np.diff(errors) / errors[0])
    for j in np.flatnonzero(~selector.get_support()):
        gain = errors[-1] - error_of(X, [*selected, j], X)
        assert selector.scores_[j] == pytest.approx(gain / errors[0])


@given(st.integers(0, 10**6), st.integers(8, 30), st.integers(5, 40), st.booleans())
def test_partitions_pick_what_brute_force_picks_for_their_sums(seed, n, d, sparse):
    X, count = planted(n, d, 3, 0.3, seed), 1 + seed % d
    selector = GreedySelector(3, n_partitions=count, random_state=seed)
    selector.fit(sp.csr_array(X) if sparse else X)
    assert set(np.bincount(selector.groups_, minlength=count)) <= {d // count, -(-d // count)}
    X -= X.mean(axis=0)
    selected = brute_force(X, 3, X @ np.eye(count)[selector.groups_])
    assert_array_equal(selector.selected_, selected)
    assert selector.errors_[-1] == pytest.approx(error_of(X, selected, X))


def test_a_partition_for_each_column_is_the_plain_form():
    X = sparse_counts(200, 300)
    plain = GreedySelector(20).fit(X).selected_
    assert_array_equal(GreedySelector(20, n_partitions=300).fit(X).selected_, plain)
    assert_array_equal(GreedySelector(20).fit(X.toarray()).selected_, plain)


@each_form
@each_shape
@pytest.mark.parametrize("kind", ["faint noise", "offset", "units", "decay"])
def test_cancellation_does_not_change_the_choice(form, shape, kind):
    noise = rng(2).normal(size=shape)
    X = {
        "faint noise": planted(*shape, 3, 1e-6),
        "offset": noise + 1e7,
        "units": planted(*shape, 5, 0.3) * np.where(np.arange(shape[1]) == 4, 1e9, 1),
        "decay": noise[:, :15] * 0.3 ** np.arange(15) @ rng(3).normal(size=(15, shape[1])),
    }[kind]
    selected = GreedySelector(12, center=False).fit(form(X)).selected_.tolist()
    # Columns along one direction tie at first, so the search goes on from ours.
    for step in range(12):
        ours = error_of(X, selected[: step + 1], X)
        best = min(
            error_of(X, [*selected[:step], j], X)
            for j in range(shape[1])
            if j not in selected[:step]
        )
        assert ours - best <= 1e-6 * error_of(X, selected[:step], X)


@each_form
@each_shape
def test_offsets_and_scales_do_not_matter(form, shape):
    X = np.round(64 * planted(*shape, 5, 0.5))
    expected = GreedySelector(10).fit(X)
    for rows, factor in [(X + 1e9, 1), (X * 1e100, 1e200), (X * 1e-100, 1e-200)]:
        selector = GreedySelector(10).fit(form(rows))
        assert_array_equal(selector.selected_, expected.selected_)
        assert_allclose(selector.errors_, expected.errors_ * factor, rtol=1e-6)


@each_dtype
@each_shape
def test_it_stops_at_the_rank(dtype, shape):
    X = planted(*shape, 4, 0).astype(dtype)
    with pytest.warns(UserWarning, match="rank 4"):
        selector = GreedySelector(10).fit(X)
    assert selector.transform(X).shape[1] == GreedySelector().fit(X).selected_.size == 4
    assert selector.errors_[-1] < 1e-10 * selector.errors_[0]


def test_ties_go_to_the_first_and_constants_score_zero():
    X = planted(30, 4, 4, 1)
    selector = GreedySelector(4).fit(np.c_[np.full(30, 0.1), X, -3 * X])
    assert sorted(selector.selected_) == [1, 2, 3, 4]
    assert not selector.scores_[[0, 5, 6, 7, 8]].any()
    with pytest.warns(UserWarning, match="rank 0"):
        assert GreedySelector().fit(np.ones((5, 3))).selected_.size == 0


@pytest.mark.parametrize("shape", [(150, 900), (3000, 130)])
def test_blocks_and_threads(shape):
    X = planted(*shape, 20, 1)
    fits = [GreedySelector(6, n_jobs=n_jobs).fit(X) for n_jobs in (1, 3)]
    assert_array_equal(fits[0].scores_, fits[1].scores_)
    assert_allclose(fits[0].scores_, GreedySelector(6, n_partitions=shape[1]).fit(X).scores_)


@pytest.mark.parametrize("wide", [False, True])
def test_a_table_too_large_to_hold(wide):
    X = planted(40, 50, 8, 0.5) if wide else planted(50, 40, 8, 0.5)
    expected = GreedySelector(5).fit(X)
    selector = GreedySelector(5).fit(np.tile(X, (1, 2200) if wide else (2200, 1)))
    assert_array_equal(selector.selected_, expected.selected_)
    assert_allclose(selector.errors_, 2200 * expected.errors_)


def test_faces():
    X = load_data("orl_32")["X"][::2, ::3].astype(float)
    rest, selector = X - X.mean(axis=0), GreedySelector(50).fit(X)
    floor = 1e-10 * (rest**2).sum(axis=0)
    for column in selector.selected_:
        products = rest.T @ rest
        assert column == np.argmax(
            (products**2).sum(axis=0) / np.maximum(products.diagonal(), floor)
        )
        rest -= np.outer(rest[:, column], products[column] / products[column, column])


@linux_only
def test_it_holds_no_square_array_of_features():
    run_python("""
        import scipy.sparse as sp
        from lowdim import GreedySelector
        from support import peak_growth, rng
        sparse = sp.random_array((3000, 30_000), density=1e-3, format="csr", rng=rng(0))
        for X in rng(0).normal(size=(40, 30_000)), sparse:
            assert peak_growth(lambda: GreedySelector(10, n_jobs=2).fit(X)) < 60e6
    """)
