import json
import os
import shutil
import subprocess
from datetime import datetime, timezone

import mne
import numpy as np
import pytest
from scipy import signal

mne.set_log_level("error")

NAMES = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"]
RATE = 200.0


def simulated(seed=0, seconds=60, burst=None):
    """Channels x samples in µV: mixed autoregressions, and over `burst` (seconds) a 7 Hz rhythm at C3 and P3."""
    random = np.random.default_rng(seed)
    sources = signal.lfilter([1], [1, -0.8], random.standard_normal((len(NAMES), int(seconds * RATE))))
    samples = 8 * (np.eye(len(NAMES)) + 0.15 * random.standard_normal((len(NAMES), len(NAMES)))) @ sources
    if burst:
        during = np.arange(int(burst[0] * RATE), int(burst[1] * RATE))
        samples[np.ix_([4, 6], during)] += 300 * np.sin(2 * np.pi * 7 * during / RATE)
    return samples


def as_raw(samples, first_samp=0, dated=True):
    raw = mne.io.RawArray(samples * 1e-6, mne.create_info(NAMES, RATE, "eeg"), first_samp=first_samp)
    return raw.set_meas_date(datetime(2020, 1, 2, tzinfo=timezone.utc) if dated else None)


@pytest.fixture(scope="session")
def simulate():
    return simulated


@pytest.fixture(scope="session")
def make_raw():
    return as_raw


@pytest.fixture
def described():
    """What an array from `simulate` needs."""
    return {"rate": RATE, "channels": NAMES}


@pytest.fixture
def raw():
    """It starts late on MNE's clock, and has a bad channel, a bad span, two kinds of event and a burst at 30-42 s."""
    made = as_raw(simulated(burst=(30, 42)), first_samp=1400).set_montage("spherical_1005", match_case=False)
    made.info["bads"] = ["F4"]
    onsets = np.arange(2.0, 28.0)
    made.set_annotations(mne.Annotations([*onsets, 50], [0] * 26 + [3], ["left", "right"] * 13 + ["BAD_motion"]))
    return made


@pytest.fixture(scope="session")
def program():
    found = shutil.which(os.environ.get("EIGENSCOPE_PROGRAM", "eigenscope"))
    return found or pytest.skip("set EIGENSCOPE_PROGRAM to compare with the command line")


@pytest.fixture(scope="session")
def command_line(program):
    def run(*arguments):
        done = subprocess.run([program, *map(str, arguments), "--json", "--no-cache"], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run
