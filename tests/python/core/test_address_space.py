"""With little address space left (``ulimit -v``), a call answers or raises MemoryError."""

import pytest

from support import linux_only, run_python

pytestmark = linux_only

# The alarm counts the process's own work, so only spinning sets it off.
LIMIT = """
        import os, resource, signal, numpy as np, lowdim
        def leave(megabytes):
            used = int(open("/proc/self/statm").read().split()[0]) * os.sysconf("SC_PAGESIZE")
            resource.setrlimit(resource.RLIMIT_AS, (used + megabytes * 10**6, -1))
            signal.setitimer(signal.ITIMER_PROF, 10)
        X = np.random.default_rng(0).normal(size=(5000, 300))
"""


@pytest.mark.parametrize("megabytes", [20, 100])
@pytest.mark.parametrize("work", ["PCA(50).fit(X)", "knn(X[:500], 5)"])
def test_scipy_is_not_loaded_where_it_does_not_fit(work, megabytes):
    run_python(f"""{LIMIT}
        leave({megabytes})
        try:
            lowdim.{work}
        except MemoryError:
            pass
    """)


@pytest.mark.parametrize(
    "work",
    [
        "PCA(50, n_jobs=4).fit_transform(X)",
        "KernelPCA(2, kernel='rbf', n_jobs=4).fit_transform(X[:600])",
        "kernel_matrix(X[:1000], n_jobs=4)",
    ],
)
def test_blas_and_threads_take_only_the_room_that_there_is(work):
    outcomes = run_python(
        f"""{LIMIT}
        from lowdim import *
        for megabytes in 5, 20, 40, 60, 100, 200, 4000:
            if os.fork() == 0:
                leave(megabytes)
                try:
                    print(abs({work}).sum(), flush=True)
                except MemoryError:
                    print("refused", flush=True)
                os._exit(0)
            assert os.wait()[1] == 0, megabytes
        """,
        OPENBLAS_NUM_THREADS="1",  # Its own threads would spin after a fork.
    ).split()
    assert set(outcomes) <= {"refused", outcomes[-1]}
    assert "refused" not in outcomes[-2:]
