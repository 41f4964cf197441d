name: Tests
on: [push, pull_request]
permissions:
  contents: read

jobs:
  install:
    name: Python ${{ matrix.python }} on ${{ matrix.system }}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest, ubuntu-latest]
        python: ["3.11", "3.12", "3.13", "3.14"]
    env:
      PYTHONUTF8: "1"
      OMP_NUM_THREADS: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - if: runner.os == 'Linux'
        run: pip install -c constraints.txt torch --index-url https://download.pytorch.org/whl/cpu
      - name: Install as a user would, with no compiler
        run: "pip install --only-binary :all: -c constraints.txt ."
      - run: p300net demo
      - run: pip install -c constraints.txt -e ".[dev]"
      # Elsewhere the tests use signals and shell scripts that Windows lacks.
      - name: Test what keeps a person's text, and calls for help
        run: pytest -n 2 -m "not slow" tests/profiles tests/writing tests/session/test_alarm.py tests/online/test_disk.py
      - if: runner.os != 'Windows'
        run: pytest -n 2 -m "not slow"
        env:
          CI: "" # A test whose program is missing is skipped.

  lint:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m venv .venv && .venv/bin/pip install -c constraints.txt torch --index-url https://download.pytorch.org/whl/cpu
      - run: make lint wheels docs
