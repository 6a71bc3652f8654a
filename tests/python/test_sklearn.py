import numpy as np
import pytest
import scarp
from numpy.testing import assert_array_equal
from scarp.sklearn import ScarpRegressor
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator


class OnEightFeatures(scarp.Interpolator):
    def __init__(self, points, *arguments, **options):
        super().__init__(points[:, :8], *arguments, **options)

    def __call__(self, queries, **keywords):
        return super().__call__(queries[:, :8], **keywords)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_every_check_passes_within_8_dimensions(monkeypatch):
    with pytest.raises(ValueError, match="1 to 8 columns"):
        ScarpRegressor().fit(np.eye(10), np.ones(10))
    monkeypatch.setattr(scarp.sklearn, "Interpolator", OnEightFeatures)
    assert len(check_estimator(ScarpRegressor())) > 40


def test_the_parameters_are_the_options(points, values, queries):
    options = set(scarp._options.Options.__optional_keys__) - {"stream"}
    assert set(ScarpRegressor().get_params()) == options | {"method"}
    given = {"method": "weno", "scale": (1, 3), "limits": (0.5, 2)}
    channels = np.c_[values, -values]
    found = ScarpRegressor(**given).fit(points, channels).predict(queries)
    assert_array_equal(found, scarp.Interpolator(points, channels, **given)(queries))


def test_a_search_over_a_pipeline(points):
    pipeline = make_pipeline(StandardScaler(), ScarpRegressor())
    search = GridSearchCV(pipeline, {"scarpregressor__method": ["shepard", "sharp"]}, cv=3)
    search.fit(points * [1, 1000], points @ [1, 2])
    assert search.best_params_ == {"scarpregressor__method": "sharp"}
    assert search.best_score_ > 0.999
