"""Threads, instruction sets, interruption and memory, mostly seen from a fresh process."""

import os
import sys
import threading

import numpy as np
import pytest
import threadpoolctl
from scipy.sparse.linalg import LinearOperator

import lowdim
from lowdim import _core
from lowdim.core._blas import load_blas, serial_blas
from support import linux_only, run_python, swiss_roll

pytestmark = pytest.mark.slow


def test_functions_do_not_import_scikit_learn():
    run_python("""
        import sys, lowdim
        lowdim.trustworthiness([[0], [1], [3]], [[0], [1], [3]], 1)
        lowdim.geodesics(lowdim.knn_graph([[0], [1]], 1))
        assert "sklearn" not in sys.modules
    """)


def test_show_config(capsys):
    config = lowdim.show_config()
    assert config["blas"] == "SciPy"
    assert config["version"] == lowdim.__version__
    assert f"instruction set: {config['instruction_set']}" in capsys.readouterr().out


@pytest.mark.parametrize("name", _core.configuration()["supported_instruction_sets"])
def test_every_instruction_set_gives_the_right_answers(name):
    code = f"""
        import numpy as np, lowdim
        from scipy.sparse.csgraph import dijkstra
        from support import *
        assert lowdim.show_config()["instruction_set"] == "{name}"
        for X in swiss_roll(400), decaying(2600, 40).astype("f"):
            assert np.array_equal(lowdim.knn(X, 9)[0], brute_knn(X, 9)[0])
            G = dijkstra(lowdim.knn_graph(X[:400].astype("d"), 9))
            Y = lowdim.Isomap(n_neighbors=9).fit_transform(X[:400])
            assert_same_columns(Y, dense_scaling(G, 2)[1], 1e-11 if X.dtype == "d" else 2e-6)
    """
    run_python(code, LOWDIM_SIMD=name)


def test_an_unknown_instruction_set_is_named():
    code = """
        import lowdim, pytest
        with pytest.raises(ValueError, match="LOWDIM_SIMD is 'mmx'.*baseline"):
            lowdim.knn([[0], [1]], 1)
    """
    run_python(code, LOWDIM_SIMD="mmx")


@linux_only
def test_default_threads_honour_the_environment_and_affinity():
    run_python("import lowdim; assert lowdim.show_config()['threads'] == 1", OMP_NUM_THREADS="1")
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert lowdim.show_config()["threads"] == 1
    finally:
        os.sched_setaffinity(0, allowed)


def test_blas_is_held_to_one_thread_and_then_restored():
    def blas_threads():
        return {
            i["num_threads"] for i in threadpoolctl.threadpool_info() if i["user_api"] == "blas"
        }

    seen = set()

    def matvec(x):
        lowdim.knn([[0], [1]], 1)  # The end of an inner call must not lift the limit.
        seen.update(blas_threads())
        return x

    lowdim.show_config()
    with threadpoolctl.threadpool_limits(3, "blas"):
        lowdim.eigsh(LinearOperator((2, 2), matvec, dtype=float), 1)
        assert (seen, blas_threads()) == ({1}, {3})


def test_the_gil_is_released():
    # With no forced switches, this thread can run again only if the other lets go of the GIL.
    X, stage = swiss_roll(200_000), []
    call = _core.Call(1, None, False)

    def work():
        stage.append("inside")
        _core.knn(X, None, 10, ("euclidean", 2), False, call)
        stage.append("done")

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        worker = threading.Thread(target=work)
        worker.start()
        assert stage == ["inside"]
    finally:
        sys.setswitchinterval(interval)
        worker.join()


def test_blas_is_held_to_one_thread_from_any_thread():
    def limits():
        return [library.num_threads for library in load_blas()]

    def limits_inside():
        with serial_blas():
            return limits()

    before, inside = limits(), [limits_inside()]
    worker = threading.Thread(target=lambda: inside.append(limits_inside()))
    worker.start()
    worker.join()
    assert inside == [[1] * len(before)] * 2
    assert limits() == before


