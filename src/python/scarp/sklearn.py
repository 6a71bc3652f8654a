"""Scarp as a scikit-learn estimator."""

from collections.abc import Sequence
from typing import Any

from ._interpolator import Interpolator
from ._library import needing as _needing
from ._options import Method

with _needing("scarp.sklearn", "sklearn"):
    from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data

__all__ = ["ScarpRegressor"]


class ScarpRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Interpolates y, of one target or several, between samples of 1 to 8 features.

    The parameters are Interpolator's options, and the fitted one is `interpolator_`. Features
    may have been transformed, so their names never imply `lonlat`.
    """

    def __init__(
        self,
        method: Method = "sharp",
        *,
        weight: str | None = None,
        radius: float | None = None,
        stencil_radius: float | None = None,
        shape: float | None = None,
        power: float | None = None,
        epsilon: float | None = None,
        indicator_power: float | None = None,
        weno_power: float | None = None,
        spread: float | None = None,
        limits: Sequence[float | None] | None = None,
        smooth: float | str | None = None,
        linked: bool | None = None,
        angle: float | None = None,
        log: bool | None = None,
        labels: bool | None = None,
        max_distance: float | None = None,
        scale: Sequence[float] | str | None = None,
        stretch: Sequence[float] | str | None = None,
        lonlat: bool | None = None,
        precision: str | None = None,
        backend: str | None = None,
        threads: int | None = None,
        device: int | None = None,
    ) -> None:
        # scikit-learn finds the parameters in the signature, and wants them stored untouched.
        self.__dict__.update({name: value for name, value in locals().items() if name != "self"})

    def fit(self, X: Any, y: Any) -> "ScarpRegressor":
        # Copies, since an Interpolator cannot be pickled once a large input has changed.
        X, y = validate_data(self, X, y, multi_output=True, y_numeric=True, copy=True)
        self.interpolator_ = Interpolator(X, y.copy(), **self.get_params())
        return self

    def predict(self, X: Any, return_std: bool = False) -> Any:
        """NaN where `max_distance` or `radius` leaves no answer.

        With `return_std`, a tuple of the predictions and their standard errors.
        """
        check_is_fitted(self)
        X = validate_data(self, X, reset=False)
        return self.interpolator_(X, with_="error" if return_std else None)
