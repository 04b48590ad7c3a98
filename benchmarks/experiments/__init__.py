"""The experiments of the papers that `imt` implements, with their published figures."""
