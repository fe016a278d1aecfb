"""Setting a repository up in one command, and taking that back."""
