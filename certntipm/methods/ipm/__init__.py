"""A primal-dual predictor-corrector method, in as much precision as each step needs."""
