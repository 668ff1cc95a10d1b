"""What jobs run. Each `main` takes its provenance, then its files by name."""
