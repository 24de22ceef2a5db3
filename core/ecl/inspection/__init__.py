"""Looking into a theory, a kb or data: explaining, checking and drafting."""
