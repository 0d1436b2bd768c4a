# Each target sets up what it needs in .venv, and rebuilds the kernels if pyx/ changed.

INPUT ?= input/hummer.nml
PYTHON ?= python3

BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
KERNELS := $(basename $(notdir $(wildcard pyx/*/*.pyx)))
SUFFIX := $(shell $(PYTHON) -c "import sysconfig; print(sysconfig.get_config_var('EXT_SUFFIX'))")
MODULES := $(KERNELS:%=fullnlte/kernels/%$(SUFFIX))

# Installs one of the lists of requirements in pyproject.toml.
install_listed = @$(BIN)/python -c "import tomllib; \
	print(*tomllib.load(open('pyproject.toml', 'rb'))$(1), sep='\n')" > $@.txt && \
	echo Installing $$(cat $@.txt) && $(INSTALL) --requirement $@.txt

.PHONY: run build test lint sanitize bench survey vectors figures clean
.NOTPARALLEL:

run: build
	@$(BIN)/python -m fullnlte run "$(INPUT)"

build: .venv/installed
	@$(MAKE) --silent .venv/built
	@$(BIN)/python -m compileall -q fullnlte

test: build .venv/with-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 8 \
		--dist worksteal

lint: build .venv/with-test .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint pyx/*/*
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

# The kernels' tests with bounds checks and AddressSanitizer, on a copy of the package.
sanitize: build .venv/with-test
	FULLNLTE_SANITIZE=1 $(BIN)/python setup.py --quiet build --build-base build/checked \
		--build-lib build/checked/lib
	cd build/checked/lib && ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc \
		LD_PRELOAD=$$($(CC) -print-file-name=libasan.so) \
		"$(CURDIR)/$(BIN)/python" -m pytest $(addprefix "$(CURDIR)"/tests/,kernels \
		numerics/test_spectral.py multilevel/laws/test_flows.py)

# Runs each of these scripts on one BLAS thread, and stops at the first that fails.
each_script = @for script in $(sort $(wildcard $(1))); do echo "== $$script"; \
	OPENBLAS_NUM_THREADS=1 $(BIN)/python $$script || exit; done

bench: build .venv/with-bench
	$(call each_script,instruments/benchmark*.py)

# Too long for `make test`: the slow tests, every example, and hundreds of random models.
survey: build .venv/with-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -m slow
	@for input in input/*.nml; do echo "== $$input"; \
		$(BIN)/python -m fullnlte run $$input --quiet || exit; done
	$(call each_script,instruments/*survey*.py)

# The packed multiplications in each compiled loop, to see that it vectorises (x86-64).
vectors: build
	@objdump -d fullnlte/kernels/*.so | awk '/>:$$/ {name = $$2} \
		/(mul|fmadd...)pd/ {n[name]++} END {for (f in n) print n[f], f}'

figures: build
	$(BIN)/python drivers/paper_figures.py

clean:
	rm -rf .venv build *.egg-info fullnlte/kernels/*.so

# The project is installed from this folder, which builds the kernels in place.
.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(call install_listed,['build-system']['requires'])
	@echo "Compiling the kernels, which takes a few minutes"
	$(INSTALL) --no-build-isolation --editable .
	@touch $@ .venv/built

.venv/with-%: .venv/installed
	$(call install_listed,['project']['optional-dependencies']['$*'])
	@touch $@

# A module that has been deleted counts as changed.
$(MODULES):
.venv/built: setup.py $(wildcard pyx/*/*) $(MODULES)
	@echo "Compiling the kernels"
	$(BIN)/python setup.py --quiet build_ext --inplace
	@touch $@
