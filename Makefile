# Everything uses the release profile and the whole workspace, so that HiGHS is compiled only once.

export PATH := $(PATH):$(HOME)/.cargo/bin
CARGO ?= cargo
WHOLE := --release --locked --workspace
EXAMPLE ?= e39-n20

.PHONY: bench build demo test lint setup

build: setup
	$(CARGO) build $(WHOLE)

demo: build
	$(TARGET_DIR)/release/headroom-study demo examples/$(EXAMPLE)

# Tests on public data are marked as ignored, and run when HEADROOM_DATA names its folder.
test: build test-tools
	$(if $(HEADROOM_DATA),HEADROOM_DATA="$(abspath $(HEADROOM_DATA))") \
	  $(CARGO) test $(WHOLE) --no-fail-fast $(if $(HEADROOM_DATA),-- --include-ignored)

# BENCH names rows and flags. Without PYPOWER, the rows that need it are reported as skipped.
bench: build test-tools
	-$(TARGET_DIR)/venv/bin/pip install --quiet --disable-pip-version-check -r study/src/bench/requirements.txt
	@$(TARGET_DIR)/release/headroom-study bench --python $(TARGET_DIR)/venv/bin/python \
	  $(if $(HEADROOM_DATA),--data "$(HEADROOM_DATA)") $(BENCH)

lint: setup lint-deploy
	$(CARGO) fmt --all --check
	$(CARGO) check $(WHOLE)
	$(CARGO) clippy $(WHOLE) --all-targets -- -D warnings

setup:
	@scripts/setup.sh

include deploy/deploy.mk
