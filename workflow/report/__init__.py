"""The report: agreement with the published means, and verdicts on the paper's claims."""
