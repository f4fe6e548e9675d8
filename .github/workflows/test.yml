# This workflow has never run. Until it has, a failure may be its own or a test's.
name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install Qt's libraries and the tests' independent checks
        run: |
          sudo apt-get update
          sudo apt-get install -y libjpeg-turbo-progs libimage-exiftool-perl fonts-dejavu-core \
            libdbus-1-3 libegl1 libfontconfig1 libgl1 libxkbcommon0
      - run: python run.py lint
      - run: python run.py compile
      - run: python run.py test
      - run: python run.py test-lowest

  desktop:
    strategy:
      fail-fast: false
      matrix:
        # macos-15 has Apple silicon. numba has no wheel for Intel Macs.
        system: [macos-15, windows-2025]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 40
    steps:
      - name: Keep the line endings of stored samples
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.14"
      - run: python run.py compress benchmark_images -o compressed
      - run: python run.py compile
      - run: python run.py test
