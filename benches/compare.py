"""Times knudsen beside the public slab solvers, then alone on large work.

Usage: compare.py PROGRAM [peers] [stacks] [signals] [scaling] [large]

Real materials are read from the folder KNUDSEN_MATERIALS. Their lines are left out without it.
"""

import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
import timeit
import warnings
from pathlib import Path

import numpy as np

import harmonics
from command import Knudsen, Study
from peers import PEERS, THICKNESS, Profile, Solve

STUDIES = Path(__file__).parent.parent / "studies"
MATERIALS = Path(os.environ.get("KNUDSEN_MATERIALS", STUDIES / "../../shared/materials")).resolve()
TOLERANCE = 1e-10
POWERS = [f"v^{power}" for power in range(1, 21)]


def span(start: object, end: object, count: int) -> dict[str, object]:
    return {"from": start, "to": end, "count": count}


def distinct_kn(count: int, start: float = 1 / 4, end: float = 1 / 1024, **axes: str) -> Study:
    return {"grid": {"kn": span(start, end, count), "phi": "v", "eta": 0.5, "alpha0": 1, **axes}}


def shared_grid(kn_count: int) -> Study:
    kn, eta = span(1 / 4, 1 / 1024, kn_count), span(0, 0.99, 100)
    return {"grid": {"kn": kn, "eta": eta, "phi": POWERS, "alpha0": 1}}


def seconds(solve: Solve) -> float:
    """The fastest single solve in about three seconds, which is kind to the peer."""
    repeats = math.ceil(3 / timeit.timeit(solve, number=1))
    return min(timeit.repeat(solve, number=1, repeat=repeats))


def report(work: str, figure: str) -> None:
    print(f"{work:<66}{figure}", flush=True)


def our_profile(knudsen: Knudsen, tolerance: float) -> Profile:
    solvers = {"kinetic": {"tolerance": tolerance}}
    study: Study = {"grid": {"kn": 1 / THICKNESS}, "solvers": solvers, "output": {"profiles": True}}
    knudsen.run(study, repeats=1)
    return np.array(knudsen.column("profiles", "temperature"))


def peers(knudsen: Knudsen) -> None:
    truth, depths = our_profile(knudsen, 1e-13), np.linspace(0, THICKNESS, 513)
    window = slice(128, 385)
    print("Each peer on one thread: time, and largest error of T against knudsen at 1e-13")
    job_time, profile_time = math.inf, math.inf
    for name, prepare in PEERS.items():
        solve = prepare(64, depths[window])
        time, error = seconds(solve), np.abs(solve() - truth[window]).max()
        report(f"{name}, 64 streams, 257 depths", f"{time * 1e6:8.0f} µs  {error:.1e}")
        job_time = min(job_time, time)
        errors = {}
        for streams in range(64, 193, 8):
            errors[streams] = np.abs(prepare(streams, depths)() - truth).max()
            if errors[streams] <= TOLERANCE:
                break
        streams = min(errors, key=errors.__getitem__)
        time = seconds(prepare(streams, depths))
        work = f"{name}, {streams} streams, 513 depths"
        report(work, f"{time * 1e6:8.0f} µs  {errors[streams]:.1e}")
        if name == "disortpp":
            profile_time = time

    print("\nknudsen on one thread: the whole command over its jobs, and the ratio to the peer")
    error = np.abs(our_profile(knudsen, TOLERANCE) - truth)
    # A trace of absorption makes every job find its own modes.
    profiles: Study = {"grid": {"kn": span(1 / 16, 1 / 16.1, 20_000), "alpha0": 1e-9}}
    whole_slab: Study = {**profiles, "error": {"window": [0, 1]}}
    stored: Study = {**profiles, "output": {"csv": False, "profiles": True}}
    for work, study, jobs, peer, largest in [
        ("50,000 jobs that share no kn", distinct_kn(50_000), 50_000, job_time, None),
        ("100 kn × 100 η × 20 φ", shared_grid(100), 200_000, job_time, None),
        ("513-point profiles", whole_slab, 20_000, profile_time, error.max()),
        ("513-point profiles, stored with the three ρ", stored, 20_000, profile_time, error.max()),
    ]:
        time = knudsen.run(study).seconds / jobs
        if largest is None:
            largest = window_error(knudsen, study)
        report(work, f"{time * 1e6:8.1f} µs  {largest:.1e}  {peer / time:4.0f}×")

    unheated = knudsen.run(distinct_kn(50_000)).seconds
    for source in ("1", "sin(pi*x)"):
        heated = knudsen.run(distinct_kn(50_000, source=source)).seconds
        report(f"a job with the source {source}, over one without", f"{heated / unheated:8.2f}")
    laser(knudsen)
    single_problems(knudsen, profile_time)


