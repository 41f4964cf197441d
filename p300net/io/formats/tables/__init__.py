"""Layouts of samples as text."""
