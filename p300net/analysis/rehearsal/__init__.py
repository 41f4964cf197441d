"""A simulated typist, with a real person's responses, at the product's own speller."""
