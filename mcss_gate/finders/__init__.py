"""One finder for each kind of evidence: a selection goes in, and attributions come out."""
