"""Judging recordings and models."""
