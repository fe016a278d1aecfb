"""Which code to look at: paths, the index, a range of commits, or history."""
