"""Each line of a file with its agent, its model and the evidence for them."""
