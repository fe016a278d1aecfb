"""The watermark: where code can carry a keyed mark, writing it safely, and reading it back."""
