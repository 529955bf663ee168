# Draws the tables in this folder, and writes what R's survival package makes of them to
# answers.json. Run it here, as `Rscript make.R`. No other package is needed.

library(survival)
set.seed(12, kind = "Mersenne-Twister", normal.kind = "Inversion", sample.kind = "Rejection")

UNITS_PER_LEVEL <- 14
TIGHT <- survreg.control(rel.tolerance = 1e-13, maxiter = 200)

# `terms` pairs floatlab's name for each term with R's. `levels` are the stresses that are tested.
# The normal is fitted to `few_levels`, one for each coefficient: see `with_log_link`.
MODELS <- list(
  "ipl" = list(
    terms = c("ln(voltage_V)" = "log(voltage_V)"),
    life_h = function(s) 9e4 * s$voltage_V^-4,
    levels = data.frame(voltage_V = c(2.5, 2.7, 3, 3.3)),
    few_levels = c(1, 4),
    use = data.frame(voltage_V = 2.2)
  ),
  "arrhenius" = list(
    terms = c("1/T" = "I(1 / (temperature_C + 273.15))"),
    life_h = function(s) 0.02 * exp(3800 / (s$temperature_C + 273.15)),
    levels = data.frame(temperature_C = c(55, 70, 85)),
    few_levels = c(1, 3),
    use = data.frame(temperature_C = 25)
  ),
  "temperature-nonthermal" = list(
    terms = c("1/T" = "I(1 / (temperature_C + 273.15))", "ln(voltage_V)" = "log(voltage_V)"),
    life_h = function(s) 5 * exp(3000 / (s$temperature_C + 273.15)) * s$voltage_V^-3,
    levels = expand.grid(temperature_C = c(60, 80), voltage_V = c(2.6, 3.1)),
    few_levels = 1:3,
    use = data.frame(temperature_C = 40, voltage_V = 2.3)
  )
)

# Each way of watching a test turns true lives into the ends between which they are known to lie.
# An open end is NA.
between <- function(life, visits) {
  place <- findInterval(life, visits) + 1
  data.frame(time_lower_h = c(NA, visits)[place], time_upper_h = c(visits, NA)[place])
}
stopped <- function(life, end) {
  data.frame(time_lower_h = pmin(life, end), time_upper_h = ifelse(life <= end, life, NA))
}
CENSORING <- list(
  right = function(life) stopped(life, round(runif(length(life), 0.6, 3) * median(life))),
  left = function(life) {
    first <- round(quantile(life, 0.25, names = FALSE))
    data.frame(time_lower_h = ifelse(life < first, NA, life), time_upper_h = pmax(life, first))
  },
  interval = function(life) {
    visits <- function() round(cumsum(runif(8, 0.1, 0.5)) * median(life))
    do.call(rbind, lapply(life, function(one) between(one, visits())))
  },
  inspected = function(life) between(life, seq(250, 2500, 250)),
  tied = function(life) stopped(100 * ceiling(life / 100), 2400)
)
GROUPED <- c("inspected", "tied")

with_counts <- function(table) {
  key <- do.call(paste, table)
  first <- !duplicated(key)
  cbind(table[first, ], count = as.vector(table(key)[key[first]]))
}

draw <- function(name, model, levels, censoring, scatter) {
  each <- UNITS_PER_LEVEL * if (censoring %in% GROUPED) 3 else 1
  stress <- model$levels[rep(levels, each = each), , drop = FALSE]
  life <- round(scatter(model$life_h(stress)), 1)
  table <- cbind(CENSORING[[censoring]](life), stress)
  if (censoring %in% GROUPED) table <- with_counts(table)
  write.csv(table, name, row.names = FALSE, quote = FALSE, na = "")
  table <- read.csv(name)  # R fits the very digits that floatlab will read
  if (is.null(table$count)) table$count <- 1
  table
}

