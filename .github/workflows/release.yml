# Builds the wheels, the source distribution and the programs of a release, runs the demo with each, and keeps them as
# artifacts of the run. It publishes nothing.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

env:
  # `rust-version` of Cargo.toml.
  RUST: "1.95"
  # Windows may have no `python3`.
  PYTHON: python

defaults:
  run:
    shell: bash

# Every job builds for its own runner, so that it can run what it built.
jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: x86_64-unknown-linux-gnu, runner: ubuntu-24.04 }
          - { target: aarch64-unknown-linux-gnu, runner: ubuntu-24.04-arm }
          - { target: x86_64-apple-darwin, runner: macos-15-intel }
          - { target: aarch64-apple-darwin, runner: macos-15 }
          - { target: x86_64-pc-windows-msvc, runner: windows-2025 }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          # The oldest that the abi3 wheel claims to serve.
          python-version: "3.10"
      - uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          rust-toolchain: ${{ env.RUST }}
          manylinux: "2_28"
          args: --release --locked --out dist
      - run: scripts/check-install dist/*.whl
      - uses: actions/upload-artifact@v6
        with:
          name: wheel-${{ matrix.target }}
          path: dist/*.whl
          if-no-files-found: error

  sdist:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.x"
      - uses: dtolnay/rust-toolchain@master
        with:
          toolchain: ${{ env.RUST }}
      - run: python -m pip install --constraint scripts/requirements.txt maturin
      - run: maturin sdist --out dist
      - run: python -m pip wheel --no-deps --wheel-dir "$RUNNER_TEMP/wheels" dist/*.tar.gz
      - run: scripts/check-install "$RUNNER_TEMP"/wheels/*.whl
      - uses: actions/upload-artifact@v6
        with:
          name: sdist
          path: dist/*.tar.gz
          if-no-files-found: error

  program:
    strategy:
      fail-fast: false
      matrix:
        include:
          # Clusters often have an older glibc than the runner's.
          - { target: x86_64-unknown-linux-gnu, runner: ubuntu-24.04, image: quay.io/pypa/manylinux_2_28_x86_64 }
          - { target: aarch64-unknown-linux-gnu, runner: ubuntu-24.04-arm, image: quay.io/pypa/manylinux_2_28_aarch64 }
          - { target: x86_64-apple-darwin, runner: macos-15-intel }
          - { target: aarch64-apple-darwin, runner: macos-15 }
          - { target: x86_64-pc-windows-msvc, runner: windows-2025, suffix: .exe }
    runs-on: ${{ matrix.runner }}
    container: ${{ matrix.image }}
    env:
      NAME: persontime-${{ matrix.target }}
      PROGRAM: target/release/persontime${{ matrix.suffix }}
    steps:
      - uses: actions/checkout@v6
      - uses: dtolnay/rust-toolchain@master
        with:
          toolchain: ${{ env.RUST }}
      - run: cargo build --release --locked
      - run: scripts/check-install "$PROGRAM"
      # An artifact does not keep a file's permission to run, and an archive does.
      - run: |
          mkdir -p "dist/$NAME"
          cp "$PROGRAM" README.md LICENSE-APACHE LICENSE-MIT "dist/$NAME"
          tar -czf "dist/$NAME.tar.gz" -C dist "$NAME"
      - uses: actions/upload-artifact@v6
        with:
          name: ${{ env.NAME }}
          path: dist/*.tar.gz
          if-no-files-found: error
