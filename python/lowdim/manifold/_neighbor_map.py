from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

from lowdim.core._arrays import MatrixLike, as_float64
from lowdim.core._errors import ParameterError
from lowdim.core._estimator import Embedding
from lowdim.core._mixed import Coding
from lowdim.core._parameters import Options, Seed, as_choice, as_integer, as_seed
from lowdim.linalg._options import as_eigen_solver
from lowdim.neighbors._metric import Metric, metric_options

if TYPE_CHECKING:
    from sklearn.utils import Tags


class NeighborMap(Embedding):
    """What t-SNE and UMAP share: a search for neighbours, and a start."""

    n_components: int
    metric: Metric
    init: str | MatrixLike
    neighbors: str
    eigen_solver: str
    random_state: Seed

    def _map_options(self, starts: Collection[str], metric_settings: str) -> Options:
        options = {
            "n_components": as_integer("n_components", self.n_components),
            **named_metric(self, "metric", metric_settings, self._coding),
            "neighbors": as_choice("neighbors", self.neighbors, ("auto", "exact", "approximate")),
            "seed": as_seed(self.random_state),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }
        if isinstance(self.init, str) or not hasattr(self.init, "__len__"):
            return options | {"init": as_choice("init", self.init, starts)}
        return options | {"initial": as_float64("init", self.init)}

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        computed = isinstance(self.init, str) and self.init != "random"
        self._only_if(computed, "with an init such as 'spectral' or 'pca'", "eigen_solver")

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def named_metric(
    estimator: Any, name: str, settings_name: str, coding: Coding | None = None
) -> Options:
    """The metric in the parameters of these names, which its errors then use."""
    settings: Mapping[str, float] | None = getattr(estimator, settings_name)
    try:
        return metric_options(getattr(estimator, name), 2, settings, coding)
    except ParameterError as fault:
        subject, _, rest = str(fault).partition(" ")
        subject = {"metric": name, "metric_params": settings_name}.get(subject, subject)
        raise ParameterError(f"{subject} {rest}") from None
