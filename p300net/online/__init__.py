"""The live speller: acquisition, the speller itself, and its server. Nothing here imports torch."""
