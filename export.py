"""The same as `p300net export`."""

import sys

from p300net.cli import main

if __name__ == "__main__":
    raise SystemExit(main(["export", *sys.argv[1:]]))
