"""The GitHub Action: from an event to a range, and from a result to the runner's files."""
