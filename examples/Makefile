# Compress assets/ into build/images/, and fail if the result is over budget.
#
#     make            compress what has changed, then check
#     make BUDGET=1MB

SOURCE ?= assets
TARGET ?= build/images
GOAL ?= --ssimulacra2 80
BUDGET ?= 5MB

.PHONY: check images

check: images
	jpegopt check "$(TARGET)" --max-total $(BUDGET)

# One call for the whole folder: jpegopt skips what is unchanged, notices a changed goal, uses all
# cores and starts only once, which a rule for each file would not.
images:
	jpegopt compress "$(SOURCE)" -o "$(TARGET)" $(GOAL)
