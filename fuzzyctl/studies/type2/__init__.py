"""`type2`: a fair test of whether interval type-2 sets help on a plant."""
