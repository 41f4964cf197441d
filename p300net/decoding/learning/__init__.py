"""Learning a person's response while they type, with no labels (after Kindermans et al. 2012, 2014)."""
