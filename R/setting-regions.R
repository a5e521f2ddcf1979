#' Regions
#'
#' Regions split the live states into parts that are resampled separately. Each occupied region gets
#' its quota of particles and keeps its total weight, however small. This stops the particles from
#' all leaving a part of a reducible state space, and keeps some in the rare states that lead to
#' absorption.
#'
#' `regions_when()` names its regions. A state belongs to the first whose condition is true, and a
#' live state that matches none is an error. The quota of an empty region goes unused until a
#' particle arrives.
#'
#' `regions_by()` makes a region for each value of an expression, or for each interval between
#' `breaks`. The occupied regions share the particles equally.
#'
#' `regions_auto()`, the default in [qsd_smc()], stands for the cells of a [map][qsd_map]. Where
#' other settings ask for the paper's sampler, it makes a `regions_by()` from a survey of the model,
#' and `print()` of the fit shows it:
#' * Rungs along the way to absorption, about one unit of log probability apart.
#' * A set of rungs for each thing that can be lost for good: species that cannot come back,
#'   a count that moves only one way, or a communicating class of a matrix. It protects up to four
#'   such things among up to 50 species, or 20 classes, and cannot look inside a [model_function()].
#' * A region for each state of a matrix with up to 60.
#'
#' @param ... Named one-sided formulas: the condition for each region.
#' @param particles A vector of whole numbers: the quotas, in the order of the regions or by name.
#'   They replace the total number of particles. `NULL` divides that total equally.
#' @param by A one-sided formula.
#' @param breaks A numeric vector of cut points in rising order, or `NULL`. Intervals are closed on
#'   the right, as in [cut()], and those beyond the first and last break are regions too.
#' @param within A one-sided formula, or `NULL`. Each of its values, rounded down, gets its own set
#'   of intervals.
#' @return A `qsd_regions`, for [qsd_smc()] or [qsd_resample()].
#' @seealso [schedule_depletion()], which keeps regions from emptying.
#' @examples
#' model <- model_pure_death(c(3, 2, 3, 1, 3))
#' halves <- regions_when(low = ~ X <= 2, high = ~ X > 2, particles = c(50, 50))
#' qsd_smc(model, start = 5, regions = halves, t_end = 40, seed = 1)
#'
#' regions_by(~I, breaks = c(1, 2, 4, 8))
#' @name regions
NULL

new_regions <- function(text, ...) {
  structure(list(text = text, ...), class = c("qsd_regions", "qsd_setting"))
}

#' @rdname regions
#' @export
regions_when <- function(..., particles = NULL) {
  conditions <- force_formulas(list(...), substitute(regions_when(...)), "...")
  if (length(conditions) == 0) abort_qsd("argument", "`regions_when()` needs at least one region.")
  unnamed <- !nzchar(rlang::names2(conditions))
  names(conditions)[unnamed] <- paste0("region_", which(unnamed))
  check_names(conditions, "regions_when()", "low = ~ X <= 2")
  conditions <- Map(freeze_formula, conditions, names(conditions), "~ X <= 2")
  quotas <- if (!is.null(particles)) check_quotas(particles, names(conditions))
  arguments <- c(
    formulas_text(conditions), if (!is.null(quotas)) paste("particles =", code_text(quotas))
  )
  new_regions(
    sprintf("regions_when(%s)", toString(arguments)),
    conditions = conditions, quotas = quotas
  )
}

check_quotas <- function(quotas, regions) {
  one_each <- is.numeric(quotas) && length(quotas) == length(regions)
  if (!one_each || !all(is_whole(quotas) & quotas >= 1)) {
    abort_argument(
      "particles",
      sprintf("a whole number, 1 or more, for each of the %d regions", length(regions)), quotas
    )
  }
  if (!is.null(names(quotas))) {
    if (!setequal(names(quotas), regions)) {
      abort_argument("particles", sprintf("unnamed, or named %s", names_text(regions)), quotas)
    }
    quotas <- quotas[regions]
  }
  check_limit(sum(quotas), "particles", "Lower the quotas.")
  as.double(quotas)
}

#' @rdname regions
#' @export
regions_by <- function(by, breaks = NULL, within = NULL) {
  check_given(missing(by), "by", "regions_by(~ I)")
  by <- freeze_formula(force_formulas(by, substitute(by), "by"), "by", "~ I")
  if (!is.null(within)) {
    check_given(is.null(breaks), "breaks", "regions_by(~ R, breaks = 1:5, within = ~ I > 0)")
    within <- freeze_formula(within, "within")
  }
  if (!is.null(breaks)) {
    # The outer intervals always reach to infinity.
    finite <- if (is.numeric(breaks)) breaks[!is.infinite(breaks)] else breaks
    breaks <- check_rising(finite, "breaks", "numbers in rising order")
  }
  new_regions_by(by, breaks, within, code_text(breaks))
}

