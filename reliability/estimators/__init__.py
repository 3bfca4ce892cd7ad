"""One module a method. Each takes a `Problem` and a random generator, and returns an `Estimate`."""
