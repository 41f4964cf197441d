"""Fitting a detector, and writing it out."""
