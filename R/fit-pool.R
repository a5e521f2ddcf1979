#' Pool independent fits
#'
#' Averages fits of one model and start that were made by one method with different seeds, such as
#' those of separate cluster jobs. Their other settings may differ.
#'
#' Each fit counts in proportion to its particles times its time after the burn-in, or for
#' [qsd_rejection()] its survivors. The standard error combines theirs, and is widened if they
#' differ by more than that explains. Pooling lessens noise and not bias, so the fits' warnings
#' carry over.
#'
#' @param ... Two or more fits, or one list of them.
#' @return A `qsd_fit`. In its [qsd_trace()] the replicates are numbered through all the fits.
#' @examples
#' model <- model_birth_death(beta = 0.4, gamma = 1)
#' fits <- lapply(1:3, function(seed) qsd_smc(model, start = 1, t_end = 100, seed = seed))
#' qsd_pool(fits)
#' @export
qsd_pool <- function(...) {
  fits <- list(...)
  if (length(fits) == 1 && rlang::is_bare_list(fits[[1]])) fits <- fits[[1]]
  parts <- check_parts(fits)
  first <- parts[[1]]
  each <- function(name) vapply(parts, function(part) part[[name]] %||% 0, 0)
  states <- distinct_rows(do.call(Map, c(c, lapply(parts, fit_states))))
  rows <- vapply(parts, function(part) nrow(part$distribution), 0)
  sizes <- vapply(parts, pooling_size, 0)
  fit <- new_fit(
    "pooled", first$model, first$start, pooled_settings(parts), states$rows,
    events = sum(each("events")), pilot_events = sum(each("pilot_events")),
    parts = lapply(parts, `[[<-`, "snapshots", NULL),
    weights = sizes / sum(sizes),
    part_rows = unname(split(states$id, rep(seq_along(parts), rows))),
    trace = stack_parts(parts, function(part) part$trace[c("replicate", "time")]),
    resampling_counts = unlist(lapply(parts, `[[`, "resampling_counts"))
  )
  fit$distribution[c("prob", "se")] <- pool_tables(fit, "distribution", fit$part_rows)
  if (!is.null(first$nodes)) {
    fit$nodes <- first$nodes
    fit$whole_states <- first[["whole_states"]]
    rows <- rep(list(seq_len(nrow(fit$nodes))), length(parts))
    fit$nodes[c("prob", "se")] <- pool_tables(fit, "nodes", rows)
  }
  fit$phases <- pooled_phases(fit)
  if (!is.null(first[["hazards"]])) {
    rows <- rep(list(seq_len(phases_in_period)), length(parts))
    fit$hazards <- list2DF(rlang::set_names(pool_tables(fit, "hazards", rows), c("prob", "se")))
  }
  fit$findings <- pooled_findings(fit)
  warn_about(fit)
}

check_parts <- function(fits) {
  fits <- Map(check_fit, unname(fits), sprintf("..%d", seq_along(fits)))
  parts <- unlist(lapply(fits, function(fit) fit[["parts"]] %||% list(fit)), recursive = FALSE)
  if (length(parts) < 2) abort_qsd("argument", "`qsd_pool()` needs two or more fits.")
  if (any(vapply(parts, is_exact, NA))) {
    abort_qsd("pool", "A fit from `qsd_exact()` has no noise for pooling to lessen.")
  }
  lapply(parts, check_unedited)
  aspects <- list(
    model = function(fit) model_identity(fit$model),
    start = function(fit) fit$start, method = function(fit) fit$method, t_end = law_time,
    observe = function(fit) comparable_setting(fit$settings$observe, fit$model)
  )
  for (name in names(aspects)) {
    own <- lapply(parts, aspects[[name]])
    if (!all(vapply(own, is_alike, NA, own[[1]]))) {
      abort_qsd("pool", sprintf("The fits differ in their `%s`, so they cannot be pooled.", name))
    }
  }
  check_same_reads(lapply(parts, fit_reads))
  seeds <- vapply(parts, `[[`, 0, "seed")
  if (anyDuplicated(seeds)) {
    abort_qsd(
      "pool", sprintf("Two fits have the seed %.0f.", seeds[anyDuplicated(seeds)]),
      "They are not independent, so their pooled error would be too small."
    )
  }
  lapply(parts, check_whole_table)
}

check_same_reads <- function(reads) {
  differing <- unique(unlist(lapply(reads, differing_reads, reads[[1]])))
  if (length(differing) > 0) {
    abort_qsd("pool", sprintf(
      "The fits differ in their `model`, whose functions read other values of %s, %s",
      names_text(differing), "so they cannot be pooled."
    ))
  }
}

pooled_settings <- function(parts) {
  values <- function(name) vapply(parts, function(part) part$settings[[name]], 0)
  shared <- function(name) if (length(unique(values(name))) == 1) values(name)[1]
  list(
    particles = shared("particles"), t_end = shared("t_end"), burn_in = shared("burn_in"),
    replicates = sum(values("replicates")), observe = parts[[1]]$settings$observe
  )
}

#' @param rows A list with, for each part, the pooled row of each row of its table.
#' @noRd
pool_tables <- function(fit, table, rows) {
  column <- function(name) {
    do.call(rbind, Map(function(part, own) {
      replace(numeric(max(unlist(rows))), own, part[[table]][[name]])
    }, fit$parts, rows))
  }
  check_core(core_pool_tables(fit, column("prob"), column("se")))[c("mean", "se")]
}

# Fits that differ in their period have no phases in common.
pooled_phases <- function(fit) {
  phases <- lapply(fit$parts, phases_of)
  periods <- unique(vapply(phases, function(own) max(own$phase) + 1, 0))
  if (length(periods) > 1 || periods == 1) {
    return(NULL)
  }
  keys <- Map(
    function(own, rows) list(row = rows[own$row], phase = own$phase), phases, fit$part_rows
  )
  distinct <- distinct_rows(stack_tables(keys))
  rows <- split(distinct$id, rep(seq_along(phases), vapply(phases, nrow, 0L)))
  pooled <- pool_tables(fit, "phases", rows)
  new_phases(distinct$rows$row, distinct$rows$phase, pooled$mean, pooled$se)
}

pooled_findings <- function(fit) {
  is_apart <- check_core(core_rates_disagree(lapply(fit$parts, log_decay_rate, "exit")))
  has_lost <- any(vapply(fit$parts, function(part) nrow(part$lost_regions) > 0, NA))
  findings <- c(
    if (is_apart) {
      list(replicates_disagree = c(
        "The fits disagree on the decay rate by more than their own noise explains.",
        "Some may be biased by too few particles or too short a burn-in."
      ))
    },
    if (has_lost) list(lost_region = "Some of the fits lost a region for good."),
    unlist(lapply(fit$parts, `[[`, "findings"), recursive = FALSE)
  )
  findings[!duplicated(names(findings)) & names(findings) != "cap"]
}

# A fit of format 1 has no record, but still holds its functions' own environments.
fit_reads <- function(fit) {
  if (!is.null(fit[["reads"]]) || !abilities(fit$model)$is_opaque) {
    return(fit[["reads"]])
  }
  before <- function_reads(fit$model)$sums
  trial_paths(fit$model, fit$start$states, 2, fit$settings$sample_every, seed = 1)
  steady_reads(before, function_reads(fit$model)$sums)
}
