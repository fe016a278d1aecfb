"""Records that a text came out of a model: fingerprints, the local store, and matching."""
