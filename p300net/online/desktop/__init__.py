"""Starting the speller with no terminal."""
