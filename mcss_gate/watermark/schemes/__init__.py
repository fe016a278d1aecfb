"""How an identifier becomes symbols at sites, and how sites become evidence."""
