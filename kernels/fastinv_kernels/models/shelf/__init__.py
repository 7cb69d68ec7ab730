"""The shelf that is refilled to a level as soon as it is empty."""
