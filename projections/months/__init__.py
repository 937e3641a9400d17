"""The tariff's rules put together for a month, by some state of knowledge."""
