"""Reading a fitted scikit-learn estimator, and refusing by name what has no equal in C."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import MaxAbsScaler, MinMaxScaler, RobustScaler, StandardScaler
from sklearn.svm import SVC, NuSVC
from sklearn.utils.validation import check_is_fitted

from orof.artifacts.svm.machine import HIGHEST_DEGREE, Machine
from orof.errors import InputError

_SCALERS = (StandardScaler, MinMaxScaler, MaxAbsScaler, RobustScaler)


def read_estimator(estimator: Any, features: np.ndarray | None = None) -> tuple[Machine, list[Any]]:
    """The numbers and the two class labels of an SVC, alone or behind scalers.

    `features` are rows like those that it will meet: they widen the range that its integer form covers.
    """
    *scalers, svc = _steps(estimator) or [estimator]
    _refuse_unless_exportable(svc)
    weights = _dense(svc.dual_coef_)[0]
    order = _alternating(weights)
    weights, vectors = weights[order], _dense(svc.support_vectors_)[order]
    offset, scale = np.zeros(vectors.shape[1]), np.ones(vectors.shape[1])
    for scaler in scalers:
        step_offset, step_scale = _affine_map(scaler)
        offset, scale = offset + scale * step_offset, scale * step_scale
    known = vectors * scale + offset
    if features is not None:
        known = np.vstack([known, as_rows(features, vectors.shape[1])])
    linear = svc.kernel == "linear"
    machine = Machine(
        kernel="rbf" if svc.kernel == "rbf" else "poly",
        # `gamma` may be "scale" or "auto"; the number that the fit used is kept only here.
        gamma=1.0 if linear else float(svc._gamma),
        coef0=float(svc.coef0) if svc.kernel == "poly" else 0.0,
        degree=int(svc.degree) if svc.kernel == "poly" else 1,
        intercept=float(svc.intercept_[0]),
        offset=offset,
        scale=scale,
        lowest=known.min(axis=0),
        highest=known.max(axis=0),
        weights=weights,
        vectors=vectors,
    )
    return machine, svc.classes_.tolist()


def as_rows(features: Any, count: int) -> np.ndarray:
    """A user's table of features as float64, with `count` columns."""
    try:
        rows = _dense(features)
    except (TypeError, ValueError) as error:
        raise InputError(f"the features must be a table of numbers: {error}") from error
    if rows.ndim != 2 or rows.shape[1] != count or not len(rows):
        raise InputError(f"the features must have the shape (rows, {count}), as in the fit, not {rows.shape}")
    if not np.isfinite(rows).all():
        raise InputError("the features hold NaN or infinity; drop those rows")
    return rows


def _alternating(weights: np.ndarray) -> np.ndarray:
    """An order that keeps the running sum near 0. libsvm's, class by class, drowns a float32 sum."""
    progress = np.where(weights > 0, np.cumsum(weights.clip(min=0)), np.cumsum((-weights).clip(min=0)))
    return np.argsort(progress, kind="stable")


def _dense(matrix: Any) -> np.ndarray:
    return np.array(matrix.toarray() if sparse.issparse(matrix) else matrix, float)


def _steps(estimator: Any) -> list[Any]:
    if hasattr(estimator, "best_estimator_"):
        return _steps(estimator.best_estimator_)
    if isinstance(estimator, Pipeline):
        return [
            inner
            for _, step in estimator.steps
            if step not in (None, "passthrough")
            for inner in _steps(step)
        ]
    return [estimator]


def _refuse_unfitted(step: Any) -> None:
    try:
        check_is_fitted(step)
    except NotFittedError:
        raise InputError(
            f"cannot export a {type(step).__name__} that is not fitted; call fit first"
        ) from None


def _refuse_unless_exportable(svc: Any) -> None:
    if not isinstance(svc, SVC | NuSVC):
        raise InputError(
            f"cannot export a {type(svc).__name__}; give an SVC or NuSVC, or a Pipeline that ends in one"
        )
    _refuse_unfitted(svc)
    if svc.kernel not in ("linear", "poly", "rbf"):
        kernel = svc.kernel if isinstance(svc.kernel, str) else "callable"
        raise InputError(f"cannot export the {kernel} kernel; fit with kernel='linear', 'poly' or 'rbf'")
    if len(svc.classes_) != 2:
        raise InputError(
            f"cannot export an SVC of {len(svc.classes_)} classes; fit and export one for each pair"
        )
    if svc.kernel == "poly" and not 1 <= svc.degree <= HIGHEST_DEGREE:
        raise InputError(f"cannot export degree {svc.degree}; fit with a degree from 1 to {HIGHEST_DEGREE}")


def _affine_map(scaler: Any) -> tuple[np.ndarray | float, np.ndarray | float]:
    """The offset and scale for which the scaler gives `(x - offset) / scale`."""
    name = type(scaler).__name__
    if type(scaler) not in _SCALERS:
        known = ", ".join(kind.__name__ for kind in _SCALERS)
        raise InputError(f"cannot export the pipeline's {name} step; only these can be folded in: {known}")
    _refuse_unfitted(scaler)
    if getattr(scaler, "clip", False):
        raise InputError(f"cannot export a {name} with clip=True; fit with clip=False")
    if isinstance(scaler, MinMaxScaler):
        return -_dense(scaler.min_) / scaler.scale_, 1 / _dense(scaler.scale_)
    offset = 0.0
    if getattr(scaler, "with_mean", False):
        offset = scaler.mean_
    elif getattr(scaler, "with_centering", False):
        offset = scaler.center_
    return offset, 1.0 if scaler.scale_ is None else scaler.scale_
