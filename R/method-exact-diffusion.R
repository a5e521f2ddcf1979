# The exact law and risks of a diffusion of one column.

#' @param time A number.
#' @param report A result of `start_task_progress()`.
#' @return As `qsd_exact()`, but with no warning.
#' @noRd
exact_diffusion <- function(model, start, time, max_states, report = NULL) {
  if (time == 0) abort_argument("time", "positive for a diffusion", time)
  # A finite time takes far more work on a fine chain than the limit does.
  sizes <- if (time < Inf) c(50, 800) else c(1000, 6e4)
  aims <- list(
    times = time, keeps_all = time < Inf, fewest = sizes[1], most = min(sizes[2], max_states)
  )
  answer <- extrapolated_answer(model, start, aims, function(chain, start) {
    request <- exact_request(chain, start, NULL, 3e6, time)
    found <- check_exact(core_exact(chain, request, report), chain, request)
    prob <- replace(numeric(length(chain$widths)), found$cells, found$prob)
    x <- chain$states[seq_along(prob)]
    mean <- sum(prob * x)
    sd <- sqrt(sum(prob * (x - mean)^2))
    values <- c(found$log_rate, mean, log(sd), if (time < Inf) found$log_survival else 0)
    list(
      values = values, scales = c(max(1, -values[1] * (time < Inf)), sd, 1, max(1, -values[4])),
      x = x, density = prob / chain$widths, error = found$error
    )
  })
  if (max(answer$grid$errors) > 0.01) {
    abort_qsd(
      "unsettled", "The answer does not settle as the range of the diffusion is widened.",
      "The process may have no limit. Give a finite `time`, or use `extinction_risk()`."
    )
  }
  diffusion_fit(answer, model, start, time)
}

# A table of this many rows has a mean that is about as exact as the chain's.
fine_table_rows <- 3e4

# The density may be infinite at a wall. So each interval keeps the mass that the chains give it,
# and the curve through their nodes only shares that out.
fine_table <- function(fine, coarse) {
  improved <- function(own, rough) pmax(own / 2, at_no_spacing(rough, own))
  ends <- function(values) list(utils::head(values, -1), values[-1])
  masses <- function(chain) diff(chain$x) * Reduce(`+`, ends(chain$density)) / 2
  x <- coarse$x
  mass <- improved(colSums(matrix(masses(fine), 2)), masses(coarse))
  heights <- improved(fine$density[c(TRUE, FALSE)], coarse$density)
  parts <- ceiling(fine_table_rows * sqrt(mass) / sum(sqrt(mass)) + 1e-9)
  edges <- unique(divided(x, parts))
  middles <- edges[-1] - diff(edges) / 2
  interval <- findInterval(utils::head(edges, -1), x)
  least <- pmax(do.call(pmin, ends(heights)) / 2, 1e-9 * mass / diff(x), 1e-290)
  shares <- pmax(stats::splinefun(x, heights)(middles), least[interval]) * diff(edges)
  prob <- mass[interval] * shares / pmax(sum_by(shares, interval, length(mass)), 1e-320)[interval]
  list(edges = edges, middles = middles, prob = prob / sum(prob))
}

diffusion_fit <- function(answer, model, start, time) {
  own <- fine_table(answer, answer$coarser)
  table <- list(own$middles, own$prob, 0 * own$prob)
  names(table) <- c(model$columns, "prob", "se")
  table_error <- abs(sum(own$prob * own$middles) - answer$values[2]) / answer$scales[2]
  error <- max(answer$errors, answer$grid$errors, answer$error, table_error)
  log_survival <- if (time < Inf) min(0, answer$values[4]) else NA_real_
  new_fit(
    "exact", model, start, list(time = time), list2DF(table),
    log_rate = answer$values[1], listed = length(answer$x), residual = NA_real_, error = error,
    converged = error <= fine_rules$tolerance, edge_mass = 0, survival = exp(log_survival),
    log_survival = log_survival, hazard = exp(answer$values[1]), edges = own$edges,
    boundaries = range(own$edges)[answer$grid$ends %in% c("absorbs", "wall")]
  )
}

#' @param solve A function of a question about a chain, as `solve_question()` is.
#' @param own A list of the `times`, `needs_ever` and any `shares`.
#' @return What that gives, extrapolated.
#' @noRd
diffusion_risks <- function(question, own, solve) {
  model <- question$model
  outcomes <- if (length(question$outcomes) > 0) {
    compile_formulas(question$outcomes, new_scope(model$columns, model))
  }
  aims <- list(
    times = c(own$times, if (own$needs_ever) Inf), keeps_all = FALSE, fewest = 50,
    most = min(5000, question$max_states),
    outcomes = outcomes, tells_killed = !is.null(outcomes) && !is.null(model$source$killing)
  )
  asked <- (length(question$outcomes) + 1) * (length(own$times) + own$needs_ever)
  counts <- c(
    log_risks = asked, log_means = length(question$outcomes) + 1,
    log_variances = length(question$outcomes) + 1, quantiles = length(own$shares)
  ) * c(1, rep(own$needs_ever, 3))
  answer <- extrapolated_answer(model, question$start, aims, function(chain, start) {
    found <- solve(replace(question, c("model", "start", "program", "max_states"), list(
      chain, start, chain_outcomes(chain, outcomes, model), 3e6
    )))
    found$quantiles <- log(found$quantiles)
    values <- unlist(Map(`length<-`, found[names(counts)], counts), use.names = FALSE)
    values[values < -grid_rules$deepest] <- -Inf
    is_risk <- seq_along(values) <= asked
    list(values = values, scales = ifelse(is_risk, pmax(1, -values), 1), found = found)
  })
  part <- rep(factor(names(counts), names(counts)), counts)
  values <- split(answer$values, part)
  errors <- split(pmax(answer$errors, answer$grid$errors), part)
  # Times that grow with the range have no mean.
  has_times <- own$needs_ever && !anyNA(values$log_means) && max(unlist(errors[2:3])) < 0.01
  found <- answer$found
  found$log_risks[seq_len(asked)] <- values$log_risks
  found[c("log_means", "log_variances")] <- if (has_times) values[2:3] else list(double())
  found$quantiles <- exp(values$quantiles)
  found$error <- max(found$error, unlist(errors[c(TRUE, rep(has_times, 3))]))
  c(found, list(tolerance = fine_rules$tolerance))
}
