"""Containers that element files and station lists share. Each opens within the limits or raises InputError."""
