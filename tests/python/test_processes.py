"""The wheel in a process of its own: the command, signals, threads and forks."""

import os
import pty
import signal
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import knudsen

COMMAND = Path(sys.executable).with_name("knudsen")
PATIENCE = 60
# Each of these would take far longer than PATIENCE.
ENDLESS_STUDY = "{grid: {kn: {from: 1e-3, to: 1, count: 200000}, alpha0: {from: 1, to: 2, count: 400}}}"
ENDLESS_CALLS = {
    "jobs": "knudsen.run('endless.yaml', out='out', threads=1)",
    "films": "crystal.film_conductivity(np.geomspace(1e-9, 1e-7, 5_000_000))",
    "working": "knudsen.Problem(kn=0.01).solve(upwind=(8192, 65536))",
}
PRELUDE = """
import numpy as np
import knudsen
crystal = knudsen.Material(heat_capacity=1e4, group_velocity=1e3, relaxation_time=np.geomspace(1e-12, 1e-8, 9))
"""


@pytest.fixture
def start(tmp_path):
    """Starts a program with an empty home, and with no other program on its path."""
    (tmp_path / "home").mkdir()
    (tmp_path / "endless.yaml").write_text(ENDLESS_STUDY)
    started = []

    def start(*words, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        environment = {"HOME": str(tmp_path / "home"), "PATH": str(COMMAND.parent), "LANG": "C.UTF-8"}
        process = subprocess.Popen(
            words,
            cwd=tmp_path,
            env=environment,
            encoding="utf-8",
            # A shell has its background jobs ignore Ctrl-C, and they pass that on.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509
            **options,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        process.kill()
        process.wait()
    assert not os.listdir(tmp_path / "home")


@pytest.fixture
def python(start, tmp_path):
    def python(script, **options):
        (tmp_path / "script.py").write_text(PRELUDE + textwrap.dedent(script))
        return start(sys.executable, "script.py", **options)

    return python


def output(process, status=0):
    stdout, stderr = process.communicate(timeout=PATIENCE)
    assert process.returncode == status, stderr
    return stdout if status == 0 else stderr


def test_the_command_runs_and_has_its_exit_statuses(start, tmp_path):
    assert knudsen.__version__ in output(start("knudsen", "--version"))
    assert "0.7104460" in output(start(sys.executable, "-m", "knudsen", "coefficients", "--kn", "1"))
    output(start("knudsen", "init", "second-order"))
    output(start("knudsen", "run", "second-order.yaml"))
    assert (tmp_path / "results/second-order/report.html").exists()
    assert "missing.yaml" in output(start("knudsen", "run", "missing.yaml"), status=2)
    assert "Usage: knudsen" in output(start("knudsen", "--nonsense"), status=2)


def test_slurm_scripts_start_the_installed_command(start):
    words = ["submit", "endless.yaml", "--shards", "2", "--dry-run", "--set", "grid.kn=1"]
    assert f"exec {COMMAND} run" in output(start("knudsen", *words)).replace("'", "")
    assert f"exec {sys.executable} -m knudsen merge" in output(
        start(sys.executable, "-m", "knudsen", *words)
    ).replace("'", "")


def test_ctrl_c_stops_the_command(start):
    process = start("knudsen", "run", "endless.yaml", "--threads", "1")
    assert "jobs" in process.stderr.readline()
    process.send_signal(signal.SIGINT)
    stderr = output(process, status=-signal.SIGINT)
    assert f"{COMMAND} run endless.yaml --threads 1" in stderr and "Traceback" not in stderr


def test_its_own_openblas_runs_beside_those_of_numpy_and_scipy(python):
    script = """
        import os, scipy.linalg
        matrix = np.random.default_rng(0).random((200, 200))
        for solve in (np.linalg.solve, scipy.linalg.solve):
            assert abs(knudsen.Problem(kn=0.1).solve().temperature(0.5) - 0.5) < 1e-10
            assert np.allclose(solve(matrix, matrix), np.eye(200))
        assert "OPENBLAS_NUM_THREADS" not in os.environ
        print(*{line.split(maxsplit=5)[-1] for line in open("/proc/self/maps") if "libscipy_openblas.so" in line})
    """
    assert Path(output(python(script)).strip()).parent == Path(knudsen.__file__).resolve().parent / "openblas"


def test_importing_starts_no_thread_and_loads_no_numpy(start):
    script = "import knudsen, os, sys; print(len(os.listdir('/proc/self/task')), 'numpy' in sys.modules)"
    assert output(start(sys.executable, "-c", script)) == "1 False\n"


def test_the_module_is_stripped_and_has_the_licence_of_openblas():
    assert b".symtab\0" not in Path(knudsen._core.__file__).read_bytes()[-10_000:]
    assert knudsen._core.__file__.endswith(".abi3.so")
    assert "OpenBLAS" in (Path(knudsen.__file__).parent / "openblas/LICENSE.txt").read_text()


@pytest.mark.parametrize("word", ENDLESS_CALLS)
def test_a_long_call_shows_progress_and_stops_on_ctrl_c(python, word):
    process = python(ENDLESS_CALLS[word])
    assert word in process.stderr.readline()
    process.send_signal(signal.SIGINT)
    assert output(process, status=-signal.SIGINT).endswith("KeyboardInterrupt\n")


def test_a_terminal_gets_one_line_that_is_rewritten(python):
    ours, theirs = pty.openpty()
    python(ENDLESS_CALLS["films"], stderr=theirs)
    os.close(theirs)
    shown = b""
    while shown.count(b"films") < 2:
        shown += os.read(ours, 1000)
    os.close(ours)
    assert shown.startswith(b"\rknudsen: ") and b"\n" not in shown


def test_other_threads_run_during_a_call_and_work_goes_on_after_an_interrupt(python):
    script = """
        import os, signal, threading
        began = threading.Event()
        threading.Thread(target=lambda: (began.wait(), os.kill(os.getpid(), signal.SIGINT))).start()
        try:
            knudsen.run("endless.yaml", out="out", progress=lambda done, total: done and began.set())
        except KeyboardInterrupt:
            print(knudsen.run("endless.yaml", out="out", set={"grid.kn": 1, "grid.alpha0": 1}).failed_jobs)
    """
    assert output(python(script)) == "0\n"


def test_an_exception_of_the_progress_function_ends_the_call(crystal):
    with pytest.raises(ZeroDivisionError):
        crystal.film_conductivity(np.geomspace(1e-9, 1e-7, 5_000_000), progress=lambda done, total: 1 / 0)


def test_threads_share_a_material(modes):
    def sweep(material, apply):
        def solve(size):
            return knudsen.Problem(material, thickness=size).solve().heat_flux()

        return list(apply(solve, np.geomspace(1e-9, 1e-4, 40)))

    with ThreadPoolExecutor(8) as pool:
        assert sweep(knudsen.Material(**modes), pool.map) == sweep(knudsen.Material(**modes), map)


@pytest.mark.parametrize("method", ["fork", "forkserver", "spawn"])
def test_workers_get_materials_and_run_studies_after_their_parent_has(python, method):
    script = f"""
        import multiprocessing, tempfile

        def work(material):
            study = dict(models=dict(m=material), grid=dict(model="m", thickness=[1e-7, 1e-6, 1e-5]))
            with tempfile.TemporaryDirectory() as out:
                kappa = knudsen.run(study, out=out).table("films")["kappa_kinetic"][0]
            stack = knudsen.Stack([knudsen.Layer(material, 1e-7)], repeat=2, channels=1)
            reduced = material.reduce(1e-7, 1e-5, fluids=2).errors
            return kappa, material.film_conductivity(1e-7), material.jump_length, reduced, stack.solve().heat_flux()

        if __name__ == "__main__":
            expected = work(crystal)
            with multiprocessing.get_context("{method}").Pool(2) as pool:
                print(pool.map_async(work, [crystal] * 3).get(30) == [expected] * 3)
    """
    assert output(python(script)) == "True\n"
