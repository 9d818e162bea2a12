"""The marcum family."""
