"""The four words that a newcomer meets first, for tooltips and Help alike."""

SCORE = (
    "A score says how close a JPEG is to the original, and higher is better: SSIMULACRA2 models "
    "what people see, and PSNR measures plain pixel error."
)
FRONT = "A front is a series of JPEGs of one image, each the smallest that was found for its score."
KNEE = "The knee is the point of a front beyond which more bytes buy little quality."
HYPERVOLUME = (
    "Hypervolume rates a whole front by the area of sizes and scores that it beats, so higher is "
    "better among runs with the same metric."
)
