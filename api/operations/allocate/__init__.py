"""A month's requirements and shares."""
