"""A result for people: the terminal summary, figures, tables and the report."""
