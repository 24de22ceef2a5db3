"""What strategies are built from. Only these modules and the plugins choose rules."""
