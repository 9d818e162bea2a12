"""The cir family."""
