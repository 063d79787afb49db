"""Problems and optima in real number fields."""
