"""Readers, which turn users' files into plain values."""
