"""What builds the manual: the reference that is generated from the code, and the site's equations."""
