"""Setting allocators or runs side by side."""
