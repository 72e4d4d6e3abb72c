"""`check`: a verdict on one implementation, with the simplest matrices that break it."""
