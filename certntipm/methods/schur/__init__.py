"""The Newton system by its Schur complement, which suits any problem."""
