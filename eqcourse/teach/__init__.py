"""A teacher's tools: homework, hand-outs, slides and the book."""
