"""The coverage table, the memory, and the searches that read them."""
