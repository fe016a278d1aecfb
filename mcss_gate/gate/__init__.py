"""From selected files to a verdict: reading, caching, matching and judging."""
