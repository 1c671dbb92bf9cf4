name: CI
on: [push, pull_request]

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: sudo apt-get update && sudo apt-get install -y sox libgmp-dev pkg-config
      - run: bash .ci/run

  systems:
    strategy:
      fail-fast: false
      matrix:
        system: [macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: cargo test --workspace --all-features --locked
      - run: python -m pip install --upgrade pip
      - run: python -m pip install . --group dev
      - run: python -m pytest --quiet

  oldest-rust:
    runs-on: ubuntu-latest
    env:
      RUSTUP_TOOLCHAIN: "1.89"
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.89 --profile minimal --target wasm32-unknown-unknown
      - run: cargo test --workspace --all-features --locked
      - run: scripts/test-wasm

  compatible:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: cargo install cargo-semver-checks --locked
      - run: scripts/test-compatible

  emulated:
    runs-on: ubuntu-latest
    strategy:
      matrix:
        processor: [haswell, nehalem, arm]
    steps:
      - uses: actions/checkout@v4
      - run: sudo apt-get update && sudo apt-get install -y qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross
      - run: rustup target add aarch64-unknown-linux-gnu
      - run: scripts/test-emulated ${{ matrix.processor }}

  checked:
    runs-on: ubuntu-latest
    strategy:
      matrix:
        check: [assertions, unoptimised, release, address, thread]
    steps:
      - uses: actions/checkout@v4
      - run: rustup component add rust-src
      - run: scripts/test-checked ${{ matrix.check }}
