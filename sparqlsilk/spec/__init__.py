"""Link specifications: the frozen model, the Silk-LSL reader and the builder. Dialects end here."""
