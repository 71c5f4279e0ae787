"""Long experiments: optimizers on benchmarks, type-1 against type-2, the plant batch, and speed."""
