"""Bringing a person's server back when it dies or hangs. The supervisor loads no numerical library."""
