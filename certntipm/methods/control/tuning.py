"""The constants that choose between routes and rules. They change the time, and never a claim.

Guard bits and sizes of chunks belong to one algorithm each, and stand beside it.
"""

# --- Routes, and the turns that they take ---

# Ordinary interiors are thicker than 2^−60, and ordinary solutions smaller than 2^60.
QUICK_RANGE = 60
# If steps keep falling short below this residual, floats will not find an interior.
DOUBTFUL_RANGE = 10
# Two points at 6 and 12 digits show a face with small integer entries.
FIRST_FACE_DIGITS = 6
# A route waits until cheaper ones have spent about what it would need itself.
HANDICAP_ITERATIONS = 60
# With fewer constraints, any elimination of free variables is cheap.
LEAST_STRUCTURED = 24
# A smaller block costs less than the search for its components.
LEAST_SPLIT_SIZE = 100
# In a cheaper iteration, the basis of the constraints makes no difference worth a look.
DISJOINT_COST = 2e7
# Up to this size, the calls for each size of block cost more than one dense block does.
MERGED_SIZE = 20
# A smaller block costs less than its cliques would.
LEAST_CHORDAL_SIZE = 40
# A pattern with more entries in a row than this, on average, has large cliques.
MOST_NEIGHBOURS = 30
# The cliques must be this much cheaper, since putting X together again costs too.
CHORDAL_GAIN = 4

# --- Proofs ---

# Rounding the points costs a little, so each new attempt goes further.
SPARE_DIGITS = (0, 2, 10)
# Bits of margin for X. More make its numbers longer, and its proof surer.
PRIMAL_MARGINS = (0, 60, 400)
# The same for a ray.
RAY_MARGINS = (0, 200)
# A change to a few entries of X is about this much larger than the least change.
PIVOT_BITS = 30
# From this size on, X is quicker to prove and shorter to store as a factor.
FACTORED_SIZE = 200
# Seconds between proofs on the way, so that Ctrl-C cannot lose a long run.
PROOF_INTERVAL = 30.0
# Those proofs take at most this fraction of the time.
WORK_PER_PROOF = 15
# A later proof has longer numbers, and takes up to this many times as long.
PROOF_MARGIN = 1.5
# When memory is tight, a gain of this much accuracy is proved at once.
WORTHWHILE_BITS = 20
# Below this many operations an iteration, no single call takes near a second.
QUICK_COST = 1e8
# That cost grows with the square of the digits, in about these units.
QUICK_DIGITS = 100

# --- The path ---

# The first start is 2^12·I in balanced units, which is larger than most solutions.
FIRST_START = 12
# Each restart multiplies that exponent, so that few restarts reach any size.
START_GROWTH = 3
# A given solution moves this far inside the cone, so that the first step is long.
WARM_DISTANCE = 1e-3
# A shorter step has been held up by the boundary of the cone.
BLOCKED_STEP = 0.9
# So many of those in a row put an interior in doubt.
BLOCKED_STEPS = 2
# A shorter step makes no progress worth the name.
SHORT_STEP = 0.1
# So many of those in a row mean that the start was too small.
SHORT_STEPS = 8
# A warm start that does not work at once is worse than a cold one.
SHORT_STEPS_WHEN_WARM = 2
# So many steps that halve neither a residual nor the gap end a start.
IDLE_STEPS = 40
# If failures have added more precision than this, precision is not the trouble.
MOST_EXTRA_BITS = 200
# An objective that exceeds the gap by so many bits is not zero.
CLEAR_OF_ZERO = 6

# --- Starts from a neighbour ---

# A checkpoint keeps so many earlier iterates, at least so many iterations apart.
TRAIL_LENGTH, TRAIL_SPACING = 12, 2
# Beyond so many bits of accuracy, an iterate suits hardly any other data.
TRAIL_ACCURACY = 64
# From an iterate that allows a predictor step of this length, the next steps are long again.
FAIR_STEP = 0.02
# The bits of gap to go back for each bit that the step falls short of that.
GAP_PER_STEP = 0.8

# --- Long steps and the end game ---

# Once a step takes so many bits off the gap, superlinear ones are likely to work.
NEAR_SHRINKAGE = -3
# Before this accuracy in bits, a long step is only an accident of the start.
NEAR_ACCURACY = 4
# A superlinear step converges from this near the central path.
CENTRED = 0.1
# Polishing gains as many digits a correction as the iterate is centred to.
EXACTLY_CENTRED = 1e-10
# That exact centring pays only if more bits than these are missing.
LONG_WAY = 100
# One failed superlinear step may only have come too early.
FAILURES_TO_EXTRAPOLATE = 1
# An extrapolation reaches only as far as the square of this distance.
CENTRED_TO_EXTRAPOLATE = 1e-6
# Centring converges quadratically, so more steps in a row would gain nothing.
MOST_CENTRINGS = 4
# So many corrections cost about as much as a new factorization.
CHEAP_SOLVES = 6
# Polishing starts only if more bits than these are missing.
LEAST_POLISHED = 0
# Bits a correction that justify polishing. Less is accepted after each failed polish.
FAST_GAIN = 40
# Bits between which the rank of X shows and floats still resolve it.
LOW_RANK_ACCURACIES = (8, 50)
# How clearly the rank must show, for each attempt in turn.
CLARITIES = (0.25, 0.3, 0.45, 0.7, 0.9)
# On a smaller block, the iterations take less time than loading SciPy.
BURER_MONTEIRO_SIZE = 200
# With a checkpoint, smaller blocks get iterations, since only those can be saved.
LARGEST_SAVED = 1000

