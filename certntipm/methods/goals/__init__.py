"""What a user can ask for. Each goal calls the driver, and none is known to it."""
