"""The channels: pairs of spellings that do the same, and the sites that a file has for them."""
