# The data of a layer with a geom such as "Rect", after the scales have been applied.
drawn <- function(plot, geom, nth = 1) {
  geoms <- vapply(plot$layers, function(layer) class(layer$geom)[1], "")
  ggplot2::layer_data(plot, which(geoms == paste0("Geom", geom))[nth])
}

# Some faults, and most of ggplot2's warnings, only show when a plot is laid out.
expect_draws <- function(plot) {
  withr::local_pdf(NULL)
  withr::local_options(lifecycle_verbosity = "warning")
  testthat::expect_silent(print(plot))
}

axis_breaks <- function(plot, axis = "x", panel = 1) {
  breaks <- ggplot2::ggplot_build(plot)$layout$panel_params[[panel]][[axis]]$breaks
  breaks[!is.na(breaks)]
}

sis_fit <- function(size = 10, ...) {
  plain_smc(model_sis(size, 2, 1), size / 2, 200, t_end = 20, ..., seed = 1)
}

immunity_fit <- function(...) {
  regions <- regions_when(over = ~ I == 0, going = ~ I > 0, particles = c(100, 100))
  plain_smc(model_transient_immunity(0.5, 1, 0.6), c(I = 1, R = 0),
    t_end = 20, regions = regions, schedule = schedule_every(1), ..., seed = 1
  )
}

ring_fit <- function(patches = 20) {
  k <- seq_len(patches)
  model <- model_reactions(c(
    sprintf("@ -> (9 - I%d) / 9 * (1.5 * I%d + 0.2 * I%d) -> I%d", k, k, k %% patches + 1, k),
    sprintf("I%d -> I%d -> @", k, k)
  ))
  start <- stats::setNames(rep(3, patches), paste0("I", k))
  far_from_absorption(model, start, 50, t_end = 4, sample_every = 0.2)
}

far_from_absorption <- function(...) {
  suppressWarnings(plain_smc(..., seed = 1), classes = "qsdsmc_warning_rate_unknown")
}

# The same fit, with its one column turned into labels.
with_labels <- function(fit, as = identity) {
  table <- fit$distribution
  fit$distribution <- data.frame(state = as(paste0("s", table[[1]])), table[c("prob", "se")])
  fit
}
