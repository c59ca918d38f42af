"""Published relations, each with its coefficients, source and limits."""
