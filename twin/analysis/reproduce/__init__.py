"""The paper's results, drawn again from our own runs and set beside the published ones."""
