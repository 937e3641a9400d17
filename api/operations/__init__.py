"""The operations behind the facade, each with the rows that it returns."""
