"""The data of the lessons, one module a data set. Each folder of `data/` gives its origin."""
