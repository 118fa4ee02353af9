"""The contenders for LLE, Laplacian eigenmaps and the kernel methods, as in contenders.py."""

from functools import partial

import numpy as np

from contenders import Contender, K, tapkee_embedding
from inputs import Array

# One over the number of pixels times their variance.
GAMMA = 1 / (784 * 8000)
LANDMARKS = 1000
# Only so many rows of features are kept and judged.
JUDGED = 2000


def lowdim_lle(X: Array, method: str = "standard") -> Array:
    import lowdim

    return lowdim.LocallyLinearEmbedding(n_neighbors=K, method=method).fit_transform(X)


def sklearn_lle(X: Array, method: str) -> Array:
    from sklearn.manifold import LocallyLinearEmbedding

    model = LocallyLinearEmbedding(
        n_neighbors=K, method=method, eigen_solver="arpack", n_jobs=-1, random_state=0
    )
    try:
        return np.asarray(model.fit_transform(X))
    except ValueError:
        return np.full((len(X), 2), np.nan)


def lle(method: str) -> dict[str, Contender]:
    names = {"standard": "lle", "hessian": "hlle", "ltsa": "ltsa"}
    return {
        "lowdim": partial(lowdim_lle, method=method),
        "scikit-learn": partial(sklearn_lle, method=method),
        "tapkee": partial(tapkee_embedding, method=names[method]),
    }


# Here a point counts among its own neighbours, so it is asked for one more.
def lowdim_eigenmaps(X: Array) -> Array:
    import lowdim

    return lowdim.SpectralEmbedding(n_neighbors=K + 1).fit_transform(X)


def sklearn_eigenmaps(X: Array, solver: str) -> Array:
    from sklearn.manifold import SpectralEmbedding

    model = SpectralEmbedding(n_neighbors=K + 1, eigen_solver=solver, n_jobs=-1, random_state=0)
    return np.asarray(model.fit_transform(X))


def eigenmaps(*solvers: str) -> dict[str, Contender]:
    """A very wide heat kernel gives tapkee the weights of the others."""
    return {
        "lowdim": lowdim_eigenmaps,
        **{f"scikit-learn, {name}": partial(sklearn_eigenmaps, solver=name) for name in solvers},
        "tapkee": partial(tapkee_embedding, method="la", gaussian_kernel_width=1e30),
    }


def lowdim_kernel_pca(X: Array) -> Array:
    import lowdim

    return lowdim.KernelPCA(2, kernel="rbf", gamma=GAMMA).fit_transform(X)


def sklearn_kernel_pca(X: Array, solver: str) -> Array:
    from sklearn.decomposition import KernelPCA

    model = KernelPCA(
        2, kernel="rbf", gamma=GAMMA, eigen_solver=solver, copy_X=False, random_state=0
    )
    return np.asarray(model.fit_transform(X))


def shared_landmarks(n: int) -> Array:
    """Those that scikit-learn draws."""
    return np.random.RandomState(0).permutation(n)[:LANDMARKS]


def lowdim_nystroem(X: Array, triangular: bool = False) -> Array:
    import lowdim

    model = lowdim.Nystroem(gamma=GAMMA, landmarks=shared_landmarks(len(X)), triangular=triangular)
    return np.array(model.fit_transform(X)[:JUDGED])


def sklearn_nystroem(X: Array) -> Array:
    from sklearn.kernel_approximation import Nystroem

    model = Nystroem(gamma=GAMMA, n_components=LANDMARKS, random_state=0)
    return np.array(model.fit_transform(X)[:JUDGED])


KERNEL_PCA: dict[str, Contender] = {
    "lowdim": lowdim_kernel_pca,
    **{
        f"scikit-learn, {name}": partial(sklearn_kernel_pca, solver=name)
        for name in ("arpack", "randomized")
    },
}
NYSTROEM: dict[str, Contender] = {"lowdim": lowdim_nystroem, "scikit-learn": sklearn_nystroem}
TRIANGULAR_NYSTROEM = NYSTROEM | {"lowdim": partial(lowdim_nystroem, triangular=True)}
