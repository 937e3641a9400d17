"""Each district's loads, for the tariff's rules to work on."""
