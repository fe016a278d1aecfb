"""Connecting git's hooks to the gate without disturbing anybody else's. One file for each way."""
