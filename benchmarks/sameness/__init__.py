"""Whether another checkout of mcss-gate behaves as this one does."""
