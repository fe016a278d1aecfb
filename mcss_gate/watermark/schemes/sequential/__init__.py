"""The paper's scheme: sites vote by their position in an ordered pool. Frozen with format 1."""