# floatlab's normal has ln(mean) linear in the terms, and survreg's has the mean itself. With one
# level for each coefficient they are the same model, so the estimates and their covariance carry
# over exactly.
with_log_link <- function(fit, design) {
  means <- drop(design %*% coef(fit))
  jacobian <- diag(length(means) + 1)
  jacobian[seq_along(means), seq_along(means)] <- solve(design, design / means)
  list(
    coefficients = solve(design, log(means)),
    covariance = jacobian %*% vcov(fit) %*% t(jacobian)
  )
}

regression <- function(name, table, model_name, dist, use) {
  model <- MODELS[[model_name]]
  formula <- reformulate(model$terms, quote(Surv(time_lower_h, time_upper_h, type = "interval2")))
  r_name <- if (dist == "normal") "gaussian" else dist
  fit <- survreg(formula, table, weights = count, dist = r_name, control = TIGHT)
  found <- list(coefficients = coef(fit), covariance = vcov(fit))
  if (dist == "normal") {
    levels <- model$levels[model$few_levels, , drop = FALSE]
    found <- with_log_link(fit, model.matrix(reformulate(model$terms), levels))
  }
  b10 <- predict(fit, use, type = "quantile", p = 0.1, se.fit = TRUE)
  list(
    table = name, model = model_name, dist = dist, units = sum(table$count),
    terms = I(names(model$terms)), coefficients = I(found$coefficients), scale = fit$scale,
    standard_errors = I(sqrt(diag(found$covariance))), log_likelihood = fit$loglik[2],
    use = as.list(use), b10 = b10$fit, b10_standard_error = b10$se.fit
  )
}

cox <- function(name, table, model, ties) {
  # One row for each unit: Efron's method does not take a weight for so many tied units.
  units <- table[rep(seq_len(nrow(table)), table$count), ]
  formula <- reformulate(model$terms, quote(Surv(time_lower_h, !is.na(time_upper_h))))
  fit <- coxph(formula, units, ties = ties, control = coxph.control(eps = 1e-11, iter.max = 100))
  list(
    table = name, ties = ties, terms = I(names(model$terms)), coefficients = I(coef(fit)),
    standard_errors = I(sqrt(diag(vcov(fit)))), log_partial_likelihood = fit$loglik[2]
  )
}

# A named list is an object, and a vector in I() is an array.
json <- function(x) {
  if (is.list(x)) {
    return(sprintf("{%s}", paste0('"', names(x), '": ', sapply(x, json), collapse = ", ")))
  }
  stopifnot(!anyNA(x))
  items <- if (is.character(x)) sprintf('"%s"', x) else sprintf("%.12g", x)
  if (inherits(x, "AsIs")) sprintf("[%s]", paste(items, collapse = ", ")) else items
}
one_a_line <- function(fits) paste(sapply(fits, json), collapse = ",\n")

options(warn = 2)  # a fit that does not converge is no reference
weibull <- function(life) rweibull(length(life), 2.2, life)
normal <- function(life) rnorm(length(life), life, 0.25 * min(life))
regressions <- coxes <- list()
for (model_name in names(MODELS)) {
  model <- MODELS[[model_name]]
  for (censoring in names(CENSORING)) {
    name <- sprintf("%s-%s.csv", model_name, censoring)
    table <- draw(name, model, seq_len(nrow(model$levels)), censoring, weibull)
    for (dist in c("weibull", "lognormal", "exponential")) {
      regressions <- c(regressions, list(regression(name, table, model_name, dist, model$use)))
    }
    if (censoring %in% c("right", "tied")) {
      for (ties in c("efron", "breslow")) coxes <- c(coxes, list(cox(name, table, model, ties)))
    }
    name <- sprintf("%s-%s-normal.csv", model_name, censoring)
    table <- draw(name, model, model$few_levels, censoring, normal)
    mildest <- model$levels[1, , drop = FALSE]
    regressions <- c(regressions, list(regression(name, table, model_name, "normal", mildest)))
  }
}

made_by <- sprintf("R %s, survival %s", getRversion(), packageDescription("survival")$Version)
layout <- '{"made_by": "%s",\n"survreg": [\n%s\n],\n"coxph": [\n%s\n]}'
cat(sprintf(layout, made_by, one_a_line(regressions), one_a_line(coxes)), "\n",
    sep = "", file = "answers.json")
