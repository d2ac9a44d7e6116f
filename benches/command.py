"""Runs the knudsen command on generated studies, and measures the whole of it."""

import csv
import json
import os
import shutil
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

Study = dict[str, object]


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
        log = self.folder / "log"
        with log.open("w") as output:
            start = time.perf_counter()
            process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
        if status != 0:
            raise RuntimeError(log.read_text())
        return Cost(seconds, usage.ru_maxrss / 1024)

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
