"""Runs the knudsen command on generated studies, and measures the whole of it."""

import csv
import json
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

Study = dict[str, object]

# A child's peak memory counts that of its parent, so a small process starts it.
LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss)
sys.exit(status != 0)
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


@dataclass(frozen=True)
class Knudsen:
    program: Path
    folder: Path

    def run_files(self, studies: list[Path], threads: int) -> Cost:
        out = self.folder / "out"
        shutil.rmtree(out, ignore_errors=True)
        command = [self.program, "run", *studies, "--out", out, "--threads", str(threads)]
        launch = [sys.executable, "-S", "-c", LAUNCHER, *map(str, command)]
        done = subprocess.run(launch, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise RuntimeError(done.stderr)
        seconds, kilobytes = done.stdout.split()[-2:]
        return Cost(float(seconds), float(kilobytes) / 1024)

    def run(self, study: Study, threads: int = 1, repeats: int = 3) -> Cost:
        """The fastest of some runs, each from nothing, with figures and without CSV."""
        path = self.folder / "study.yaml"
        path.write_text(json.dumps({"output": {"csv": False}, **study}))
        costs = [self.run_files([path], threads) for _ in range(repeats)]
        return min(costs, key=lambda cost: cost.seconds)

    def column(self, table: str, name: str) -> list[float]:
        """A column of the last study's CSV table."""
        with (self.folder / "out" / "study" / f"{table}.csv").open() as rows:
            return [float(row[name]) for row in csv.DictReader(rows)]
