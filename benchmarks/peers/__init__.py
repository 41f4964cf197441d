"""p300net beside other libraries. It needs an environment of its own, which `make peers` sets up."""
