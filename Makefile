PYTHON ?= python3
BIN := .venv/bin
ANSIBLE := .venv-deploy/bin

PLAY_PACKAGES := python3-venv python3-dev ffmpeg g++ pkg-config libasound2-dev libjack-jackd2-dev libfluidsynth3 timgm6mb-soundfont
TEST_PACKAGES := alsa-utils chromium git jackd2 libasound2-plugins libsystemd-dev openssh-client
VM_PACKAGES := cpio debian-archive-keyring dpkg-dev e2fsprogs kmod mmdebstrap qemu-system-arm qemu-system-x86 qemu-utils
# The guests' disks take long to build, so all clones share them. Each is built again when its recipe changes.
VM_IMAGES ?= $(HOME)/.cache/entrain/vm
LIVE_TESTS := tests/browser tests/loopback
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)

# Installs those of the named Debian packages that are missing. Other systems must bring their own.
define need
@missing=$$(command -v dpkg-query > /dev/null && for package in $(1); do \
	dpkg-query -W -f '$${db:Status-Status}' $$package 2> /dev/null | grep -qx installed || echo $$package; done); \
if [ -n "$$missing" ]; then echo Installing $$missing; $(SUDO) apt-get update -qq && \
	$(SUDO) env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $$missing > /dev/null; fi
endef

# pip compiles nothing, since little of the libraries is used: Python keeps the bytecode of that.
unexport PYTHONDONTWRITEBYTECODE
# On few cores the threads of BLAS only get in each other's way.
export OPENBLAS_NUM_THREADS := 1

comma := ,
space := $() $()
# HOST is one or more boxes. With an INVENTORY it picks from that.
HOSTS := $(subst $(space),$(comma),$(strip $(HOST)))
BOXES := $(if $(INVENTORY),-i '$(abspath $(INVENTORY))' $(if $(HOSTS),--limit '$(HOSTS)'),-i '$(HOSTS),')
PLAYBOOK := PYTHONWARNINGS=ignore ANSIBLE_INVENTORY_UNPARSED_FAILED=true ANSIBLE_CONFIG=deploy/ansible.cfg LC_ALL=C.UTF-8 $(ANSIBLE)/ansible-playbook $(BOXES) $(ARGS)

.PHONY: help demo console test test-live test-rest lint lint-python lint-deploy bench accuracy deploy rollback hil vm-test vm-test-arm64 weights hearing play-packages test-packages deploy-packages boxes

help: ## List these commands
	@awk -F ':.*## ' '/^[a-z0-9-]+:.*## / { printf "make %-13s %s\n", $$1, $$2 }' Makefile

demo: .venv/play ## Two simulated players jam; writes out/demo.wav and out/demo.png
	@mkdir -p out
	$(BIN)/python -m entrain.playing.simulation.demo > out/demo.csv
	$(BIN)/entrain replay out/demo.csv --wav out/demo.wav --png out/demo.png

console: .venv/play ## The console, with simulated players and sample takes
	$(BIN)/entrain console --demo

test: .venv/dev ## Every test that needs no virtual machine
	@$(MAKE) --no-print-directory --output-sync -j2 test-live test-rest

# These mostly wait for real time to pass. The rest run meanwhile, and give way to them.
test-live:
	$(BIN)/pytest -q -n 4 --dist worksteal $(LIVE_TESTS)

test-rest:
	nice -n 19 $(BIN)/pytest -q -n 2 --dist worksteal $(addprefix --ignore ,$(LIVE_TESTS))

lint: .venv/dev ## ruff, strict mypy, the import rules and ansible-lint
	@$(MAKE) --no-print-directory -j2 lint-python lint-deploy

lint-python:
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

lint-deploy:
	cd deploy && PATH="$(CURDIR)/$(BIN):$$PATH" LC_ALL=C.UTF-8 ansible-lint --offline --profile production -q

bench: .venv/bench ## Speed, delay and memory; PARTS=... picks some
	$(BIN)/python -m tools.bench $(PARTS)

accuracy: .venv/play ## How well the band keeps time; GROOVE=folder adds real drummers
	$(BIN)/python -m tools.accuracy $(if $(GROOVE),--groove '$(GROOVE)')

deploy: boxes ## HOST=pi.local or INVENTORY=rooms.yml: make a box, or update it
	@$(PLAYBOOK) deploy/deploy.yml

rollback: boxes ## HOST=pi.local: go back to the release before
	@$(PLAYBOOK) deploy/rollback.yml

hil: boxes ## HOST=pi.local: run the tests of a box that need no hands
	@$(PLAYBOOK) deploy/hil.yml

vm-test: vm-test-on-amd64 ## Deploy to a virtual machine with Debian 12, and mistreat it

vm-test-arm64: vm-test-on-arm64 ## The same on arm64 with Debian 13, as a new Pi has it

vm-test-on-%: .venv/dev .venv-deploy/ready
	$(call need,$(VM_PACKAGES))
	@mkdir -p '$(VM_IMAGES)'
	$(SUDO) $(BIN)/python -B -m deploy.vm.image $* '$(VM_IMAGES)'
	$(SUDO) chown -R $$(id -u) '$(VM_IMAGES)'
	$(BIN)/pytest -v -rP --durations 0 tests/vm --guest '$(VM_IMAGES)/$*'

weights: .venv/dev ## GROOVE=folder: fit the tracker's networks again
	$(BIN)/python -m tools.training '$(GROOVE)'

hearing: .venv/dev ## Fit the note and onset detectors again
	$(BIN)/pip install -q --disable-pip-version-check --no-compile -e '.[hearing]'
	$(BIN)/python -m tools.hearing note
	$(BIN)/python -m tools.hearing onset

boxes: .venv-deploy/ready
	@test -n '$(HOSTS)$(INVENTORY)' || { echo 'Name the box, as in: make deploy HOST=pi.local'; exit 1; }
	@test -z '$(INVENTORY)' -o -e '$(INVENTORY)' || { echo '$(INVENTORY): no such inventory: check the name'; exit 1; }
	@$(ANSIBLE)/python deploy/bundle.py

play-packages:
	$(call need,$(PLAY_PACKAGES))

test-packages:
	$(call need,$(TEST_PACKAGES))

deploy-packages:
	$(call need,python3-venv openssh-client)

.venv/play: pyproject.toml | play-packages
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --disable-pip-version-check --no-compile -e .
	@touch $@

.venv/dev: .venv/play | test-packages
	$(BIN)/pip install -q --disable-pip-version-check --no-compile -e '.[dev]'
	@touch $@

.venv/bench: .venv/dev
	$(call need,time)
	$(BIN)/pip install -q --disable-pip-version-check -e '.[bench]'
	@touch $@

.venv-deploy/ready: | deploy-packages
	$(PYTHON) -m venv .venv-deploy
	$(ANSIBLE)/pip install -q --disable-pip-version-check 'ansible-core>=2.19,<2.21' hatchling
	@touch $@
