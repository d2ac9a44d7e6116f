"""Makes simulated-scan.csv, the simulated data of simulated-fit.yaml.

Run it beside that study, with `knudsen` on the PATH:

    python3 simulated-scan.py > simulated-scan.csv
"""

import csv
import random
import statistics
import subprocess
import tempfile
from pathlib import Path

SEED = 1
# The standard deviation of each reading of the ratio, as a share of it.
NOISE = 0.005
TRUTH = """
grid:
  model: Al on Si
  parameters: {kappa_si: 145.6 W/mK, G: 150 MW/m2K, d: 80 nm}
experiments:
  TDTR: {pump: 10 um, frequency: 10 MHz, repetition: 80 MHz, delayed: probe, delay: DELAYS}
output: {figures: false}
"""


def kinetic_ratios(picoseconds: list[int]) -> list[float]:
    """Solves the study's sample at the true values."""
    models = Path(__file__).with_name("simulated-fit.yaml").read_text("utf-8").split("\ngrid:")[0]
    delays = "[" + ", ".join(f"{delay} ps" for delay in picoseconds) + "]"
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "truth.yaml")
        study.write_text(models + TRUTH.replace("DELAYS", delays), "utf-8")
        subprocess.run(["knudsen", "run", study, "--out", folder], check=True, stdout=subprocess.DEVNULL)
        with Path(folder, "truth", "signals.csv").open(encoding="utf-8") as table:
            return [float(row["ratio"]) for row in csv.DictReader(table) if row["theory"] == "kinetic"]


def main() -> None:
    picoseconds = [round(100 * 40 ** (step / 59)) for step in range(60)]
    ratios = kinetic_ratios(picoseconds)
    # Only `random()` gives the same numbers in every version of Python.
    uniform, noise = random.Random(SEED), statistics.NormalDist(1, NOISE)
    print("# Simulated by simulated-scan.py. This is not a measurement.")
    print("delay (ps),ratio")
    for delay, ratio in zip(picoseconds, ratios, strict=True):
        print(f"{delay},{ratio * noise.inv_cdf(uniform.random()):.3f}")


if __name__ == "__main__":
    main()
