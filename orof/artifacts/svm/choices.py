"""The names that users choose among. Nothing is imported here: `--help` loads it."""

FEATURE_COUNT = 6
FEATURE_SETS = ("relative", "paper", "statistics")
DEFAULT_FEATURES = "relative"

DEGREES = {"quadratic": 2, "cubic": 3}
# MATLAB's presets: a Gaussian's scale, as a multiple of the square root of the number of features.
GAUSSIAN_SCALES = {"fine-gaussian": 0.25, "medium-gaussian": 1.0, "coarse-gaussian": 4.0}
KERNELS = ("linear", *DEGREES, *GAUSSIAN_SCALES)
DEFAULT_KERNEL = "cubic"
LARGEST_C = 1000.0
