PYTHON ?= python3
BIN := .venv/bin
KERNELS := .venv/.compiled-plans .venv/.compiled-outages
HAS_CHROMIUM := command -v chromium-headless-shell || command -v chromium \
	|| command -v chromium-browser || command -v google-chrome
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --editable . -r requirements.txt

# Python compiles only the modules that are used, and must keep them for the next process.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-quick test-thorough test-versions lint chromium browser bench bench-quick

run: .venv/.installed
	$(BIN)/python -m planning $(ARGS)

# Each of these steps keeps only one core busy, so they go side by side.
test:
	$(MAKE) -j 2 .venv/.installed-dev chromium
	$(MAKE) -j 3 $(KERNELS) .venv/.compiled-devices lint browser
	$(BIN)/python -m pytest -n 2 --dist loadgroup --no-loadscope-reorder $(ARGS)

test-thorough:
	$(MAKE) test ARGS="-m thorough $(ARGS)"

test-versions: $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python -m scripts.check_versions $(ARGS)

test-quick: lint $(KERNELS)
	$(BIN)/python -m pytest -n 2 $(addprefix tests/,case tables powerflow charts) \
		$(addprefix tests/expansion/test_,expand.py rules.py diagnosis.py) $(ARGS)

bench: .venv/.installed-dev $(KERNELS)
	$(BIN)/python -m benchmarks $(ARGS)

bench-quick: .venv/.installed-dev $(KERNELS)
	$(BIN)/python -m benchmarks --quick $(ARGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The browser tests use a Chromium on PATH, else Debian's, else Playwright's own.
chromium:
	@if $(HAS_CHROMIUM); then :; elif [ "$$(id -u)" = 0 ] && command -v apt-get; then \
		apt-get update -q && DEBIAN_FRONTEND=noninteractive apt-get install -qy \
			--no-install-recommends chromium-headless-shell fonts-liberation; fi

browser: chromium .venv/.installed-dev
	@$(HAS_CHROMIUM) || $(BIN)/playwright install chromium

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.installed: requirements.txt pyproject.toml | $(BIN)/python
	$(INSTALL)
	touch $@

.venv/.installed-dev: requirements.txt requirements-dev.txt pyproject.toml | $(BIN)/python
	$(INSTALL) -r requirements-dev.txt
	touch .venv/.installed $@

# Small studies compile the inner loops, which the tests' workers would each do. The first needs the
# second's loops only at its end, and finds them ready.
.venv/.compiled-%: export FEEDERPLAN_KERNELS := compiled

.venv/.compiled-plans: .venv/.installed
	$(BIN)/python -m planning plan teaching --security lines --ties 1 > /dev/null
	touch $@

.venv/.compiled-outages: .venv/.installed
	$(BIN)/python -m planning assess baranwu33 --security lines > /dev/null
	touch $@

.venv/.compiled-devices: .venv/.compiled-outages
	$(BIN)/python -m planning improve rural --budget 20000 --time-limit 2 > /dev/null
	$(BIN)/python -m planning expand rural --gap 0.5 > /dev/null
	touch $@
