"""What settlement needs besides the runs in a month without a spot market."""
