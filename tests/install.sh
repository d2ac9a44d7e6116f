#!/usr/bin/env bash
# Installs the last commit from a git URL into a new environment, with an empty data folder, and runs a study
# outside the checkout. The argument is the Python to use.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export XDG_DATA_HOME=$scratch/data
unset KNUDSEN_OPENBLAS

"$1" -m venv environment
url=$(environment/bin/python -c 'import pathlib, sys; print(pathlib.Path(sys.argv[1]).as_uri())' "$checkout")
environment/bin/pip install --quiet --no-cache-dir "git+$url"
[ ! -e data/knudsen ] || { echo "the build fetched OpenBLAS behind pip's back" >&2; exit 1; }

# A stack needs LAPACK, and this study exits with 1 unless its orders are the expected ones.
environment/bin/knudsen init interface
environment/bin/knudsen run interface.yaml >/dev/null
environment/bin/python -c '
import knudsen, polars
assert polars.read_parquet("results/interface/errors.parquet").height > 0
assert abs(knudsen.Problem(kn=1).coefficients(spectral=(32, 0.01)).b2 - 0.710446) < 1e-6'
echo "pip installs knudsen from a git URL, and it runs"
