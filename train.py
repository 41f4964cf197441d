"""The same as `p300net train`."""

import sys

from p300net.cli import main

if __name__ == "__main__":
    raise SystemExit(main(["train", *sys.argv[1:]]))
