name: Test and build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python packaging/launch.py check
      - run: .venv/bin/python -m pip wheel --no-deps --wheel-dir dist .
      - uses: actions/upload-artifact@v4
        with:
          name: wheel
          path: dist/*.whl

  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y xvfb xdotool
      - run: python packaging/launch.py test --numprocesses=auto --dist=worksteal

  app:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The app needs a glibc as new as the one it was built with, so this is not the latest.
          - os: ubuntu-24.04
          - os: windows-latest
          # OpenCV's macOS wheel holds GPL libraries, so that app is tested but not published.
          - os: macos-latest
            options: --allow-gpl
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y xvfb xdotool
      - run: python packaging/build_app.py --test ${{ matrix.options }}
      # An artifact loses links and permissions, which an archive keeps.
      - if: runner.os != 'macOS'
        run: tar -czf mapdiffuse-${{ runner.os }}.tar.gz -C dist mapdiffuse
      - if: runner.os != 'macOS'
        uses: actions/upload-artifact@v4
        with:
          name: mapdiffuse-${{ runner.os }}
          path: mapdiffuse-*.tar.gz
