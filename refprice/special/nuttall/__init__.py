"""The nuttall family."""
