"""Other systems that drive the gate, or feed it."""
