"""Import paths that other programs were told to use, and that therefore never move."""
