"""From an amplifier to samples on a timeline: sources, clocks and signal quality."""
