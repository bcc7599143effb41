# Images, the release archive and the tests that need more than Rust. The Makefile at the top includes this.

TARGET_DIR := $(or $(CARGO_TARGET_DIR),target)
PACKAGES := ngs-operator eps-operator headroom-study
PROGRAMS := $(addprefix $(TARGET_DIR)/release/,$(PACKAGES))
NOTICES := THIRD-PARTY-NOTICES.txt
RELEASE := headroom-$(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)-$(shell uname -s | tr A-Z a-z)-$(shell uname -m)
# The images' base. The default is made here from this machine's libraries, so nothing is pulled.
BASE ?= headroom-base

.PHONY: test-tools lint-deploy stripped images test-containers dist test-dist

test-tools:
	deploy/test-tools.sh $(TARGET_DIR)/venv

lint-deploy: setup test-tools
	$(TARGET_DIR)/venv/bin/ruff check --no-cache .
	$(TARGET_DIR)/venv/bin/ruff format --no-cache --check .
	$(TARGET_DIR)/venv/bin/mypy --strict --ignore-missing-imports --cache-dir $(TARGET_DIR)/mypy study/src/bench scripts deploy
	deploy/check-units.sh
	$(CARGO) clippy $(WHOLE) --test containers -- -D warnings

stripped: build
	mkdir -p deploy/bin
	install -s $(PROGRAMS) deploy/bin
	command -v python3 >/dev/null || scripts/install.sh python3
	CARGO="$(CARGO)" python3 deploy/notices.py deploy/bin/$(NOTICES) $(PACKAGES)
	chmod 644 deploy/bin/$(NOTICES)

images: stripped
ifeq ($(BASE),headroom-base)
	deploy/local-base.sh $(BASE) $(PROGRAMS)
endif
	for side in gas power; do \
	  docker build --quiet --force-rm --build-arg BASE=$(BASE) --target $$side --tag headroom-$$side deploy || exit; \
	done

test-containers: images
	$(CARGO) test $(WHOLE) --test containers

dist: stripped
	rm -rf dist/$(RELEASE)
	mkdir -p dist/$(RELEASE)/examples
	cp -R README.md docs proto deploy dist/$(RELEASE)
	tar -c --exclude=keys --exclude=state examples | tar -x -C dist/$(RELEASE)
	cd dist/$(RELEASE) && ln -s deploy/bin bin && ln -s deploy/bin/$(NOTICES) .
	cd dist/$(RELEASE)/deploy && rm -rf deploy.mk test-tools.sh check-units.sh *.py __pycache__
	cd dist && tar -czf $(RELEASE).tar.gz --owner=0 --group=0 $(RELEASE) && rm -r $(RELEASE)
	cd dist && sha256sum $(RELEASE).tar.gz > $(RELEASE).tar.gz.sha256

test-dist: dist
	away=$$(mktemp -d) && trap 'rm -rf "$$away"' EXIT && tar -xzf dist/$(RELEASE).tar.gz -C "$$away" && \
	  python3 deploy/test_notices.py "$$away/$(RELEASE)" && \
	  cd "$$away" && $(RELEASE)/bin/headroom-study demo e22-n10 --cycles 2
