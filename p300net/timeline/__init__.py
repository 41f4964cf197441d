"""Putting timestamped samples on a regular grid, by the same rules for files and for live streams.

`clock` fits the sampling rate, `counter` reads a packet counter, and `gaps` finds and interpolates lost samples.
`recorded` applies them to a whole file, and `live` to one chunk at a time.
"""
