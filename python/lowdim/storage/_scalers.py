"""The steps of a pipeline that have no C++ model, and are saved as their attributes.

cpp/src/registry/table_steps.cpp repeats their arithmetic.
"""

from typing import Any

import numpy as np
from sklearn import preprocessing

from lowdim.storage._container import Unreadable
from lowdim.storage._standardizer import Standardizer

# What `transform` reads of each: an entry for each column, under the flag that asks for it, if any.
_READ: dict[type, dict[str, str | None]] = {
    preprocessing.StandardScaler: {"mean_": "with_mean", "scale_": "with_std"},
    preprocessing.MinMaxScaler: {"min_": None, "scale_": None},
    preprocessing.MaxAbsScaler: {"scale_": None},
    preprocessing.RobustScaler: {"center_": "with_centering", "scale_": "with_scaling"},
    preprocessing.Normalizer: {},
    Standardizer: {"mean_": None, "scale_": None},
}
# By their names in a file.
SCALERS = {("" if kind is Standardizer else "sklearn.") + kind.__name__: kind for kind in _READ}
FOREIGN_SCALERS = [kind.__name__ for kind in _READ if kind is not Standardizer]


def restore_scaler(scaler: Any) -> None:
    """Complete one that has its saved attributes, unless its arrays do not fit its width."""
    if type(scaler) is preprocessing.StandardScaler:
        # Its partial_fit needs a number of NumPy.
        scaler.n_samples_seen_ = np.asarray(scaler.n_samples_seen_)[()]
    wanted = (scaler.n_features_in_,)
    needed = [n for n, flag in _READ[type(scaler)].items() if flag is None or getattr(scaler, flag)]
    for name in (*needed, *vars(scaler).keys() & {"feature_names_in_"}):
        if (shape := np.shape(getattr(scaler, name))) != wanted:
            raise Unreadable(
                f"is damaged, or has arrays that contradict each other: {name} has the shape "
                f"{shape}, but must be {wanted}"
            )
