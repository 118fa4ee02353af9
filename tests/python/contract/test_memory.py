"""Memory that is lacking is refused, and none is copied or leaked."""

import pytest

from support import linux_only, run_python

# On 400,000 rows of 20 columns, or on 2 million sparse columns.
TOO_LARGE = [
    "Isomap().fit(X)",
    "Isomap(n_landmarks=200_000).fit(X)",
    "ClassicalMDS(metric='manhattan').fit(X)",
    "MDS().fit(X)",
    "NMDS().fit(X)",
    "PCoA(metric='manhattan').fit(X)",
    "stress(X, X, 'nonmetric')",
    "KernelPCA(2, kernel='rbf').fit(X)",
    "KernelPCA(2, kernel='rbf', n_landmarks=200_000).fit(X)",
    "Nystroem(n_components=200_000).fit(X)",
    "MetricMap(n_landmarks=200_000).fit(X)",
    "SpectralEmbedding(affinity='rbf').fit(X)",
    "SpectralEmbedding(n_neighbors=200_000).fit(X)",
    "DiffusionMap(affinity='rbf').fit(X)",
    "LocallyLinearEmbedding(n_neighbors=200_000).fit(X)",
    "SpectralEmbedding(200_000).fit(X)",
    "TSNE(method='exact').fit(X)",
    "TSNE(perplexity=100_000).fit(X)",
    "UMAP(200_000).fit(X)",
    "UMAP(n_components=4000).fit(X)",
    "SpectralClustering().fit(X)",
    "KernelKMeans().fit(X)",
    "AffinityPropagation().fit(X)",
    "AgglomerativeClustering(linkage='average').fit(X)",
    "linkage(X, 'complete')",
    "NMF(200_000).fit(abs(X))",
    "KernelSupervisedPCA().fit(X, y)",
    "SupervisedLLE(n_neighbors=100_000).fit(X, y)",
    "MaximumVarianceUnfolding(n_neighbors=200_000).fit(X)",
    "AffineTransformationEmbedding().fit(X)",
    "ActionRespectingEmbedding().fit(X, y[1:])",
    "LinearDiscriminantAnalysis().fit(wide, y[:200_000])",
    "XingMetric().fit(wide, y[:200_000])",
    "GreedySelector(100_000).fit(wide)",
    "knn(X, 200_000)",
    "knn_graph(X, 200_000)",
    "kernel_matrix(X)",
    "geodesics(sp.eye_array(400_000, k=1))",
    "eigsh(sp.eye_array(400_000), 200_000)",
    "svds(wide, 100_000)",
    "PCA(100_000).fit(wide)",
    "PCA(2, solver='covariance').fit(wide)",
    "TruncatedSVD(100_000).fit(wide)",
    "FactorAnalysis(100_000).fit(wide)",
    "KMeans(100_000).fit(wide)",
    "GaussianMixture(2).fit(wide)",
    "Autoencoder(hidden_layer_sizes=(10**6,)).fit(wide)",
]


@linux_only
@pytest.mark.parametrize("cap", [None, 2 * 10**9])
def test_a_problem_too_large_for_memory_is_refused_at_once(cap):
    # The alarm counts this process's own work, so a busy machine cannot set it off. OpenBLAS
    # gets no threads, since each would spin after a fork, and that would count as work.
    report = run_python(f"""
        import os, resource, signal
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        import numpy as np, scipy.sparse as sp
        from lowdim import *
        X = np.random.default_rng(0).normal(size=(400_000, 20))
        y = np.arange(400_000) % 2
        wide = sp.eye_array(200_000, 2_000_000, format="csr")
        knn(X[:9], 1)
        if {cap}:
            used = int(open("/proc/self/statm").read().split()[0]) * os.sysconf("SC_PAGESIZE")
            resource.setrlimit(resource.RLIMIT_AS, (used + {cap}, resource.RLIM_INFINITY))
        for problem in {TOO_LARGE}:
            if os.fork() == 0:
                signal.setitimer(signal.ITIMER_PROF, 1)
                try:
                    eval(problem)
                except MemoryError as refusal:
                    os._exit(0 if " GB" in str(refusal) else 1)
                finally:
                    os._exit(2)
            if status := os.wait()[1]:
                print(problem, status)
    """)
    assert report == ""


@linux_only
def test_ten_thousand_fits_leak_nothing():
    run_python(
        """
        import ctypes, gc, itertools, os, sys, warnings
        import numpy as np
        from support.saved_models import CLASSES, output, small, targets, training_data

        class Heap(ctypes.Structure):
            _fields_ = [(f"field{at}", ctypes.c_size_t) for at in range(10)]

        (heap := ctypes.CDLL(None).mallinfo2).restype = Heap
        warnings.simplefilter("ignore")
        X, y = training_data()
        X, y, bad = X[:12], y[:12], np.where(np.eye(12, 5), np.inf, 1)

        def in_use_after(fits):
            for cls in itertools.islice(itertools.cycle(CLASSES), fits):
                estimator = small(cls)
                if getattr(estimator, "max_iter", 0) and cls.__name__ != "TSNE":  # 250 or more.
                    estimator.set_params(max_iter=30)
                output(estimator.fit(X, targets(estimator, y)), X)
                try:
                    estimator.fit(bad, y)
                except ValueError:
                    pass
            gc.collect()
            sys._clear_type_cache()
            malloced, threads = heap().field7 + heap().field4, os.listdir("/proc/self/task")
            return np.array([malloced, sys.getallocatedblocks(), len(threads)])

        before = in_use_after(10 * len(CLASSES))
        growth = in_use_after(10_000) - before
        # One class that lost a single copy of X in each fit would exceed this.
        assert (growth <= [X.nbytes * 10_000 // len(CLASSES), 150, 0]).all(), growth
    """,
        timeout=600,
    )


def test_no_copy_of_the_rows_and_no_hang_after_fork():
    run_python("""
        import os, signal, sys, warnings
        from lowdim import GaussianMixture, KMeans
        from support import *
        warnings.simplefilter("ignore")
        X = rng(0).standard_normal((40000, 300), np.float32)
        models = [KMeans(9, max_iter=3, n_jobs=2)]
        models.append(GaussianMixture(2, covariance_type="diag", max_iter=2))
        fit = lambda rows: [model.fit(rows) for model in models]
        fit(X[:100])
        assert sys.platform != "linux" or peak_growth(lambda: fit(X)) < 0.2 * X.nbytes
        expected = models[0].fit(X).inertia_
        if os.fork() == 0:
            signal.alarm(60)
            os._exit(0 if models[0].fit(X).inertia_ == expected else 1)
        assert os.wait()[1] == 0
    """)
