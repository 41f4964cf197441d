"""From a signal to epochs that a detector can learn from or score."""
