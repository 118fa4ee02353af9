"""The first step of a model that the command line fits with --standardize."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from lowdim.core._arrays import MatrixLike, Reals, as_dense


class Standardizer(TransformerMixin, BaseEstimator):
    """Gives each column mean 0 and standard deviation 1; a constant one becomes 0."""

    def fit(self, X: MatrixLike, y: object = None) -> Self:
        rows = as_dense("X", X)
        shifted = np.subtract(rows, rows[0], dtype=np.float64)
        reach = abs(shifted).max(axis=0)
        shifted /= np.where(reach > 0, reach, 1)
        self.mean_ = rows[0] + reach * shifted.mean(axis=0)
        self.scale_ = np.where(reach > 0, reach * shifted.std(axis=0), 1)
        self.n_features_in_ = rows.shape[1]
        return self

    def transform(self, X: MatrixLike) -> Reals:
        rows = as_dense("X", X)
        if rows.shape[1] != self.n_features_in_:
            raise ValueError(f"X has {rows.shape[1]} features, not {self.n_features_in_}.")
        standardized: Reals = (rows - self.mean_) / self.scale_
        return standardized.astype(rows.dtype, copy=False)
