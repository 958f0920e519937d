"""The limits that protect other users of the band."""
