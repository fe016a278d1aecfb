"""Text in and out: decoding, parsing, notebooks, fences and edits by span."""
