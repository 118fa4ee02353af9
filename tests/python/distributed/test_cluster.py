"""Two worker processes on loopback, which all these tests share."""

import os
import signal

import numpy as np
import pytest
from sklearn.base import clone

import lowdim
from support import swiss_roll
from support.block_fits import assert_same_fit, groups

pytestmark = pytest.mark.slow

da = pytest.importorskip("dask.array")
dask_distributed = pytest.importorskip("dask.distributed")
distributed = pytest.importorskip("lowdim.distributed")

X, Y = groups(600, 5)
UNEVEN = ((0, 1, 230, 0, 2, 300, 67), (2, 3))


@pytest.fixture(scope="module")
def client():
    with (
        dask_distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
        ) as cluster,
        dask_distributed.Client(cluster) as connected,
    ):
        yield connected


def tasks_done(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.parametrize(
    "estimator",
    [
        lowdim.PCA(3),
        lowdim.Nystroem(n_components=20, random_state=0),
        lowdim.KernelPCA(2, kernel="rbf", n_landmarks=120, random_state=0),
        lowdim.ClassicalMDS(n_landmarks=20, random_state=0),
        lowdim.KMeans(3, random_state=0),
        lowdim.GaussianMixture(2, random_state=0),
        lowdim.FilterSelector(2),
        lowdim.FilterSelector(2, criterion="error_rate"),
        lowdim.Isomap(n_neighbors=10, n_landmarks=20, random_state=0),
        lowdim.SpectralEmbedding(n_neighbors=10),
        lowdim.LocallyLinearEmbedding(n_neighbors=10),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_workers_give_the_results_in_memory(client, estimator):
    rows = swiss_roll(600) if hasattr(estimator, "disconnected") else X
    chunked = da.from_array(rows, (UNEVEN[0], 2)).persist()
    dask_distributed.wait(chunked)
    before = tasks_done(client)
    model = distributed.fit(clone(estimator), chunked, Y)
    assert tasks_done(client) >= before + 5
    assert_same_fit(model, clone(estimator).fit(rows, Y), rows)
    wanted = model.transform(rows) if hasattr(model, "transform") else model.predict(rows)
    np.testing.assert_allclose(distributed.transform(model, chunked).compute(), wanted, atol=1e-9)


def test_the_neighbour_graph(client):
    graph = distributed.knn_graph(da.from_array(X, UNEVEN), 5)
    assert (graph != lowdim.knn_graph(X, 5)).nnz == 0


def test_npy_zarr_and_parquet(client, tmp_path):
    pytest.importorskip("zarr")
    pytest.importorskip("pyarrow")
    frames = pytest.importorskip("dask.dataframe")
    chunked = da.from_array(X, (250, -1))
    da.to_npy_stack(tmp_path / "stack", chunked)
    chunked.to_zarr(tmp_path / "rows.zarr")
    frames.from_dask_array(chunked, columns=list("abcde")).to_parquet(tmp_path / "table")
    for stored in (
        da.from_npy_stack(tmp_path / "stack"),
        da.from_zarr(tmp_path / "rows.zarr"),
        frames.read_parquet(tmp_path / "table").to_dask_array(),
    ):
        assert_same_fit(distributed.fit(lowdim.PCA(2), stored), lowdim.PCA(2).fit(X), X)


def test_a_nan_is_reported_with_its_row_in_the_whole_array(client):
    spoilt = X.copy()
    spoilt[412, 4] = np.nan
    chunked, model = da.from_array(spoilt, UNEVEN), lowdim.PCA(2).fit(X)
    for work in (
        lambda: distributed.fit(lowdim.PCA(), chunked),
        lambda: distributed.knn(chunked, 2),
        lambda: distributed.transform(model, chunked).compute(),
    ):
        with pytest.raises(ValueError, match="NaN at row 412, column 4"):
            work()


def test_a_task_takes_one_thread(client):
    def record():
        from lowdim import _core

        def counting(threads, *rest, plain=_core.Call):
            _core.asked.add(threads)
            return plain(threads, *rest)

        _core.asked, _core.plain_call, _core.Call = set(), _core.Call, counting

    def report():
        from lowdim import _core

        _core.Call = _core.plain_call
        return _core.asked

    chunked = da.from_array(swiss_roll(600), (100, -1))
    client.run(record)
    model = distributed.fit(lowdim.Isomap(n_neighbors=10, n_landmarks=20, n_jobs=4), chunked)
    distributed.transform(model, chunked).compute()
    assert list(client.run(report).values()) == [{1}, {1}]


@pytest.mark.parametrize("work", ["k-means", "neighbours"])
def test_killing_a_worker_loses_nothing(client, work, tmp_path):
    def kill_at_the_fifth_task(kernel, mark):
        from lowdim import _core

        plain, calls = getattr(_core, kernel), []

        def mortal(*arguments):
            calls.append(1)
            if len(calls) == 5:
                try:
                    mark.touch(exist_ok=False)
                except FileExistsError:
                    return plain(*arguments)
                os.kill(os.getpid(), signal.SIGKILL)
            return plain(*arguments)

        setattr(_core, kernel, mortal)

    client.wait_for_workers(2, timeout=60)
    chunked = (da.from_array(X, (150, -1)) * 1).persist()
    kernel = "run_pass" if work == "k-means" else "lists_across"
    client.run(kill_at_the_fifth_task, kernel, tmp_path / "killed")
    if work == "k-means":
        estimator = lowdim.KMeans(3, random_state=0)
        assert_same_fit(distributed.fit(clone(estimator), chunked), estimator.fit(X), X)
    else:
        indices = distributed.knn(chunked, 160)[0].compute()
        np.testing.assert_array_equal(indices, lowdim.knn(X, 160)[0])
    assert (tmp_path / "killed").exists()
    client.wait_for_workers(2, timeout=60)
