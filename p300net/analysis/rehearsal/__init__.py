"""A simulated user, with a real person's responses, at the product's own session."""
