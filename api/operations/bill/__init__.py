"""What LSEs owe one another."""
