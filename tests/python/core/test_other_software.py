"""Living in one process with Dask, other builds of BLAS, and Python's own shutdown."""

import os
import threading

import pytest
from numpy.testing import assert_array_equal

import lowdim
from lowdim.core._blas import load_blas, serial_blas
from support import rng, run_python


def test_a_local_dask_cluster_does_not_take_the_threads_away():
    run_python("""
        import os, lowdim
        from dask.distributed import Client
        before = lowdim.show_config()["threads"]
        with Client(n_workers=1, host="127.0.0.1", dashboard_address=None):
            assert os.environ["OMP_NUM_THREADS"] == "1"
        assert lowdim.show_config()["threads"] == before
    """)


@pytest.mark.skipif(os.cpu_count() == 1, reason="there is only one thread anyway")
@pytest.mark.parametrize("own_limit", [False, True])
def test_nor_one_that_was_started_before_the_import(own_limit, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    expected = run_python("import lowdim; print(lowdim._core.default_thread_count())")
    found = run_python(f"""
        import os
        from dask.distributed import Client
        if {own_limit}:
            os.environ["OMP_NUM_THREADS"] = "1"
        def threads():
            from lowdim import _core
            return _core.default_thread_count()
        with Client(n_workers=1, host="127.0.0.1", dashboard_address=None) as client:
            print(threads())
            assert client.submit(threads).result() == 1
        assert os.environ["OMP_NUM_THREADS"] == "1"
    """)
    assert found == ("1\n" if own_limit else expected)


def test_each_thread_gets_its_blas_limit_back():
    """MKL and OpenMP builds keep one for each thread. Here the first to enter leaves first."""

    def limits():
        return [library.num_threads for library in load_blas()]

    entered, left = threading.Event(), threading.Event()

    def overlap():
        with serial_blas():
            entered.set()
            left.wait()

    before, other = limits(), threading.Thread(target=overlap)
    with serial_blas():
        other.start()
        entered.wait()
    left.set()
    other.join()
    assert limits() == before


def test_blas_gives_the_same_bits_on_our_workers():
    X = rng(0).normal(size=(1500, 900))
    one, *others = (lowdim.kernel_matrix(X, kernel="linear", n_jobs=n) for n in (1, 2, 4, 4))
    for other in others:
        assert_array_equal(other, one)


def test_a_scipy_with_64_bit_integers_is_not_called():
    run_python("""
        import ctypes, lowdim.decomposition
        from scipy.linalg import cython_blas, cython_lapack
        from support import assert_same_columns, decaying, dense_pca
        new = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p)
        signature = b"void (char *, char *, int64_t *, int64_t *, int64_t *, double *)"
        abort = ctypes.cast(ctypes.CDLL(None).abort, ctypes.c_void_p)
        capsule = new(("PyCapsule_New", ctypes.pythonapi))(abort, signature, None)
        for module in cython_blas, cython_lapack:
            module.__pyx_capi__ = dict.fromkeys(module.__pyx_capi__, capsule)
        assert lowdim.show_config()["blas"] == "Eigen"
        X = decaying(300, 80)
        for solver in "covariance", "svd":
            found = lowdim.PCA(3, solver=solver).fit(X).components_
            assert_same_columns(found.T, dense_pca(X)[1][:3].T, 1e-10)
    """)


BACKGROUND_WORK = {
    "short calls": "lowdim.knn(X[:300], 5)",
    "a long call": "lowdim.knn(X, 5)",
    "callbacks": "lowdim.eigsh(aslinearoperator(path_laplacian(20_000)), 3)",
}


@pytest.mark.parametrize("work", BACKGROUND_WORK)
def test_python_can_exit_while_a_daemon_thread_is_in_a_call(work):
    run_python(f"""
        import sys, threading, time, lowdim
        from scipy.sparse.linalg import aslinearoperator
        from support import path_laplacian, rng
        X = rng(0).normal(size=(100_000, 50))
        lowdim.knn(X[:9], 1)
        def loop():
            while True:
                {BACKGROUND_WORK[work]}
        class SlowToGo:
            def __del__(self, sleep=time.sleep):
                sleep(0.3)
        sys.modules["slow to go"] = SlowToGo()
        threading.Thread(target=loop, daemon=True).start()
        time.sleep(0.3)
    """)


def test_a_handler_at_exit_can_still_await_a_daemon_thread():
    code = """
        import atexit, threading
        asked = threading.Event()
        def work():
            asked.wait()
            print(lowdim.knn([[0], [3]], 1)[1].max())
        worker = threading.Thread(target=work, daemon=True)
        atexit.register(lambda: (asked.set(), worker.join()))
        import lowdim
        lowdim.knn([[0], [1]], 1)
        worker.start()
    """
    assert run_python(code) == "3.0\n"


def test_a_process_that_is_killed_while_it_saves_leaves_no_draft(tmp_path):
    try:
        os.close(os.open(tmp_path, os.O_TMPFILE | os.O_WRONLY))
    except (AttributeError, OSError):
        pytest.skip("this file system has no unnamed files")
    (tmp_path / "m").write_text("old")
    run_python(f"""
        import os, lowdim
        model = lowdim.PCA(1).fit([[0, 0], [3, 4]])
        os.fsync = lambda _: os._exit(0)
        lowdim.save(model, {str(tmp_path / "m")!r})
    """)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("m", "old")]


@pytest.mark.parametrize("has_unnamed_files", [True, False])
def test_either_kind_of_draft_keeps_the_permissions(tmp_path, monkeypatch, has_unnamed_files):
    if not has_unnamed_files:
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    (path := tmp_path / "m").touch(0o600)
    lowdim.save(lowdim.PCA(1).fit([[0, 0], [3, 4]]), path)
    assert lowdim.load(path).n_components == 1
    assert (os.listdir(tmp_path), path.stat().st_mode & 0o777) == (["m"], 0o600)
