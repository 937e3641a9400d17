"""What follows from the events: the tariff's arithmetic and the read models that feed it."""
