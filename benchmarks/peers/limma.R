# limma's p-values, separately for each value of the column `set`. They are robust unless `plain`.
# Columns named test* are tested against 0, or against those named control* if there are any.
# `trend` is the covariate of the prior variance. If `weighted`, each group has its own variance.
paths <- commandArgs(trailingOnly = TRUE)
given <- read.delim(paths[1])
p <- numeric(nrow(given))
for (rows in split(seq_len(nrow(given)), given$set)) {
  one <- given[rows, ]
  values <- as.matrix(one[grepl("^(test|control)", names(one))])
  test <- startsWith(colnames(values), "test")
  design <- if (all(test)) matrix(1, length(test)) else cbind(test, 1)
  weights <- if (isTRUE(as.logical(one$weighted[1]))) {
    limma::arrayWeights(values, design, var.group = test)
  }
  trend <- if (all(is.na(one$trend))) FALSE else one$trend
  robust <- !isTRUE(as.logical(one$plain[1]))
  fit <- limma::lmFit(values, design, weights = weights)
  p[rows] <- suppressWarnings(limma::eBayes(fit, trend = trend, robust = robust))$p.value[, 1]
}
write.table(data.frame(p), paths[2], sep = "\t", row.names = FALSE)
