"""Terms, clauses, modes and theories: their values, their parsing and their printing."""
