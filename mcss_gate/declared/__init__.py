"""What commits say of themselves: trailers, and agents as authors."""
