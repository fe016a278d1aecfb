"""Finding watermarks: reading files' sites, matching them under keys, and pooling weak ones."""
