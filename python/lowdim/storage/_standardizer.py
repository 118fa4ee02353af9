"""The first step of a model that the command line fits with --standardize."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from lowdim.core._arrays import MatrixLike, Reals, as_dense


class Standardizer(TransformerMixin, BaseEstimator):
    """Gives each column mean 0 and standard deviation 1. A constant one becomes 0; NaN stays."""

    def fit(self, X: MatrixLike, y: object = None) -> Self:
        rows = as_dense("X", X)
        origin = np.fmin.reduce(rows) if np.isnan(rows[0]).any() else rows[0]
        shifted = np.subtract(rows, origin, dtype=np.float64)
        reach = np.nanmax(abs(shifted), axis=0)
        shifted /= np.where(reach > 0, reach, 1)
        known = ~np.isnan(shifted)
        self.mean_ = origin + reach * shifted.mean(axis=0, where=known)
        self.scale_ = np.where(reach > 0, reach * shifted.std(axis=0, where=known), 1)
        self.n_features_in_ = rows.shape[1]
        return self

    def transform(self, X: MatrixLike) -> Reals:
        rows = as_dense("X", X)
        if rows.shape[1] != self.n_features_in_:
            raise ValueError(f"X has {rows.shape[1]} features, not {self.n_features_in_}.")
        standardized: Reals = (rows - self.mean_) / self.scale_
        return standardized.astype(rows.dtype, copy=False)
