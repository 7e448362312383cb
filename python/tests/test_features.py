"""The scikit-learn transformer."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import eigenscope


@pytest.fixture
def trials():
    """Only the second kind has 10 Hz in its first channel."""
    samples, labels = np.random.default_rng(0).standard_normal((60, 4, 400)), np.arange(60) % 2
    samples[labels == 1, 0] += np.sin(2 * np.pi * 10 * np.arange(400) / 100)
    return samples, labels


def test_a_grid_search_finds_the_planted_band(trials):
    pipeline = make_pipeline(eigenscope.Features(rate=100), StandardScaler(), LogisticRegression())
    search = GridSearchCV(pipeline, {"features__band": [(20, 30), (8, 13)]}, error_score="raise").fit(*trials)
    assert search.best_params_ == {"features__band": (8, 13)}
    assert search.cv_results_["mean_test_score"][0] < 0.7 < 0.95 < search.best_score_


def test_epochs_are_cases(trials):
    samples, labels = trials
    epochs = mne.EpochsArray(samples * 1e-6, mne.create_info(4, 100, "eeg"))
    expected = eigenscope.Features("power", rate=100).fit_transform(samples)
    assert_allclose(eigenscope.Features("power").fit_transform(epochs), expected, atol=1e-9)
    pipeline = make_pipeline(eigenscope.Features("power"), LogisticRegression())
    assert cross_val_score(pipeline, epochs, labels, error_score="raise").mean() > 0.9


def test_a_case_is_described_the_same_in_any_company(trials):
    features = eigenscope.Features(["entropy", "statistics"], rate=100).set_output(transform="pandas")
    together = features.fit_transform(trials[0])
    assert together.shape == (60, 2 + 4 * 7)
    assert np.array_equal(features.transform(trials[0][7:8]), together[7:8])


def test_channels_are_matched_by_name_and_other_differences_are_refused(simulate, make_raw):
    raw, features = make_raw(simulate(seconds=10)), eigenscope.Features("statistics")
    with pytest.raises(NotFittedError):
        features.transform([raw])
    expected = features.fit_transform([raw])
    assert_allclose(features.transform([raw.copy().reorder_channels(raw.ch_names[::-1])]), expected)
    with pytest.raises(eigenscope.Error, match="O2"):
        features.transform([raw.copy().drop_channels("O2")])
    with pytest.raises(eigenscope.Error, match="125 Hz"):
        features.transform([raw.copy().resample(125)])


def test_an_unusable_case_is_an_error_and_never_a_missing_row(trials):
    trials[0][3] = 0
    with pytest.raises(eigenscope.Error, match="recording 4"):
        eigenscope.Features(rate=100).fit(trials[0])
