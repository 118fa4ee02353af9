from functools import partial

from lowdim import _core
from lowdim.core._arrays import MatrixLike
from lowdim.core._call import call
from lowdim.core._parameters import Seed, as_choice
from lowdim.neighbors._metric import Metric
from lowdim.quality._options import as_embedding, scored


def residual_variance(
    X: MatrixLike,
    X_embedded: MatrixLike,
    *,
    metric: Metric = "euclidean",
    p: float = 2,
    sample_size: int | None = None,
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> float:
    """1 - r^2, for the correlation r of the distances in X and in the embedding; 0 is best.

    To judge an unrolled manifold, pass its :func:`geodesics` with ``metric="precomputed"``. The
    parameters are those of :func:`trustworthiness`. It takes O(n^2 d) time, or O(sample_size n d).

    Examples
    --------
    >>> round(residual_variance([[0], [1], [3]], [[0], [2], [6]]), 12)
    0.0
    """
    x, options = scored(X, metric, p, sample_size, random_state)
    return call(
        partial(_core.residual_variance, x, as_embedding(X_embedded), options), n_jobs, verbose
    )


def stress(
    X: MatrixLike,
    X_embedded: MatrixLike,
    kind: str = "kruskal",
    *,
    metric: Metric = "euclidean",
    p: float = 2,
    sample_size: int | None = None,
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> float:
    """The misfit of the distances e in the embedding to the distances t in X; 0 is best.

    It takes O(n^2 d) time, or O(sample_size n d). A precomputed NaN is a missing pair.

    Parameters
    ----------
    kind : str
        With sums over the pairs:

        - "kruskal": sqrt(sum (t - e)^2 / sum e^2), also called stress-1
        - "normalized": sum (t - e)^2 / sum t^2
        - "raw": sum (t - e)^2; a sample is scaled up to all pairs
        - "sammon": sum ((t - e)^2 / t) / sum t, without the pairs where t is 0
        - "nonmetric": stress-1 with the monotone regression of e on the order of t in place of t,
          as :class:`NMDS` reports it. It holds 72 bytes for each pair.
    X, X_embedded, metric, p, sample_size, random_state, n_jobs, verbose
        As for :func:`trustworthiness`.

    Examples
    --------
    >>> stress([[0], [2]], [[0], [4]]), stress([[0], [2]], [[0], [4]], "raw")
    (0.5, 4.0)
    """
    x, options = scored(X, metric, p, sample_size, random_state)
    options["kind"] = as_choice(
        "kind", kind, ("kruskal", "normalized", "raw", "sammon", "nonmetric")
    )
    return call(partial(_core.stress, x, as_embedding(X_embedded), options), n_jobs, verbose)
