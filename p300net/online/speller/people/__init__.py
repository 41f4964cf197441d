"""The people who type here, each with a folder of their own."""
