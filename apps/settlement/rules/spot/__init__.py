"""The wholesale month where there is a spot market (SD-SPOT 9; SD-2026 14.3-14.6)."""
