"""What pages, API routes and admin screens share, so that each can stay a thin door."""