new_regions_by <- function(by, breaks, within, breaks_text) {
  arguments <- c(
    formula_text(by), if (!is.null(breaks)) paste("breaks =", breaks_text),
    if (!is.null(within)) paste("within =", formula_text(within))
  )
  new_regions(
    sprintf("regions_by(%s)", toString(arguments)),
    by = by, breaks = breaks, within = within
  )
}

#' @rdname regions
#' @export
regions_auto <- function() {
  regions <- new_regions("regions_auto()", auto = TRUE)
  regions$thresholds <- getOption("qsdsmc.thresholds")
  regions
}

is_auto <- function(regions) isTRUE(regions$auto)

has_map <- function(regions) !is.null(regions[["map"]])

# A setting that speaks of time from the start, or of how to resample, asks for the paper's sampler.
uses_map <- function(given) {
  by_hand <- given[c("t_end", "burn_in", "sample_every", "resampler", "schedule")]
  is_auto(given$regions) && all(lengths(by_hand) == 0)
}

# A map is refused by any other model or start.
map_binding <- function(problem) {
  seal <- problem$model[["seal"]]
  seal <- seal[names(seal) != "stepping"]
  c(core_checksum(seal), core_checksum(problem$start[c("states", "prob")]))
}

check_regions <- function(regions) {
  if (!is.null(regions)) {
    check_setting(
      regions, "regions", "qsd_regions", "NULL or regions from `regions_when()` or `regions_by()`",
      are_regions
    )
  }
  regions
}

are_regions <- function(x) {
  if (is.null(x[["conditions"]])) {
    formulas <- c(list(x[["by"]]), if (!is.null(x[["within"]])) list(x$within))
    return(is_auto(x) || all(vapply(formulas, is_frozen, NA)) && is_rising(x[["breaks"]] %||% 0))
  }
  quotas <- x[["quotas"]] %||% rep(1, length(x$conditions))
  is.list(x$conditions) && all(vapply(x$conditions, is_frozen, NA)) && is.double(quotas) &&
    all(length(quotas) == length(x$conditions), length(quotas) > 0, is_whole(quotas), quotas >= 1)
}

#' @param total A number, the particles to share where the regions have no quotas of their own.
#' @return A numeric vector: a quota for each named region, or none where regions are not named.
#' @noRd
region_quotas <- function(regions, total) {
  count <- length(regions$conditions)
  if (!is.null(regions$quotas) || count == 0) {
    return(as.double(regions$quotas))
  }
  if (total < count) {
    abort_qsd("too_many_regions", sprintf("%d regions cannot share %d particles.", count, total))
  }
  total %/% count + (seq_len(count) <= total %% count)
}

#' The regions as the core takes them: a program for a state's key, and the quotas.
#' @param scope A new scope.
#' @noRd
compile_regions <- function(regions, scope, total) {
  key <- 1
  labels <- NULL
  if (!is.null(regions$conditions)) {
    tests <- lapply(regions$conditions, translate_number, scope)
    key <- NaN
    for (i in rev(seq_along(tests))) {
      key <- scope$builder$node(
        "ifelse", tests[[i]], as.double(i), key
      )
    }
  } else if (!is.null(regions$breaks)) {
    key <- scope$builder$lookup("interval", regions$breaks, translate_number(regions$by, scope))
    if (!is.null(regions$within)) {
      group <- scope$builder$node("floor", translate_number(regions$within, scope))
      key <- scope$builder$node(
        "+", key, scope$builder$node("*", group, length(regions$breaks) + 1)
      )
    }
  } else if (!is.null(regions)) {
    key <- translate(regions$by, scope)
    labels <- levels(key)
    key <- check_operand(as.vector(key), regions$by)
  }
  list(
    key = scope$builder$finish(list(key)), quotas = region_quotas(regions, total), total = total,
    labels = labels
  )
}

#' @param keys A numeric vector of the core's region keys.
#' @param labels The labels behind the keys, where the regions are by a column of labels.
#' @return A character vector.
#' @noRd
region_names <- function(keys, regions, labels = NULL) {
  if (is.null(regions)) {
    return(rep("all", length(keys)))
  }
  labels <- names(regions$conditions) %||% labels
  if (!is.null(labels)) {
    return(labels[keys])
  }
  if (is.null(regions$breaks)) {
    distinct <- unique(keys)
    return(sprintf("%.15g", distinct + 0)[match(keys, distinct)])
  }
  ends <- sprintf("%.6g", c(-Inf, regions$breaks, Inf))
  intervals <- sprintf("(%s, %s]", ends[-length(ends)], ends[-1])
  names <- intervals[keys %% length(intervals) + 1]
  if (is.null(regions$within)) names else sprintf("%.15g: %s", keys %/% length(intervals), names)
}
