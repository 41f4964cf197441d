"""Benchmarks. Run each from the repository's top as `python -m benchmarks.NAME`."""
