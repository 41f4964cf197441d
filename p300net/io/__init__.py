"""Readers for recordings, one module a format. `dataset.read` chooses among them by content."""
