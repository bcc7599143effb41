# Everything uses the release profile and the whole workspace, so that HiGHS is compiled only once.

export PATH := $(PATH):$(HOME)/.cargo/bin
CARGO ?= cargo
WHOLE := --release --locked --workspace
EXAMPLE ?= e39-n20

.PHONY: build demo test lint setup

build: setup
	$(CARGO) build $(WHOLE)

demo: build
	$(TARGET_DIR)/release/headroom-study demo examples/$(EXAMPLE)

# Tests on public data are marked as ignored, and run when HEADROOM_DATA names its folder.
test: build test-tools
	$(if $(HEADROOM_DATA),HEADROOM_DATA="$(abspath $(HEADROOM_DATA))") \
	  $(CARGO) test $(WHOLE) --no-fail-fast $(if $(HEADROOM_DATA),-- --include-ignored)

lint: setup lint-deploy
	$(CARGO) fmt --all --check
	$(CARGO) check $(WHOLE)
	$(CARGO) clippy $(WHOLE) --all-targets -- -D warnings

setup:
	@scripts/setup.sh

include deploy/deploy.mk
