"""Finding the text that a model's tool call writes. Agents' hooks and the gateway both use it."""
