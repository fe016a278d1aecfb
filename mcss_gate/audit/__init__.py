"""Many repositories at once. Workers harvest sites; the coordinator holds the keys and judges."""
