"""A decoder and a text, joined: for a live session, and for whole files."""
