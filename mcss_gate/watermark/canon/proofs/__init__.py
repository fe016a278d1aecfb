"""What format 1 can prove of a file, which decides whether an occurrence is a site."""
