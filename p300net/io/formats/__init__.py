"""A module for each layout. `p300net.io.readers` lists them."""
