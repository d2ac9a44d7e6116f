# Every target sets up what it needs. `make help` lists them.
.DEFAULT_GOAL := help
.PHONY: help build study submit test test-python test-install test-readers test-fem test-slurm lint wheel bench install

CARGO ?= $(shell command -v cargo || echo "$(HOME)/.cargo/bin/cargo")
PYTHON ?= python3
TARGET := $(or $(CARGO_TARGET_DIR),target)
KNUDSEN := $(TARGET)/release/knudsen
VENV := $(TARGET)/venv
WHEELS := $(TARGET)/wheels
TRIAL := $(TARGET)/venv-wheel
OUT ?= results
SHARDS ?= 4
# Tests panic on an integer overflow. The setting is for this crate alone, so the dependencies are not built again.
CHECKED := --config profile.release.package.knudsen.overflow-checks=true

# Paths reach the shell as variables, so that spaces, quotes and $ stay what they are.
unexport STUDY OUT
export STUDY_PATH := $(value STUDY)
export OUT_PATH := $(value OUT)

help: ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1|/p' Makefile | awk -F'|' '{printf "make %-12s %s\n", $$1, $$2}'

build: ## build target/release/knudsen
	"$(CARGO)" build --release --locked

study: build ## run every study in studies/, or STUDY=path, into OUT=results; ARGS go to `knudsen run`
	exec "$(KNUDSEN)" run $(if $(STUDY_PATH),"$$STUDY_PATH",studies/*.yaml) --out "$$OUT_PATH" $(ARGS)

submit: build ## submit STUDY=path to Slurm in SHARDS=4 parts, THROTTLE=n at once; SBATCH_ARGS go to sbatch
	@test -n "$$STUDY_PATH" || { echo "Name the study: make submit STUDY=path SHARDS=16" >&2; exit 2; }
	"$(KNUDSEN)" submit "$$STUDY_PATH" --shards "$(SHARDS)" $(if $(THROTTLE),--throttle "$(THROTTLE)") --out "$$OUT_PATH" $(ARGS) -- $(SBATCH_ARGS)

wheel: $(VENV)/maturin ## build the Python package into target/wheels/
	rm -f "$(WHEELS)"/knudsen-*.whl
	PATH="$$(dirname "$(CARGO)"):$$PATH" "$(VENV)/bin/maturin" build --release --interpreter "$(VENV)/bin/python" --out "$(WHEELS)"

test: ## run all tests but those of Python and on Slurm
	"$(CARGO)" test --release --locked $(CHECKED)
	for example in examples/*.rs; do "$(CARGO)" run --quiet --release --locked $(CHECKED) --example "$$(basename "$$example" .rs)" || exit; done

test-python: build wheel $(TRIAL)/ready ## install the wheel in a new environment; run pytest, ruff, mypy and stubtest
	"$(TRIAL)/bin/pip" uninstall --quiet --yes knudsen
	"$(TRIAL)/bin/pip" install --quiet "$(WHEELS)"/knudsen-*.whl
	"$(TRIAL)/bin/ruff" check --no-cache examples src/python tests/python
	"$(TRIAL)/bin/ruff" format --no-cache --check examples src/python tests/python
	"$(TRIAL)/bin/mypy" --strict --cache-dir "$(TRIAL)/mypy" src/python/knudsen examples
	cd "$(TRIAL)" && bin/python -m mypy.stubtest knudsen
	CARGO="$(CARGO)" KNUDSEN_BINARY="$(KNUDSEN)" "$(TRIAL)/bin/python" -B -m pytest --quiet tests/python

test-install: ## pip-install the last commit from a git URL, as a new user would, and run a study elsewhere
	PATH="$$(dirname "$(CARGO)"):$$PATH" CARGO_TARGET_DIR="$(abspath $(TARGET))" bash tests/install.sh "$(PYTHON)"

test-readers: build $(VENV)/readers ## open the Parquet tables in pandas, pyarrow, Polars and DuckDB
	"$(VENV)/bin/python" -B tests/readers.py "$(KNUDSEN)"

test-fem: build $(VENV)/readers ## solve a reduced model with scikit-fem, against the kinetic solution
	"$(VENV)/bin/python" -B tests/fem_client.py "$(KNUDSEN)"

test-slurm: build ## as root on Debian: install Slurm, start it on loopback, and test `submit`
	bash tests/slurm.sh "$(KNUDSEN)"

lint: $(VENV)/ready ## rustfmt, clippy, rustdoc, ruff and mypy
	"$(CARGO)" fmt --check
	"$(CARGO)" clippy --release --locked --all-targets --all-features -- -D warnings
	RUSTDOCFLAGS="-D warnings" "$(CARGO)" doc --release --locked --no-deps --lib --all-features --document-private-items
	"$(VENV)/bin/ruff" check --no-cache benches docs/*.py examples src/python studies/*.py tests
	"$(VENV)/bin/ruff" format --no-cache --check benches docs/*.py examples src/python studies/*.py tests
	"$(VENV)/bin/mypy" --strict --ignore-missing-imports --cache-dir "$(TARGET)/mypy" benches docs/*.py

bench: build $(VENV)/peers ## time knudsen beside other solvers (PARTS=peers stacks signals scaling large), then each stage
	"$(CARGO)" build --release --locked --example library --example signals
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 "$(VENV)/bin/python" -B benches/compare.py "$(KNUDSEN)" $(PARTS)
	$(if $(PARTS),,"$(CARGO)" bench --locked --features bench --bench stages)

install: ## install knudsen into ~/.cargo/bin, or PREFIX/bin
	"$(CARGO)" install --locked --path . --target-dir "$(TARGET)" $(if $(PREFIX),--root "$(PREFIX)")

$(VENV)/ready: benches/requirements-lint.txt
	$(PYTHON) -m venv "$(VENV)"
	"$(VENV)/bin/pip" install --quiet -r $<
	touch "$@"

$(VENV)/maturin: pyproject.toml
	$(PYTHON) -m venv "$(VENV)"
	"$(VENV)/bin/pip" install --quiet "$$(sed -n 's/^requires = \["\([^"]*\)".*/\1/p' $<)"
	touch "$@"

$(TRIAL)/ready: tests/python/requirements.txt benches/requirements-lint.txt
	$(PYTHON) -m venv --clear "$(TRIAL)"
	"$(TRIAL)/bin/pip" install --quiet -r $<
	touch "$@"

$(VENV)/readers: tests/requirements.txt $(VENV)/ready
	"$(VENV)/bin/pip" install --quiet -r $<
	touch "$@"

$(VENV)/peers: benches/requirements.txt $(VENV)/ready
	"$(VENV)/bin/pip" install --quiet -r $<
	touch "$@"
