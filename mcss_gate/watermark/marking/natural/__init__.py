"""Writing the sites of format 2."""
