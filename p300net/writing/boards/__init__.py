"""A person's boards: their keys, what those do, and the words on them."""
