"""From a theory and data to what holds."""
