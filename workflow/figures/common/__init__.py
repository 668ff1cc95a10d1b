"""What the figures share, and the figures of experiments that have no file of their own."""
