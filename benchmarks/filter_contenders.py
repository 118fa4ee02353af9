"""The contenders for filters and wrappers."""

import importlib
from functools import partial
from typing import Any

import numpy as np

from contenders import Contender
from inputs import Array

Labelled = tuple[Array, Array]


def _filter(data: Labelled, **options: Any) -> Array:
    return np.asarray(
        importlib.import_module("lowdim").FilterSelector(**options).fit(*data).scores_
    )


def _their_anova(data: Labelled) -> Array:
    from sklearn.feature_selection import f_classif

    return np.asarray(f_classif(*data)[0])


def _their_information(data: Labelled, **options: Any) -> Array:
    from sklearn.feature_selection import mutual_info_classif

    return np.asarray(mutual_info_classif(*data, n_jobs=-1, random_state=0, **options))


def _forward(data: Labelled) -> Array:
    selector = importlib.import_module("lowdim").SequentialSelector(
        n_features_to_select=_size(data)
    )
    return np.asarray(selector.fit(*data).get_support())


def their_forward(data: Labelled) -> Array:
    from sklearn.feature_selection import SequentialFeatureSelector
    from sklearn.neighbors import KNeighborsClassifier

    selector = SequentialFeatureSelector(KNeighborsClassifier(), n_features_to_select=_size(data))
    return np.asarray(selector.fit(*data).get_support())


def _size(data: Labelled) -> int:
    """One column is enough for the untimed first run, which has fewer rows."""
    return 10 if len(data[0]) > 200 else 1


ANOVA: dict[str, Contender] = {"lowdim": _filter, "scikit-learn": _their_anova}
NEIGHBOR_INFORMATION: dict[str, Contender] = {
    "lowdim": partial(_filter, criterion="mutual_information"),
    "scikit-learn": _their_information,
}
DISCRETE_INFORMATION: dict[str, Contender] = {
    "lowdim": partial(_filter, criterion="mutual_information", information="discrete"),
    "scikit-learn": partial(_their_information, discrete_features=True),
}
FORWARD: dict[str, Contender] = {"lowdim": _forward, "scikit-learn": their_forward}
