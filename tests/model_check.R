# Checks a result's effects.csv against limma or lmerTest.
# Arguments: the result's folder, and the formula. With a random intercept, the variances must not be moderated.
arguments <- commandArgs(trailingOnly = TRUE)
read <- function(name) read.csv(file.path(arguments[1], name), check.names = FALSE)
values <- read("intensities.csv")
samples <- read("samples.csv")
samples <- samples[match(values$sample, samples$sample), ]
samples[c("class", "batch", "time")] <- lapply(samples[c("class", "batch", "time")], factor)
logs <- t(log2(as.matrix(values[-1])))
ours <- read("effects.csv")
formula <- arguments[2]
compared <- 0

# Our rows for one of R's coefficients, such as `classb` or `classb:timet1`.
rows_of <- function(coefficient) {
  parts <- strsplit(coefficient, ":")[[1]]
  columns <- sapply(parts, function(part) Filter(function(name) startsWith(part, name), names(samples))[1])
  levels <- substring(parts, nchar(columns) + 1)
  starts <- ifelse(levels == "", "per unit", paste(levels, "vs"))
  is_own <- ours$term == paste(columns, collapse = ":") & grepl(paste0("^", paste(starts, collapse = ".* by ")), ours$contrast)
  ours[is_own, ]
}

agree <- function(rows, column, expected, tolerance) {
  found <- rows[match(names(expected), rows$feature), column]
  if (column %in% c("p_value", "q_value")) {
    found <- log(found)
    expected <- log(expected)
  }
  worst <- max(abs(found - expected) / (1 + abs(expected)), na.rm = TRUE)
  if (!identical(is.na(found), is.na(unname(expected))) || worst > tolerance) {
    stop(formula, ": ", column, " of ", rows$term[1], ", ", rows$contrast[1], " differs by ", worst)
  }
  compared <<- compared + sum(!is.na(found))
}

against_limma <- function() {
  design <- model.matrix(as.formula(paste("~", formula)), samples)
  fit <- limma::eBayes(suppressWarnings(limma::lmFit(logs, design)))
  for (coefficient in grep("Intercept|batch", colnames(design), value = TRUE, invert = TRUE)) {
    top <- limma::topTable(fit, coefficient, number = Inf, sort.by = "none", confint = TRUE)
    theirs <- c(estimate = "logFC", ci_low = "CI.L", ci_high = "CI.R", p_value = "P.Value", q_value = "adj.P.Val")
    for (column in names(theirs)) {
      agree(rows_of(coefficient), column, setNames(top[[theirs[column]]], rownames(top)), 1e-6)
    }
  }
  # limma's F takes every feature's coefficients to correlate as in the whole design, which holds without gaps.
  last <- tail(attr(terms(as.formula(paste("~", formula))), "term.labels"), 1)
  top <- limma::topTable(fit, which(attr(design, "assign") == max(attr(design, "assign"))), number = Inf)
  top <- top[rownames(logs)[complete.cases(logs)], ]
  agree(ours[ours$term == last & ours$contrast == "overall", ], "p_value", setNames(top$P.Value, rownames(top)), 1e-6)
}

against_lmer <- function() {
  control <- lme4::lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10), check.conv.singular = "ignore")
  fits <- apply(logs, 1, function(y) lmerTest::lmer(as.formula(paste("y ~", formula)), cbind(samples, y), control = control))
  tables <- lapply(fits, function(fit) coef(summary(fit)))
  for (coefficient in grep("Intercept|batch", rownames(tables[[1]]), value = TRUE, invert = TRUE)) {
    each <- function(column) sapply(tables, function(table) table[coefficient, column])
    rows <- rows_of(coefficient)
    agree(rows, "estimate", each("Estimate"), 1e-5)
    agree(rows, "ci_high", each("Estimate") + qt(0.975, each("df")) * each("Std. Error"), 1e-4)
    agree(rows, "p_value", each("Pr(>|t|)"), 1e-4)
  }
  # The degrees of freedom of several contrasts together depend a little on how they are made independent.
  tests <- lapply(fits, anova)
  for (term in unique(ours$term[ours$contrast == "overall"])) {
    agree(ours[ours$term == term & ours$contrast == "overall", ], "p_value", sapply(tests, function(test) test[term, "Pr(>F)"]), 1e-2)
  }
}

if (grepl("|", formula, fixed = TRUE)) against_lmer() else against_limma()
stopifnot(compared >= 3 * nrow(logs))