# --- Precision ---

# These survive cancellation, so that a step is right to the last bit of a float.
GUARD_BITS = 56
# Beyond 2^±100, the fourth power of G is too near the ends of the range of floats.
FLOAT_RANGE = 100
# Floats serve while fewer bits than these cancel in the slack.
PLAIN_SPREAD = 44
# A factor in floats is sound up to this condition number.
PLAIN_CONDITION = 1e13
# From this cost on, long arithmetic is worth putting off by the rules below.
LARGE_COST = 2e6
# Conjugate gradients make up for a few more lost bits.
PLAIN_SPREAD_IF_LARGE = 48
# Up to that spread, floats serve if the slack drifts less.
CLEAN_SPREAD, CLEAN_DRIFT = 54, 2.0**-9
# Among thousands of small blocks, the spread mostly compares one block with another.
CLEAN_SPREAD_IF_SPARSE = 90
# A shifted factor still preconditions.
PLAIN_SHIFTS = (0, 2.0**-50, 2.0**-47, 2.0**-44)
# More steps cost as much as a long factor, and a step needs no more.
CG_STEPS, CG_TOLERANCE = 40, 1e-3
# Below 2^−30, a residual is lost in the error of those solves.
LEAST_PRECONDITIONED_RESIDUAL = -30
# With more, a factorization costs so much that correctors pay.
CORRECTED_CONSTRAINTS = 2000
# A Schur complement that needs this much more precision is singular.
HOPELESS_BITS = 5000

# --- Sparse complements ---

# With fewer constraints, a dense factor takes less time than loading SciPy.
LEAST_SPARSE = 300
# If the blocks cover the complement more often than this, it is not worth ordering.
MOST_OVERLAPS = 1
# A dense factor gains more from BLAS, so a tree must be this much cheaper.
SPARSE_GAIN = 2
# A block is crowded if its constraints are this many times √m, and its entries.
CROWDED = 3
# In floats, free variables weigh so many bits more than any block. More would hide the blocks.
FREE_WEIGHT = 10
# The exact y of more entangled free variables has long numbers, so the checker corrects it.
MOST_SOLVED_PAIRS = 100
# A shorter arrow costs less than the links between its pieces would.
LEAST_ARROW = 12
# With more entries to a row, each piece would have many constraints.
ARROW_ENTRIES = 12
# The other form must have so many times fewer constraints.
EXCHANGE_GAIN = 3
# The orthonormal basis stores the free columns whole, up to so many entries.
MOST_FREE_ENTRIES = 1_000_000

# --- The orthonormal basis ---

# Below this, the overhead of Python is all that counts.
LEAST_STRUCTURED_COST = 2e6
# In a convolution, at least this share of the classes has several entries.
SHARED_CLASSES = 0.4
# Constraints this dense lose nothing when they are stored whole.
DENSITY = 0.3
# Each degree of a basis of monomials makes the solution so many bits larger.
START_A_DEGREE = 1.5
# It also makes the interior so many bits thinner.
THINNESS_A_DEGREE = 8
# With more extra bits than these, the Schur complement takes over.
FAILED_TWICE = 64
# The time to check exact pivots of y grows as the fourth power.
LONGEST_PIVOT_BITS = 20_000

# --- Polynomial matrix programs ---

# A solution outgrows the envelope by cancellation, and too small a start costs far more than too
# large a one. So X and S start larger by so many bits for each degree.
X_BITS_A_DEGREE, S_BITS_A_DEGREE = 1.0, 0.5
# Until both sides are feasible, μ stays above the objective less so many bits.
WAITING_BITS = 4
# To stay there, it may grow by so many bits in a step.
GROWTH_BITS = 2
# Below this cost of an iteration, the general routes find a face sooner than a thin interior shows.
CHEAP_FACES = 2e7
# An objective runs away once it exceeds its data by half the digits asked, or of these.
RUNAWAY_DIGITS = 30
# Two starts that stall within so many bits of one residual have met the same obstacle.
SAME_RESIDUAL = 4

# --- Costs, in multiplications done by BLAS ---

# Python takes this long for an iteration however small the problem, in floats and in limbs.
ITERATION_OVERHEAD, LONG_OVERHEAD = 2e7, 6e7
# An iteration in long arithmetic costs at least so many in floats.
LONG_COST = 12
# This is the cost of a pair of terms in the Schur complement.
PAIR_COST = 120
# These are the costs of an entry of a product, in floats and in limbs.
ENTRY_COST, CARRY_COST = 20, 60
# For constraints of rank one, the complement takes half of one matrix product.
SQUARES_COST = 0.5
# This is the cost of the calls that treat one block by itself.
CALL_COST = 1e6
# From so many terms in a block on, gathering whole rows beats single pairs.
PANEL_TERMS = 200
# Below this, a better plan for the complement would not pay for itself.
SMALL_COST = 2e7
