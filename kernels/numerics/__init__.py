"""Building blocks: sums, polynomials, variances, autoregressions and p-value curves."""