def laser(knudsen: Knudsen) -> None:
    """A source that uses L has a new shape at each thickness, so each job checks its own rule."""
    toy = {"omega": 1e13, "heat_capacity": 1e6, "group_velocity": 3000, "relaxation_time": 3e-11}
    grid = {"model": "toy", "thickness": span("10 nm", "1 mm", 100), "phi": 0, "eta": 1}
    study: Study = {"models": {"toy": toy}, "output": {"figures": False}}
    unheated, heated = (
        knudsen.run({**study, "grid": {**grid, "source": source}}, repeats=7).seconds
        for source in ("0", "1e15*exp(-(1 - x)*L/20e-9)")
    )
    work = "100 thicknesses heated within 20 nm of a wall, over no source"
    report(work, f"{heated / unheated:8.2f}  ({heated * 1e3:.0f} and {unheated * 1e3:.0f} ms)")


def single_problems(knudsen: Knudsen, peer: float) -> None:
    print("\nOne problem through the library: T at 513 points, and the ratio to disortpp")
    material = MATERIALS / "giftbte" / "Si_15.dat"
    if not material.exists():
        material = STUDIES / "silicon.yaml"
    print(f"The real film is {material.name}")
    command = [knudsen.program.parent / "examples" / "library", material]
    for line in subprocess.check_output(command, text=True).splitlines():
        work, time = line.split("\t")
        report(work, f"{float(time) * 1e6:8.0f} µs  {peer / float(time):6.1f}×")


def stack(files: list[str], thickness: str, **keys: object) -> dict[str, object]:
    """The models of a stack `s`, with a layer of each file."""
    layers = [{"model": file, "thickness": thickness} for file in files]
    models: dict[str, object] = {file: {"file": str(MATERIALS / file)} for file in files}
    return {**models, "s": {"layers": layers, **keys}}


