# make            build the program and the plugin, in target/release
# make demo       run the paper's example through GStreamer
# make test       run the tests, with those on real recordings if FIRVEIL_REAL_DATA names a folder
# make bench      time firveil beside its peers
# make soak       push a day of audio through the whole loop
# make install    with PREFIX and DESTDIR if you like; also uninstall and deb: see docs/install.md

PACKAGES = pkg-config libgstreamer1.0-dev libgstreamer-plugins-base1.0-dev \
           gstreamer1.0-tools gstreamer1.0-plugins-base gstreamer1.0-plugins-good gstreamer1.0-x
TEST_PACKAGES = mosquitto mosquitto-clients python3-gst-1.0 xauth xdotool xvfb

# The tests reuse the build of `make demo`. With PROFILE=dev they check overflow and debug assertions.
PROFILE = release

RELEASE = $(or $(CARGO_TARGET_DIR),target)/release
# As an absolute path, since each crate's tests run in its own folder.
REAL_DATA = $(if $(FIRVEIL_REAL_DATA),$(shell cd "$(FIRVEIL_REAL_DATA)" && pwd))

.PHONY: build packages demo test bench soak install uninstall deb

build: packages
	cargo build --release

packages:
	@scripts/install-packages $(PACKAGES)

demo: build
	"$(RELEASE)/firveil" demo

test:
	@scripts/install-packages $(PACKAGES) $(TEST_PACKAGES)
	$(if $(REAL_DATA),FIRVEIL_REAL_DATA="$(REAL_DATA)" )cargo test --profile $(PROFILE) --workspace --exclude firveil-bench --no-fail-fast$(if $(REAL_DATA), -- --include-ignored)

bench: packages
	benches/run

# With a heap for each thread, glibc keeps a few MiB of freed memory, which would hide a small leak
# or pass for one.
soak: packages
	MALLOC_ARENA_MAX=1 cargo run --release -p gst-plugin-firveil --example soak

# Under sudo, cargo is seldom on the path, and would leave root's files in target.
install: $(if $(SUDO_USER),,build)
	@scripts/install "$(RELEASE)"

uninstall:
	@scripts/install --remove

deb: build
	@scripts/install-packages dpkg-dev
	@scripts/build-deb "$(RELEASE)"
