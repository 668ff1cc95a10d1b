"""Speed and accuracy, measured against the peers in one run."""
