"""What the lessons stand on: checks, explorers, figures, data sets and the proving ground."""
