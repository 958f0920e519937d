"""The stored form of checkpoints and journal entries, kept apart from the classes that the engine uses.

A stored layout is spelled out here field by field and refuses unknown keys, so renaming a field of the state cannot
change how an old run is read. A released format's module never changes.
"""
