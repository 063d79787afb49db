"""What accompanies every search: why it stops, what it reports, its checkpoint and its tuning."""