LONG_CALLS = {
    "screen": "X = normal((150_000, 100)); work = lambda: knn(X, 5)",
    "scan": "X = normal((40_000, 200)); work = lambda: knn(X, 5, metric='minkowski', p=3)",
    "tree": "X = normal((300_000, 16)); work = lambda: knn(X, 5, metric='manhattan')",
    "sparse": "X = csr_array(normal((90_000, 99)) > 1); work = lambda: knn(X, 5, approximate=True)",
    "geodesics": "G = knn_graph(normal((200_000, 3)), 9); work = lambda: geodesics(G, range(999))",
    "lanczos": "A = aslinearoperator(path_laplacian(100_000)); work = lambda: eigsh(A, 3)",
    "lapack": "m = ClassicalMDS().fit(normal((3500, 2))); work = lambda: m.negative_eigenvalues_",
    "lu": "X = normal((40_000, 6)); work = lambda: LocallyLinearEmbedding(n_neighbors=9).fit(X)",
    "kernel": "X = normal((15_000, 900)); work = lambda: KernelPCA(2, kernel='laplacian').fit(X)",
    "smacof": "X = normal((3000, 9)); work = lambda: MDS(metric_mds=False, eps=0).fit(X)",
    "reflections": "X = normal((30_000, 1500), 'f'); work = lambda: PCA(solver='svd').fit(X)",
    "nmf": "X = normal((5000, 500)) ** 2; work = lambda: NMF(400, solver='als').fit(X)",
    "tsne": "X = normal((200_000, 3)); work = lambda: TSNE(perplexity=5).fit(X)",
    "umap": "X = normal((30_000, 3)); work = lambda: UMAP(n_epochs=10**6).fit(X)",
    "isomap": "X = normal((60_000, 300)); work = lambda: model.fit(X)",
}


@pytest.mark.parametrize("name", LONG_CALLS)
def test_ctrl_c_stops_a_call_within_a_second(name):
    run_python(f"""
        import os, signal, threading, time
        import pytest
        from scipy.sparse import csr_array
        from scipy.sparse.linalg import aslinearoperator
        from lowdim import *
        from support import path_laplacian, rng
        signal.signal(signal.SIGINT, signal.default_int_handler)
        normal = rng(0).standard_normal
        model = Isomap(n_landmarks=50)
        {LONG_CALLS[name]}
        sent = []
        def interrupt():
            sent.append(time.monotonic())
            os.kill(os.getpid(), signal.SIGINT)
        threading.Timer(1, interrupt).start()
        with pytest.raises(KeyboardInterrupt):
            work()
        assert time.monotonic() - sent[0] < 1
        assert not hasattr(model, "n_features_in_")
        assert knn([[0], [1]], 1)[0].tolist() == [[1], [0]]
    """)


@linux_only
def test_exact_isomap_holds_one_square_array():
    run_python("""
        from lowdim import Isomap
        from support import peak_growth, swiss_roll
        model, X = Isomap(n_neighbors=10, n_jobs=2), swiss_roll(6000)
        model.fit(X[:300])
        def work():
            model.fit(X).residual_variance_, model.reconstruction_error(), model.transform(X)
        assert peak_growth(work) < 1.25 * 8 * 6000**2
    """)


@linux_only
def test_an_address_space_limit_is_respected():
    run_python("""
        import os, resource, pytest
        from lowdim import ClassicalMDS, Isomap
        from support import swiss_roll
        X = swiss_roll(20_000)
        Isomap(n_neighbors=10).fit(X[:300])
        used = int(open("/proc/self/statm").read().split()[0]) * os.sysconf("SC_PAGESIZE")
        resource.setrlimit(resource.RLIMIT_AS, (used + 10**9, resource.RLIM_INFINITY))
        for model in Isomap(), ClassicalMDS(metric="manhattan"):
            with pytest.raises(MemoryError, match="needs 3.2 GB.*n_landmarks"):
                model.fit(X)
    """)


def test_results_outlive_their_estimator():
    X = swiss_roll(300)
    model = lowdim.Isomap(n_neighbors=10).fit(X.copy())
    paths, neighbors, expected = model.dist_matrix_, model.nbrs_, model.dist_matrix_.copy()
    model.fit(2 * X)
    del model
    assert np.array_equal(paths, expected)
    assert np.array_equal(neighbors.kneighbors(X, 1, return_distance=False).ravel(), range(300))
