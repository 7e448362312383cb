"""Times the package beside SciPy, NumPy, statsmodels and scikit-learn, on simulated arrays in one interpreter.

    python python/benchmark.py [JOB ...]

Each time is the median of five runs. Both sides must give the same answer, or the job fails.
"""

import statistics
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg, signal
from sklearn.manifold import TSNE
from sklearn.metrics import silhouette_score
from statsmodels.tsa.api import VAR

import eigenscope
from eigenscope.records import Floats

RUNS = 5


@dataclass
class Job:
    description: str
    peer: str
    ours: Callable[[], Floats]
    theirs: Callable[[], Floats]
    tolerance: float = 1e-5


def recording(channels: int, samples: int, seed: int = 0) -> Floats:
    random = np.random.default_rng(seed)
    sources = signal.lfilter([1], [1, -0.9], random.standard_normal((channels, samples)))
    mixed: Floats = 10 * (np.eye(channels) + random.standard_normal((channels, channels)) / channels**0.5) @ sources
    return mixed + 5 * random.standard_normal((channels, samples))


def windows(samples: Floats, rate: float, band: tuple[float, float], length: int) -> Floats:
    """Filtered and centred, as window x channel x sample."""
    filtered = signal.sosfiltfilt(signal.butter(4, band, "bandpass", fs=rate, output="sos"), samples)
    cut: Floats = filtered.reshape(len(samples), -1, length).swapaxes(0, 1)
    return np.asarray(cut - cut.mean(axis=2, keepdims=True))


def spectrum() -> Job:
    samples = recording(64, 300_000)

    def theirs() -> Floats:
        cut = windows(samples, 1000, (1, 50), 500)
        cut /= np.linalg.norm(cut, axis=2, keepdims=True)
        return np.asarray(np.linalg.eigvalsh(cut @ cut.swapaxes(1, 2)).mean(axis=0)[::-1])

    def ours() -> Floats:
        return eigenscope.spectrum(samples, rate=1000, band=(1, 50), window=500).recording.mean_eigenvalues

    return Job("spectrum, 64 channels x 5 min at 1 kHz", "SciPy and NumPy", ours, theirs)


def factors() -> Job:
    trials = np.stack(np.split(recording(62, 120 * 512), 120, axis=1))

    def theirs() -> Floats:
        by_time = (trials - trials.mean(axis=2, keepdims=True)).T.copy()
        weights = np.clip(1 - np.square(np.subtract.outer(np.arange(512), np.arange(512)) / 51.2), 0, None)
        covariances = np.tensordot(weights / weights.sum(axis=1, keepdims=True), by_time @ by_time.swapaxes(1, 2), 1)
        return np.asarray(np.linalg.eigh(covariances / len(trials))[0][:, :-4:-1])

    def ours() -> Floats:
        return eigenscope.factors(trials, rate=512, band="none", bandwidth="0.1s", factors=3).eigenvalues

    return Job("factors, 120 trials of 62 x 512", "NumPy", ours, theirs, tolerance=1e-3)


def granger() -> Job:
    samples, links = recording(19, 10_240), np.nonzero(~np.eye(19, dtype=bool))

    def theirs() -> Floats:
        fitted = VAR(samples.T).fit(20, ic="bic")
        tests = [fitted.test_causality(int(to), int(source), kind="wald") for to, source in zip(*links, strict=True)]
        return np.array([test.test_statistic for test in tests])

    def ours() -> Floats:
        return eigenscope.granger(samples, rate=256, max_order=20).recording.segments[0].wald[links]

    return Job("granger, 19 channels x 40 s, orders 1-20", "statsmodels", ours, theirs)


def granger_long() -> Job:
    channels, order, length = 64, 5, 60 * 256
    samples, others = recording(channels, 30 * length), ~np.eye(channels, dtype=bool)

    def wald(segment: Floats) -> Floats:
        past = np.lib.stride_tricks.sliding_window_view(segment[:, :-1], order, axis=1)
        design = np.vstack([past.swapaxes(1, 2).reshape(channels * order, -1), np.ones(length - order)])
        now = segment[:, order:]
        precision, moments = linalg.inv(design @ design.T), design @ now.T
        weights = precision @ moments
        variances = (np.square(now).sum(axis=1) - (weights * moments).sum(axis=0)) / (length - order - len(design))
        blocks = np.array([precision[at : at + order, at : at + order] for at in range(0, channels * order, order)])
        by_source = weights[:-1].reshape(channels, order, channels)
        return np.asarray(((by_source * np.linalg.solve(blocks, by_source)).sum(axis=1) / variances).T[others])

    def ours() -> Floats:
        segments = eigenscope.granger(samples, rate=256, order=order, segment="60s").recording.segments
        return np.array([segment.wald[others] for segment in segments])

    def theirs() -> Floats:
        return np.array([wald(segment) for segment in np.split(samples, 30, axis=1)])

    return Job("granger, 64 channels x 30 min, order 5", "NumPy, tuned by hand", ours, theirs)


def quality() -> Job:
    recordings, subjects = [recording(16, 120 * 128, seed) for seed in range(40)], np.arange(40).repeat(120)

    def theirs() -> Floats:
        cut = np.concatenate([windows(samples, 128, (1, 40), 128) for samples in recordings])
        rows, columns = np.triu_indices(16)
        covariances = (cut @ cut.swapaxes(1, 2))[:, rows, columns]
        points = TSNE(max_iter=750, n_jobs=-1).fit_transform(covariances / np.linalg.norm(covariances, axis=1)[:, None])
        return np.array([silhouette_score(points, subjects)])

    def ours() -> Floats:
        points = eigenscope.quality(recordings, rate=128, window="1s", overlap=0).positions
        return np.array([silhouette_score(points, subjects)])

    # Two maps are never the same, but they must part the subjects about equally well.
    return Job("quality, 4,800 windows of 16 channels", "scikit-learn", ours, theirs, tolerance=0.15)


def timed(work: Callable[[], Floats]) -> tuple[float, Floats]:
    times = []
    for _ in range(RUNS):
        began = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - began)
    return statistics.median(times), answer


def main(names: list[str]) -> None:
    jobs = {job.__name__: job for job in (spectrum, factors, granger, granger_long, quality)}
    if not set(names) <= set(jobs):
        sys.exit(f"the jobs are {', '.join(jobs)}")
    warnings.simplefilter("ignore", eigenscope.EigenscopeWarning)
    print("| job | peer | its time (s) | Eigenscope (s) | ratio |\n|---|---|---|---|---|")
    for name in names or jobs:
        job = jobs[name]()
        (our_s, found), (their_s, expected) = timed(job.ours), timed(job.theirs)
        np.testing.assert_allclose(found, expected, rtol=job.tolerance, err_msg=name)
        print(f"| {job.description} | {job.peer} | {their_s:.3g} | {our_s:.3g} | {their_s / our_s:.1f} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
