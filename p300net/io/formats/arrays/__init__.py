"""Layouts of named arrays, in MATLAB and NumPy files."""
