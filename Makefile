PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: run test lint wheel prolog bench compiled

run: $(READY)
	$(BIN)/ecl run --strategy oled

test: compiled
	$(BIN)/pytest -q -n auto

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Installs the wheel in a clean environment and runs every strategy. FORMS="wheel sdist git" tries all three.
wheel: $(READY)
	scripts/check-install $(BIN)/python $(FORMS)

# janus is compiled against the SWI-Prolog that it finds, so a cached build of it will not do.
prolog: $(READY)
	@$(BIN)/python -c 'import janus_swi' 2>/dev/null || { \
	  swipl=$$(scripts/install-swipl .prolog) && \
	  PATH="$$swipl:$$PATH" $(BIN)/pip install -q --no-cache-dir --force-reinstall -c constraints.txt janus-swi; }

# PARTS="oled speed" measures only those.
bench: compiled
	$(BIN)/python -m benchmarks $(PARTS)

# As an installed wheel is. Where Python may not write bytecode, every command would compile the source again.
compiled: $(READY)
	@$(BIN)/python -m compileall -q core plugins

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -c constraints.txt -e '.[dev,cluster]'
	touch $@
