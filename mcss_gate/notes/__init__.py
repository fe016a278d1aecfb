"""Writing notes from this machine's receipts, and moving them to and from a remote."""
