"""A signal that arrives in chunks: its timeline, its delay and its quality. The caller tells the time."""