def stacks(knudsen: Knudsen) -> None:
    print("\nStacks on one thread, as whole commands without figures")
    if not MATERIALS.exists():
        print(f"left out: {MATERIALS} does not exist")
        return
    plain: Study = {"output": {"figures": False}}
    pair = stack(["giftbte/Ge_ran.dat", "giftbte/Si_ran.dat"], "L/2", channels="rows")
    one = knudsen.run({**plain, "models": pair, "grid": {"model": "s", "thickness": "50 nm"}})
    report("Ge/Si, 50 nm, 134 channels", f"{one.seconds:8.2f} s")
    loose: Study = {**plain, "models": pair, "solvers": {"kinetic": {"tolerance": 1e-4}}}
    few, many = (
        knudsen.run({**loose, "grid": {"model": "s", "thickness": span("20 nm", "220 nm", count)}})
        for count in (20, 220)
    )
    further = (many.seconds - few.seconds) / 200
    report("the same at 1e-4, each further thickness", f"{further * 1e3:8.1f} ms")
    files = ["phono3py/kappa-m111111_si_pbesol.hdf5", "phono3py/kappa-m161616_al.hdf5"]
    for layers in (1000, 2000, 4000):
        models = stack(files, "10 nm", repeat=layers // 2)
        cost = knudsen.run({**plain, "models": models, "grid": {"model": "s"}})
        report(f"{layers:,} layers of Si and Al", f"{cost.seconds:8.2f} s  {cost.megabytes:.0f} MB")


def window_error(knudsen: Knudsen, study: Study) -> float:
    """The largest of the solver's own estimates."""
    knudsen.run({**study, "error": {"norm": "max"}, "output": {"figures": False}}, repeats=1)
    return max(knudsen.column("errors", "reference_error"))


def write_material(path: Path, modes: int) -> None:
    """Mean free paths from 0.1 nm to 100 µm, with the short ones holding most heat."""
    draw = random.Random(1)
    rows = ["omega,heat_capacity,group_velocity,mean_free_path"]
    for _ in range(modes):
        share = draw.random()
        capacity, speed = 1e7 / modes * 10 ** (-4 * share), draw.uniform(500, 8000)
        rows.append(f"{1e14 * 10 ** (-2 * share)},{capacity},{speed},{10 ** (6 * share - 10)}")
    path.write_text("\n".join(rows))


def write_crystal(path: Path, modes: int) -> None:
    """Pairs of opposite modes in random directions, whose rates grow as the square of omega."""
    generator = np.random.default_rng(1)
    omega = generator.uniform(1e12, 9e13, modes // 2)
    velocity = generator.normal(size=(modes // 2, 3))
    velocity *= (8000 * (1 - omega / 1e14) / np.linalg.norm(velocity, axis=1))[:, None]
    others = np.c_[omega, 8e5 * omega**2 / (omega**2).sum(), 1 / (1e8 + 3e-17 * omega**2)]
    rows = np.r_[np.c_[others, velocity], np.c_[others, -velocity]]
    np.savetxt(path, rows, fmt="%.8e", delimiter=",", header="omega,C,tau,vx,vy,vz", comments="")


def signals(knudsen: Knudsen) -> None:
    print("\nTDTR curves on one thread, of 100 delays unless said")
    truth = harmonics.curve(12, 48)
    error = np.abs(harmonics.curve(8, 32) / truth - 1).max()
    baseline = min(timeit.repeat(lambda: harmonics.curve(8, 32), number=1, repeat=100))
    report(
        "NumPy, every harmonic of a Fourier curve", f"{baseline * 1e3:8.2f} ms  error {error:.0e}"
    )
    write_material(knudsen.folder / "modes.csv", 100_000)
    command: list[Path | str] = [knudsen.program.parent / "examples" / "signals"]
    command.append(knudsen.folder / "modes.csv")
    silicon = [("phono3py/kappa-m111111_si_pbesol.hdf5", channels) for channels in (10, 40, 160)]
    for file, channels in [("giftbte/Si_15.dat", 1), *silicon]:
        if (MATERIALS / file).exists():
            command += [MATERIALS / file, str(channels)]
    for line in subprocess.check_output(command, text=True).splitlines():
        work, time, in_phase, out_of_phase = line.split("\t")
        figure = f"{float(time) * 1e3:8.2f} ms"
        if work.startswith("Fourier, 100 delays"):
            error = abs(complex(float(in_phase), float(out_of_phase)) / truth[0] - 1)
            figure += f"  {baseline / float(time):.0f}× NumPy, first value off by {error:.0e}"
        report(work, figure)


def scaling(knudsen: Knudsen) -> None:
    print("\nknudsen alone")
    pairs = [
        [knudsen.run(shared_grid(500), n, repeats=1).seconds for n in (1, 2)] for _ in range(11)
    ]
    gain = statistics.median(one / two for one, two in pairs)
    report("two threads against one, 1,000,000 jobs", f"{gain:8.2f}×")
    thick, thin = (knudsen.run(distinct_kn(50_000, kn, 0.99 * kn)).seconds for kn in (1e-6, 1 / 4))
    report("time at Kn = 1e-6 over time at Kn = 1/4", f"{thick / thin:8.2f}")
    for tolerance in (1e-4, 1e-7, 1e-10, 1e-13):
        study = {**distinct_kn(50_000), "solvers": {"kinetic": {"tolerance": tolerance}}}
        time = knudsen.run(study).seconds / 50_000
        report(f"a job that shares no kn, at tolerance {tolerance:g}", f"{time * 1e6:8.1f} µs")
    for modes in (1000, 100_000, 1_000_000):
        write_material(knudsen.folder / "modes.csv", modes)
        times = []
        for count in (50, 10_050):
            grid = {"model": "m", "thickness": span("10 nm", "1 mm", count)}
            study = {"models": {"m": {"file": "modes.csv"}}, "grid": grid}
            times.append(knudsen.run(study, threads=2).seconds)
        work = f"{modes:,} modes on two threads: 50 thicknesses; each one more"
        report(work, f"{times[0]:8.2f} s  {(times[1] - times[0]) / 10:.2f} ms")
    write_crystal(knudsen.folder / "modes.csv", 1_000_000)
    grid = {"model": "m", "thickness": span("10 nm", "1 mm", 50)}
    models = {"m": {"file": "modes.csv", "normal": [1, 0, 1]}}
    cost = knudsen.run({"models": models, "grid": grid}, threads=2)
    work = "1,000,000 modes along a normal, two threads: 50 thicknesses"
    report(work, f"{cost.seconds:8.2f} s  {cost.megabytes:.0f} MB")
    shipped = knudsen.run_files(sorted(STUDIES.glob("*.yaml")), threads=2)
    report("all shipped studies, two threads", f"{shipped.seconds:8.2f} s")


def large(knudsen: Knudsen) -> None:
    print("\nLarge studies on two threads: time, and peak memory")
    text = (STUDIES / "large" / "ten-million.yaml").read_text()
    for jobs, count in ((1_000_000, 5), (10_000_000, 50)):
        path = knudsen.folder / "large.yaml"
        path.write_text(text.replace("count: 50}", f"count: {count}}}"))
        cost = knudsen.run_files([path], threads=2)
        report(f"{jobs:,} jobs", f"{cost.seconds:8.1f} s  {cost.megabytes:.0f} MB")


def main() -> None:
    parts = {
        "peers": peers,
        "stacks": stacks,
        "signals": signals,
        "scaling": scaling,
        "large": large,
    }
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(parts):
        sys.exit(__doc__)
    # PythonicDISORT warns of many streams, and of an albedo near 1.
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        knudsen = Knudsen(Path(sys.argv[1]).resolve(), Path(folder))
        for name in sys.argv[2:] or parts:
            parts[name](knudsen)


if __name__ == "__main__":
    main()
