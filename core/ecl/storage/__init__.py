"""Values as bytes: the schema of checkpoints, its encoding, and a spool on disk."""
