"""Open the file formats that all readers share, within the limits on size."""
