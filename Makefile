PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
LINKS := .venv/links
SUBPACKAGES := parts gateware sim boards replay cli

.PHONY: demo test test-slow prove mutate bench envelope figures hardware lint clean

demo: $(READY)
	$(BIN)/mm545x demo

# The toolchain compiles itself on first use; do that once, before the workers race to.
test test-slow: $(READY)
	$(BIN)/python -m tools.warm_up
	$(BIN)/pytest -n auto --dist worksteal -m '$(if $(filter test,$@),not )slow and not study'

prove: $(READY)
	$(BIN)/pytest -v tests/formal

mutate envelope figures hardware: $(READY)
	$(BIN)/python -m tools.$@

bench: $(READY)
	$(BIN)/python -m tools.bench_gateware
	$(BIN)/python -m tools.bench_replay
	$(BIN)/python -m tools.bench_check
	$(BIN)/python -m tools.bench_out
	$(BIN)/pytest -n auto --dist worksteal -m study -rP

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf .venv build *.egg-info

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

# Editors and type checkers cannot follow the mapping of folders in pyproject.toml. So they get a
# package made of links. These are links to whole folders, and a new module needs no new link.
$(READY): .venv/installed $(wildcard base/*.py)
	rm -rf $(LINKS) && mkdir -p $(LINKS)/mm545x
	cd $(LINKS)/mm545x && ln -s $(addprefix ../../../,base/*.py base/py.typed $(SUBPACKAGES)) .
	for site in .venv/lib/*/site-packages; do echo ../../../links > "$$site/mm545x-links.pth"; done
	touch $@
