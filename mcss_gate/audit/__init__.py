"""Many repositories at once. Workers find sites; the coordinator holds the keys and judges."""
