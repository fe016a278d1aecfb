"""Every call to git: one runner, and the questions that the rest of the product asks."""
