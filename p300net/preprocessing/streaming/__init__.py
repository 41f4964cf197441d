"""A signal that arrives in chunks: its latest samples, its delay and its quality. The caller tells the time."""
