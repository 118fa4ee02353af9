"""Results have the same bits on any number of threads, beside other fits, and after a fork."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone

from contract.estimators import (
    each,
    fit_output,
    gives_labels,
    kind_of,
    labelled,
    name_of,
    output,
    suited,
    with_any_warning,
    with_rough_fits,
)
from support import decaying, each_dtype, rng, run_python
from support.saved_models import CLASSES, small, targets, training_data

pytestmark = with_rough_fits

# Enough rows for the work to be cut into several chunks, and few enough to be quick.
ROWS = {
    "embedding": 2700,
    "ActionRespectingEmbedding": 120,
    **dict.fromkeys(["AffineTransformationEmbedding", "MDS", "NMDS", "PCoA"], 700),
    **dict.fromkeys(["ClosedFormMetric", "KernelDimensionReduction", "MCML", "XingMetric"], 400),
    **dict.fromkeys(["GaussianMixture", "KMeans", "OutlierDetector"], 5000),
    "FilterSelector": 60_000,
    "FilterSelector-criterion=mutual_information": 3000,
    "MIFSSelector": 40_000,
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::lowdim.DegenerateResultWarning")
@each_dtype
@each()
def test_same_bits_on_any_number_of_threads(variant, estimator, dtype):
    n = ROWS.get(variant) or ROWS.get(name_of(estimator)) or ROWS.get(kind_of(estimator), 700)
    if gives_labels(estimator):
        X = rng(0).normal(size=(n, 4))
    else:
        X = decaying(n, 40) if kind_of(estimator) == "embedding" else labelled(n, 9)[0]
    X, y = suited(estimator, X.astype(dtype))

    def bits(n_jobs):
        model = clone(estimator).set_params(n_jobs=n_jobs)
        results = fit_output(model, X, y).tobytes(), output(model, X[:300] * 2).tobytes()
        return *results, pickle.dumps(model.set_params(n_jobs=1))

    assert len({bits(1), bits(2), bits(7)}) == 1


@each()
def test_python_threads_fit_at_once(estimator, model, X, y):
    with ThreadPoolExecutor(4) as pool:
        results = list(
            pool.map(
                lambda _: output(clone(estimator).fit(X, y), X),
                range(8 if kind_of(model) == "embedding" else 4),
            )
        )
    assert_array_equal(results, [output(model, X)] * len(results))


@with_any_warning
def test_different_methods_fit_at_once():
    X, y = training_data()

    def fit(cls):
        estimator = small(cls)
        return output(estimator.fit(X, targets(estimator, y)), X)

    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(fit, CLASSES * 4))
    for result, expected in zip(results, [*map(fit, CLASSES)] * 4, strict=True):
        assert_array_equal(result, expected)


def test_works_in_a_child_after_fork():
    run_python("""
        import os, signal
        import numpy as np
        from contract.estimators import *
        cloud = np.random.default_rng(0).exponential(size=(1000, 20))

        def fit(estimator):
            data = (cloud, None) if kind_of(estimator) == "embedding" else usual_data(estimator)
            return fit_output(hurried(estimator).set_params(n_jobs=2), *data)

        expected = {name: fit(estimator) for name, estimator in VARIANTS.items()}
        if os.fork() == 0:
            for name, estimator in VARIANTS.items():
                signal.alarm(60)
                assert np.array_equal(fit(estimator), expected[name]), name
            os._exit(0)
        assert os.wait()[1] == 0
    """)
