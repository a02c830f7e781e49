"""Double differences for a catalogue: starts, neighbours, equations, step, iteration, errors."""
