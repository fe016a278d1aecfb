"""Finding the text of receipts in a change, or in whole files."""
