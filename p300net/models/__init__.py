"""The classifiers, and the graph that wraps them for export."""
