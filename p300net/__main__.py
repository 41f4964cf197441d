"""`python -m p300net`."""

from p300net.cli import main

raise SystemExit(main())
