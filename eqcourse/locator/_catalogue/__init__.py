"""The stages of `geiger_many`, for many events at once: batch, starts, iteration, depth scan."""
