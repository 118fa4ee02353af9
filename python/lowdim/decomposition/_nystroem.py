from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from numpy.typing import NDArray

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Reals, Samples, as_indices, to_matrix
from lowdim.core._estimator import Fields, Transformer
from lowdim.core._maps import is_large_map, needs_conversion
from lowdim.core._parameters import Seed, as_flag, as_integer, as_seed
from lowdim.kernels._options import Kernel, as_kernel, as_sampling, obstacle_in_kernel

if TYPE_CHECKING:
    from sklearn.utils import Tags


class Nystroem(Transformer):
    """Features whose inner products approximate a kernel (Williams and Seeger, 2001).

    The fit takes O(m^2 d + m^3) time for m landmarks, and each row then O(m d + m^2). Equal or
    dependent landmarks are fine.

    Parameters
    ----------
    kernel, gamma, coef0, degree
        As for :func:`kernel_matrix`. With "precomputed", each row holds the kernel values with
        all the fitted rows.
    kernel_params : dict, optional
        Values for those of ``gamma``, ``coef0`` and ``degree`` that are None, or the keywords of
        a function.
    n_components : int
        The number of landmarks, and of features. It is lowered to n, with a warning.
    sampling : {"uniform", "k-means++", "pivoted"}
        How each landmark is drawn. For a large X, the two adaptive ways draw from a random pool of
        rows.

        - "uniform": evenly.
        - "k-means++": by the squared distance to those already drawn, in the kernel's feature
          space.
        - "pivoted": by what those leave unexplained of the kernel's diagonal (randomly pivoted
          Cholesky). This is usually the most accurate.
    landmarks : sequence of int, optional
        Use these rows, in place of ``n_components`` and ``sampling``.
    triangular : bool
        Normalise by the inverse Cholesky factor instead of the symmetric root, unless the landmarks
        are nearly dependent. The features are a rotation of the others, with the same inner
        products, and cost less.
    random_state : int, RandomState or Generator, optional
        Draws the landmarks. None is the same as 0.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    components_ : array or sparse matrix of shape (m, d)
        The landmarks; None for a precomputed kernel.
    component_indices_ : ndarray of shape (m,)
        The row numbers of the landmarks.
    normalization_ : ndarray of shape (m, m)
        The inverse root of the landmarks' kernel matrix, on its range.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> features = Nystroem("linear", n_components=1).fit_transform([[2], [3]])
    >>> (features @ features.T).round(12)
    array([[4., 6.],
           [6., 9.]])
    """

    def __init__(
        self,
        kernel: Kernel = "rbf",
        *,
        gamma: float | None = None,
        coef0: float | None = None,
        degree: float | None = None,
        kernel_params: Mapping[str, Any] | None = None,
        n_components: int = 100,
        sampling: str = "uniform",
        landmarks: MatrixLike | None = None,
        triangular: bool = False,
        random_state: Seed = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.kernel = kernel
        self.gamma = gamma
        self.coef0 = coef0
        self.degree = degree
        self.kernel_params = kernel_params
        self.n_components = n_components
        self.sampling = sampling
        self.landmarks = landmarks
        self.triangular = triangular
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: MatrixLike, y: object = None) -> Self:
        """Draw the landmarks from the rows of X."""
        return super().fit(X)

    def fit_transform(self, X: MatrixLike, y: object = None) -> Reals:
        """Draw the landmarks and return the features of X, in less time than the two steps."""
        if is_large_map(X):
            return self.fit(X).transform(X)
        features: list[Reals] = []
        super().fit(X, features)
        return features[0]

    def _fit(self, x: Samples, features: Any) -> None:
        if callable(self.kernel) and (self.gamma, self.coef0, self.degree) != (None,) * 3:
            raise ValueError(
                "Don't pass gamma, coef0 or degree to Nystroem with a function as the kernel. "
                "Its keywords go in kernel_params."
            )
        options = as_kernel(self.kernel, self.gamma, self.degree, self.coef0, self.kernel_params)
        options["n_components"] = as_integer("n_components", self.n_components)
        options["sampling"] = as_sampling(self.sampling)
        options["triangular"] = as_flag("triangular", self.triangular)
        options["seed"] = as_seed(self.random_state)
        if self.landmarks is not None:
            options["landmarks"] = as_indices("landmarks", self.landmarks)
            if len(options["landmarks"]) == 0:
                raise ValueError("landmarks is empty. Pass None to have them drawn.")
        if features is None:
            model = self._call(partial(_core.nystroem, x, options))
        else:
            model, found = self._call(partial(_core.nystroem_features, x, options))
            features.append(found)
        self._keep(model)

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("n_components", "sampling", landmarks=None)

    def _obstacle_to_blocks(self) -> str | None:
        return obstacle_in_kernel(self.kernel)

    def _streams(self, x: NDArray[Any], y: object) -> bool:
        return needs_conversion(x)

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.component_indices_ = fields["landmarks"].copy()

    @property
    def components_(self) -> Any:
        """The rows that are the landmarks."""
        precomputed = self._field("kernel") == "precomputed"
        return None if precomputed else to_matrix(self._field("references"))

    @property
    def normalization_(self) -> Reals:
        """What the kernel values with the landmarks are multiplied by."""
        normalization: Reals = self._field("normalization")
        return normalization

    @property
    def _n_features_out(self) -> int:
        return len(self.component_indices_)

    def _core_checks_entries(self) -> bool:
        return True

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = self.kernel == "precomputed"
        return tags
