"""The numbers, against SciPy, statsmodels, scikit-learn and MNE."""

import mne
import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import linalg, signal, stats
from sklearn.metrics import balanced_accuracy_score, silhouette_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from statsmodels.formula.api import ols
from statsmodels.tsa.api import VAR

import eigenscope


def band_passed(samples, low, high):
    return signal.sosfiltfilt(signal.butter(4, [low, high], "bandpass", fs=200, output="sos"), samples)


def cut(samples, length):
    return np.split(samples[:, : samples.shape[1] // length * length], samples.shape[1] // length, axis=1)


def chain(seed, length=6000):
    """0 drives 1 one sample later, and 1 drives 2 two samples later."""
    samples = np.random.default_rng(seed).standard_normal((4, length))
    for now in range(2, length):
        samples[:, now] += 0.4 * samples[:, now - 1]
        samples[1, now] += 0.5 * samples[0, now - 1]
        samples[2, now] += 0.4 * samples[1, now - 2]
    return samples


def test_filtered_eigenvalues_are_scipys_and_numpys(simulate, described):
    samples = simulate()
    found = eigenscope.spectrum(samples, **described, band=(1, 40), window=250).recording
    expected = np.array([np.linalg.eigvalsh(np.corrcoef(part)) for part in cut(band_passed(samples, 1, 40), 250)])
    assert_allclose(found.mean_eigenvalues, expected.mean(axis=0)[::-1], rtol=1e-7)
    assert_allclose(found.les["entropy"], stats.entropy(expected, axis=1), rtol=1e-7)
    assert_allclose(found.les["nagao"], np.square(expected - 1).sum(axis=1), rtol=1e-7)


def test_the_average_reference_is_mnes(simulate, make_raw):
    raw = make_raw(simulate())
    ours = eigenscope.power(raw, reference="average").recording.density
    assert_allclose(ours, eigenscope.power(raw.copy().set_eeg_reference()).recording.density, rtol=1e-9)


def test_power_is_welchs(simulate, described):
    samples = simulate()
    result = eigenscope.power(samples, **described, window=400)
    frequencies, density = signal.welch(samples, 200, nperseg=400)
    assert_allclose(result.frequencies_hz, frequencies)
    assert_allclose(result.recording.density, density, rtol=1e-8)


def test_segment_eigenvalues_are_numpys(simulate, described):
    samples = simulate()
    found = eigenscope.segments(samples, **described, count=20, length=500).recording.channels[3]
    assert_allclose(found.eigenvalues, np.linalg.eigvalsh(np.corrcoef(samples[3, :10_000].reshape(20, 500)))[::-1])


def test_granger_order_and_wald_statistics_are_those_of_statsmodels():
    samples = chain(1)
    found = eigenscope.granger(samples, rate=100, max_order=6).recording.segments[0]
    model = VAR(samples.T)
    assert found.order == model.select_order(6).selected_orders["bic"] == 2
    fitted = model.fit(2)
    for target, source in zip(*np.nonzero(~np.eye(4, dtype=bool)), strict=True):
        test = fitted.test_causality(int(target), int(source), kind="wald")
        assert found.wald[target, source] == pytest.approx(test.test_statistic, rel=1e-7)
    assert found.spectral_radius == pytest.approx(1 / np.abs(fitted.roots).min(), rel=1e-3)


def test_time_reversal_keeps_planted_links_and_drops_shared_sources():
    planted = eigenscope.granger(chain(2, 20_000), rate=100, order=2, test="time-reversed").pattern
    assert np.argwhere(planted).tolist() == [[1, 0], [2, 1]]
    random = np.random.default_rng(3)
    sources = np.array(
        [signal.lfilter([1], [1, -pole], random.standard_normal(20_000)) for pole in (0.9, 0.5, 0, -0.5)]
    )
    mixed = (np.eye(4) + 0.5 * random.standard_normal((4, 4))) @ sources
    assert eigenscope.granger(mixed, rate=100, order=2).pattern.sum() > 6
    assert not eigenscope.granger(mixed, rate=100, order=2, test="time-reversed").pattern.any()


def test_evoked_responses_are_mnes_average(raw):
    result = eigenscope.factors(raw, event="left", epoch=(-0.2, 0.6), band="none")
    events, codes = mne.events_from_annotations(raw)
    average = mne.Epochs(raw, events, codes["left"], -0.2, 0.6 - 1 / 200, baseline=(None, -1 / 200)).average()
    assert result.trials == average.nave == 13
    assert_allclose(result.times_s, average.times, atol=1e-9)
    assert_allclose(result.evoked["C3"], average.get_data("C3")[0] * 1e6, atol=1e-3)


def test_factors_span_the_leading_eigenvectors_of_the_smoothed_covariance():
    random = np.random.default_rng(4)
    trials = random.standard_normal((8, 2)) @ random.standard_normal((40, 2, 100)) + random.standard_normal(
        (40, 8, 100)
    )
    result = eigenscope.factors(trials, rate=100, band="none", bandwidth="0.1s", factors=2)
    centred = trials - trials.mean(axis=2, keepdims=True)
    for time in (0, 50, 99):
        weights = np.clip(1 - np.square((np.arange(100) - time) / 10), 0, None)
        covariance = np.einsum("t,rat,rbt->ab", weights / weights.sum(), centred, centred) / 40
        values, vectors = np.linalg.eigh(covariance)
        assert_allclose(result.eigenvalues[time], values[:-3:-1], rtol=1e-4)
        assert linalg.subspace_angles(result.loadings[time], vectors[:, -2:]).max() < 1e-3


def test_group_tests_are_those_of_scipy_and_statsmodels(simulate, described):
    groups, ages = list("aabbcc") * 2, [31, 45, 28, 60, 52, 39, 47, 33, 58, 41, 36, 49]
    recordings = [simulate(seed, 20) for seed in range(12)]
    plain = eigenscope.spectrum(recordings, **described, groups=groups)
    values = np.array([recording.les["entropy"].mean() for recording in plain.recordings])
    by_group = [values[np.equal(groups, group)] for group in "abc"]
    assert plain.anova["entropy"].p == pytest.approx(stats.f_oneway(*by_group).pvalue)
    assert plain.anova["entropy"].rank_p == pytest.approx(stats.kruskal(*by_group).pvalue)
    adjusted = eigenscope.spectrum(recordings, **described, groups=groups, columns={"age": ages}, covariates="age")
    table = sm.stats.anova_lm(ols("y ~ C(g) + age", {"y": values, "g": groups, "age": ages}).fit(), typ=2)
    assert adjusted.anova["entropy"].p == pytest.approx(table["PR(>F)"]["C(g)"])


def test_the_maps_silhouette_is_scikit_learns(simulate, described):
    result = eigenscope.quality([simulate(seed, 40) for seed in range(4)], **described, window="1s", overlap=0)
    subjects = [point.subject for point in result.points]
    assert result.indices.subject.after.silhouette == pytest.approx(
        silhouette_score(result.positions, subjects), abs=1e-4
    )


def test_log_covariance_is_scipys(simulate, described):
    samples = simulate()
    filtered = band_passed(samples, 8, 13)
    expected = linalg.logm(filtered @ filtered.T / filtered.shape[1])[np.triu_indices(len(samples))]
    found = eigenscope.Features("log-covariance", band="alpha", **described).fit_transform([samples])
    assert_allclose(found[0], expected, atol=1e-6)


@pytest.mark.filterwarnings("ignore::eigenscope.EigenscopeWarning")
def test_the_svm_scores_as_scikit_learns_on_the_same_splits(simulate, described):
    """The difference is slight, so that the two must also agree in their mistakes."""
    labels, sites = np.array(["ill", "well"] * 18), np.repeat(list("xyz"), 12)
    gains = np.where(labels == "ill", 1.06, 1.0)
    recordings = [simulate(seed, 10) * gain for seed, gain in enumerate(gains)]
    result = eigenscope.classify(
        recordings,
        **described,
        groups=labels,
        subjects=range(36),
        columns={"site": sites},
        hold_out="site",
        features="statistics",
        classifier="svm",
    )
    theirs = make_pipeline(eigenscope.Features("statistics", **described), StandardScaler(), SVC(gamma="auto"))
    predicted = cross_val_predict(theirs, recordings, labels, groups=sites, cv=LeaveOneGroupOut())
    for site in "xyz":
        expected = balanced_accuracy_score(labels[sites == site], predicted[sites == site])
        assert result.nested.held_out[site] == pytest.approx(expected)
    assert 0.55 < result.nested.balanced_accuracy < 1
