"""The live speller: sources, the engine, the server and its page. Nothing here imports torch."""
