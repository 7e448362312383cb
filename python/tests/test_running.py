"""Threads, interruption, progress, faults, and what needs which package."""

import _thread
import multiprocessing
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import eigenscope
from eigenscope import _feedback


def endless(**keywords):
    """Hours of work, so that a test ends only if the work is stopped."""
    noise = list(np.random.default_rng(0).standard_normal((60, 8, 500)))
    settings = {"rate": 100, "groups": [0, 1] * 30, "subjects": range(60), "repeats": 10_000, "permutations": 10_000}
    return eigenscope.classify(noise, features="auto", classifier="forest", **settings, **keywords)


def test_other_threads_run_meanwhile_and_ctrl_c_cancels(request):
    # A shell's background job starts with Ctrl-C ignored, and the work would then never end.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    is_working = threading.Event()
    interrupter = threading.Thread(target=lambda: is_working.wait() and _thread.interrupt_main())
    interrupter.start()
    with pytest.raises(KeyboardInterrupt):
        endless(progress=lambda stage, _: stage.startswith("Classifying") and is_working.set())
    interrupter.join()


def test_long_work_shows_a_line_and_clears_it(capsys, monkeypatch):
    monkeypatch.setattr(_feedback, "QUIET_S", 0.0)
    write = _feedback._Line.write

    def stopping(line, text):
        write(line, text)
        if "Classifying" in text:
            raise KeyboardInterrupt

    monkeypatch.setattr(_feedback._Line, "write", stopping)
    with pytest.raises(KeyboardInterrupt):
        endless()
    shown = capsys.readouterr().err.split("\r")
    assert "% Classifying" in shown[-3]
    assert shown[-2].isspace()


def test_a_panic_is_an_ordinary_exception(raw):
    with pytest.raises(RuntimeError, match="on purpose"), _feedback.running() as runner:
        runner.panic("on purpose")
    assert eigenscope.spectrum(raw).recording.rank == 9


def test_results_do_not_depend_on_threads(raw):
    assert eigenscope.granger(raw, threads=1).to_dict() == eigenscope.granger(raw, threads=3).to_dict()


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
def test_a_forked_worker_computes_and_sends_back_its_result(raw):
    here = eigenscope.spectrum(raw)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        there = pool.apply(eigenscope.spectrum, [raw])
    assert (there.to_dict(), there.headline) == (here.to_dict(), here.headline)
    with pytest.raises(eigenscope.Error, match="pickled"):
        there.figures()


def test_only_numpy_is_needed(tmp_path):
    script = """
import sys
sys.modules.update(dict.fromkeys(["mne", "pandas", "scipy", "sklearn"]))
import numpy as np, eigenscope
result = eigenscope.overview(np.random.default_rng(0).standard_normal((6, 9000)), rate=100)
print(len(result.save_figures("out", "svg")) > 0)
for needy in [result.to_dataframe, result.to_annotations, lambda: eigenscope.Features]:
    try:
        needy()
    except ImportError as error:
        print(str(error).split(": ")[-1])
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.splitlines() == ["True", "pip install pandas", "pip install mne", "pip install scikit-learn"]
