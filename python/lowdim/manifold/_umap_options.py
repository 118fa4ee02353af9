"""umap-learn's parameters and targets, as the core takes them."""

from typing import Any

import numpy as np

from lowdim.core._arrays import Indices, MatrixLike, Reals, as_float64
from lowdim.core._errors import ParameterError
from lowdim.core._parameters import (
    Options,
    as_choice,
    as_flag,
    as_integer,
    as_optional_real,
    as_real,
    as_seed,
)
from lowdim.core._targets import as_partial_classes, as_targets
from lowdim.manifold._neighbor_map import named_metric

# What lowdim does not build: the value that turns each option off, and what to use in its place.
_TUNING = "It tunes an optimiser of umap-learn, and lowdim has its own."
_NOT_BUILT: dict[str, tuple[object, str]] = {
    "densmap": (False, "Use umap-learn for densMAP."),
    "output_dens": (False, "Use umap-learn for densMAP."),
    "umato": (False, "Use umap-learn for UMATO."),
    "output_metric": ("euclidean", "The map is always Euclidean."),
    "output_metric_kwds": (None, "The map is always Euclidean."),
    "transform_mode": ("embedding", "The graph of the fitted rows is graph_."),
    "unique": (False, "Equal rows do no harm here; lowdim.find_duplicates finds them."),
    "negative_selection_range": ("auto", _TUNING),
    "negative_sample_scale": (None, _TUNING),
    "exclude_graph_neighbors": (False, _TUNING),
    "negative_sample_scale_adaptation_samples": (128, _TUNING),
    "recursive_coarsening_ratio": (4, _TUNING),
    "coarse_layout_weights": ("transition", _TUNING),
    "coarsen_on_layout_weights": (True, _TUNING),
    "init_rescale": ("balance", _TUNING),
    "init_scale_factor": (1.0, _TUNING),
    "recursive_init_kwds": (None, _TUNING),
}
_REALS = (
    *("learning_rate", "min_dist", "spread", "set_op_mix_ratio", "local_connectivity"),
    *("repulsion_strength", "target_weight"),
)


def umap_options(umap: Any) -> Options:
    _refuse_what_is_not_built(umap)
    _check_hints(umap)
    options = {
        **{name: as_real(name, getattr(umap, name)) for name in _REALS},
        **{
            name: as_optional_real(name, getattr(umap, name))
            for name in ("a", "b", "disconnection_distance")
        },
        "n_neighbors": as_integer("n_neighbors", umap.n_neighbors),
        "negative_sample_rate": as_integer("negative_sample_rate", umap.negative_sample_rate),
        "transform_seed": as_seed(umap.transform_seed, "transform_seed"),
        **_listed_neighbors(umap.precomputed_knn),
    }
    if umap.n_epochs is not None:
        options["n_epochs"] = as_integer("n_epochs", umap.n_epochs)
    if (count := as_integer("target_n_neighbors", umap.target_n_neighbors)) != -1:
        options["target_n_neighbors"] = count
    if as_flag("force_approximation_algorithm", umap.force_approximation_algorithm):
        options["neighbors"] = "approximate"
    if umap.target_metric != "categorical":
        metric = named_metric(umap, "target_metric", "target_metric_kwds")
        options |= {f"target_{key}": value for key, value in metric.items()}
    elif umap.target_metric_kwds not in (None, {}):
        raise ParameterError("target_metric_kwds must be None for target_metric='categorical'.")
    return options


def umap_targets(y: MatrixLike, target_metric: str) -> Indices | Reals:
    return as_partial_classes(y) if target_metric == "categorical" else as_targets(y, "real").values


def _refuse_what_is_not_built(umap: Any) -> None:
    for name, (off, advice) in _NOT_BUILT.items():
        value = getattr(umap, name)
        if not (np.ndim(value) == 0 and (value == off or (off is None and value == {}))):
            raise ValueError(f"{name}={value!r} is not supported; leave it at {off!r}. {advice}")


def _check_hints(umap: Any) -> None:
    """These choose among umap-learn's routes to the same kind of map, and change nothing here."""
    as_flag("low_memory", umap.low_memory)
    as_flag("angular_rp_forest", umap.angular_rp_forest)
    as_real("transform_queue_size", umap.transform_queue_size)
    if umap.compatibility_layout is not None:
        as_flag("compatibility_layout", umap.compatibility_layout)
    if umap.optimizer is not None:
        as_choice("optimizer", umap.optimizer, ("adam", "momentum", "compatibility"))


def _listed_neighbors(given: object) -> Options:
    if given is None:
        return {}
    if not isinstance(given, tuple | list) or len(given) not in (2, 3):
        raise ParameterError("precomputed_knn must be a tuple of the indices and the distances.")
    if given[0] is None and given[1] is None:
        return {}
    indices = np.asarray(given[0])
    if indices.ndim != 2 or indices.dtype.kind not in "iu" or indices.size == 0:
        raise ParameterError("precomputed_knn must start with a 2D array of integer indices.")
    return {
        "neighbor_indices": np.require(indices, np.int64, ["C_CONTIGUOUS", "ALIGNED"]),
        "neighbor_distances": as_float64("precomputed_knn", given[1]),
    }
