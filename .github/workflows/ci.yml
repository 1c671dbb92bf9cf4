name: CI
on: [push, pull_request]

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run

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
