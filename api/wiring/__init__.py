"""What connects the operations to a database: settings, transactions and the writer."""
