"""`svdstress.svd`: a 2×2 SVD that is right over the whole exponent range."""
