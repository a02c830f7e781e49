"""The fast and safe forms: Geiger's method for many events, and searches of many trials."""
