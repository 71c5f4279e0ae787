"""What FLL and FCL call the connectives and the defuzzifiers."""

#: For each of our methods, its name in FLL and in FCL.
CONJUNCTION_NAMES = {
    "min": ("Minimum", "MIN"),
    "prod": ("AlgebraicProduct", "PROD"),
    "bounded_difference": ("BoundedDifference", "BDIF"),
    "einstein_product": ("EinsteinProduct", "EPROD"),
    "hamacher_product": ("HamacherProduct", "HPROD"),
}
DISJUNCTION_NAMES = {
    "max": ("Maximum", "MAX"),
    "probor": ("AlgebraicSum", "ASUM"),
    "sum": ("UnboundedSum", "UnboundedSum"),
    "bounded_sum": ("BoundedSum", "BSUM"),
    "einstein_sum": ("EinsteinSum", "ESUM"),
    "hamacher_sum": ("HamacherSum", "HSUM"),
    "normalized_sum": ("NormalizedSum", "NSUM"),
}
DEFUZZIFIER_NAMES = {
    "centroid": ("Centroid", "COG"),
    "bisector": ("Bisector", "COA"),
    "mom": ("MeanOfMaximum", "MM"),
    "leftmost": ("SmallestOfMaximum", "LM"),
    "rightmost": ("LargestOfMaximum", "RM"),
    "wtaver": ("WeightedAverage", "COGS"),
    "wtsum": ("WeightedSum", "COGSS"),
}
NAMES = {
    "AND": CONJUNCTION_NAMES,
    "implication": CONJUNCTION_NAMES,
    "OR": DISJUNCTION_NAMES,
    "aggregation": DISJUNCTION_NAMES,
    "defuzzifier": DEFUZZIFIER_NAMES,
}
#: The OR that goes with each AND, by De Morgan's law.
DUALS = {
    "min": "max",
    "prod": "probor",
    "bounded_difference": "bounded_sum",
    "einstein_product": "einstein_sum",
    "hamacher_product": "hamacher_sum",
}
