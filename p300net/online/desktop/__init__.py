"""Starting the speller with no terminal, or with one that nobody attends."""
