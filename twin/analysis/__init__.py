"""What researchers run: comparisons, sweeps, reports, and the paper's figures."""
