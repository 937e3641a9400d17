"""Who is asking, and what is theirs to see and do. The API and the console reach the ledger only through here."""
