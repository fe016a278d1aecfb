"""What commits say of themselves: trailers, agents as authors, and git-ai's notes."""
