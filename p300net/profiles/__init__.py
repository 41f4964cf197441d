"""Whoever is typing: their profile in memory, and the folder that keeps it."""
