# A fit whose run was on a map, and how it answers the questions of fit-base.R.

is_mapped <- function(fit) inherits(fit, "qsd_fit_map")

is_listed_map <- function(fit) is_mapped(fit) && fit$map$is_listed

#' @param rows A list with, for each replicate, the fit's row for each of its own.
#' @noRd
with_map <- function(fit, runs, rows) {
  # Normalising the weights leaves a bias of order 1 / particles. Nor does a listed law claim to be
  # nearer than the search for its states can promise.
  regions <- fit$settings$regions
  least_error <- 1 / fit$settings$particles
  if (regions$facts$is_listed) least_error <- min(1e-5, regions$precision / 10)
  part <- function(name) lapply(runs, `[[`, name)
  before <- function(counts) cumsum(counts) - counts
  cells <- unlist(part("map_cells"))
  batches <- lengths(lapply(part("tally"), `[[`, "samples"))
  fit$tally$cells <- sum(cells)
  fit$tally$parts <- stack_tables(Map(function(parts, own, cells) {
    list(row = own[parts$row], cell = parts$cell + cells, share = parts$share)
  }, part("parts"), rows, before(cells)))
  fit$tally$shifts <- stack_tables(Map(function(shifts, batches, cells) {
    list(batch = shifts$batch + batches, row = shifts$row + cells, sum = shifts$sum)
  }, part("shifts"), before(batches), before(cells)))
  verdicts <- stack_tables(part("verdict"))
  fit$map <- c(fit$settings$regions$facts, list(
    verdicts = verdicts, log_rate_changes = unlist(part("batches"), use.names = FALSE),
    bias = max(least_error, mean(verdicts$edge_error), fit$model[["stepping"]]$bias / 2),
    cells = runs[[1]]$atlas
  ))
  fit$overhead <- sum(unlist(part("work")))
  class(fit) <- c("qsd_fit_map", class(fit))
  fit
}

# More tests would each be another chance of a false alarm.
reviewed_columns <- function(fit) {
  columns <- if (fit$dropped == 0) numeric_columns(fit)
  columns[evenly(length(columns), 8)]
}

#' @param may_wait A flag: may the next run be longer, to wait out a drift?
#' @noRd
review_map <- function(fit, may_wait = FALSE) {
  regions <- fit$settings$regions
  goal <- list(
    precision = regions$precision, thresholds = regions$thresholds, may_wait = may_wait,
    sweeps = fit$settings$replicates * kept_sweeps(fit$settings)
  )
  columns <- lapply(unname(as.list(fit$distribution[reviewed_columns(fit)])), as.double)
  check_core(core_review(fit, columns, goal))
}

kept_sweeps <- function(settings) {
  (settings$t_end - settings$burn_in + settings$sample_every) / settings$regions$step
}

map_findings <- function(fit) {
  if (fit$map$is_listed) {
    return(list())
  }
  doubts <- review_map(fit)$doubts
  names(doubts) <- vapply(doubts, `[[`, "", "cause")
  lapply(doubts, function(found) {
    found$name <- if (found$cause == "hidden_quantity") {
      form_text(fit$map$hidden[[1]], fit$model)
    } else {
      c("the decay rate", sprintf("the mean of `%s`", reviewed_columns(fit)))[found$column + 1]
    }
    map_finding_texts[[found$cause]](found)
  })
}

form_text <- function(form, model) {
  if (any(form$sites != 0)) {
    cells <- replace(integer(2 + (length(model$nodes) - 1) %/% 31), form$column, form$sites)
    nodes <- model$nodes[unlist(node_columns(model$nodes, cells))]
    if (length(nodes) == 1) {
      return(sprintf("infected at node %s", nodes))
    }
    return(sprintf("infected among node %s and %s", nodes[1], counted(length(nodes) - 1, "other")))
  }
  weights <- ifelse(abs(form$weight) == 1, "", paste(abs(form$weight), "* "))
  names <- c(model$columns, "the distance to the boundary")
  names <- names[pmin(form$column, length(names))]
  terms <- paste0(ifelse(form$weight < 0, "- ", "+ "), weights, names)
  if (length(terms) > 4) terms <- c(terms[1:2], "+ ...", terms[length(terms)])
  text <- sub("^[+] ", "", paste(terms, collapse = " "))
  is_scaled <- length(terms) > 1 && any(form$column %in% model[["coding"]]$cells)
  if (is_scaled) paste(text, "(rescaled)") else text
}

#' @param forms A list of a map's forms.
#' @return The cell whose level they are, if that is a real number's and they read no other; or NA.
#' @noRd
real_cell_of <- function(forms, model) {
  cells <- unlist(lapply(forms, `[[`, "column"))
  if (length(cells) == 1 && cells %in% model[["coding"]]$cells) cells else NA
}

axis_names <- function(fit) {
  forms <- vapply(fit$map$forms, form_text, "", fit$model)
  vapply(fit$map$axes, function(axis) {
    pattern <- c("%s", "least of %s", "greatest of %s", "survivors among %s")[axis$reading]
    sprintf(pattern, list_text(forms[axis$forms], 3))
  }, "")
}

axes_text <- function(fit) list_text(c(axis_names(fit), if (has_seasons(fit$model)) "the season"))

# nolint start: object_name, object_length.

#' @export
log_decay_rate.qsd_fit_map <- function(fit, method) {
  if (method == "exit") check_core(core_map_rate(fit)) else NextMethod()
}

#' @export
describe_method.qsd_fit_map <- function(fit) {
  settings <- fit$settings
  values <- c(
    particles = if (!"particles" %in% settings$chosen) code_text(settings$particles),
    replicates = if (settings$replicates > 1) code_text(settings$replicates),
    observe = if (!is.null(settings$observe)) {
      sprintf("list(%s)", toString(formulas_text(settings$observe)))
    },
    precision = code_text(settings$regions$precision), seed = format(fit$seed, scientific = FALSE)
  )
  cells <- length(fit$map$cells$phase)
  c(
    if (fit$map$is_listed) {
      sprintf("Sequential Monte Carlo: no sampling needed, on a map of %s", counted(cells, "state"))
    } else {
      c(
        sprintf(
          "Sequential Monte Carlo: %s events, %s, %s seen", count_text(fit$events),
          counted(settings$particles, "particle"), counted(nrow(fit$distribution), "state")
        ),
        sprintf("Map: %s along %s", counted(cells, "cell"), axes_text(fit))
      )
    },
    paste0("  ", names(values), " = ", values, ifelse(names(values) == "seed", "", ",")),
    finding_lines(fit, "Warning:"),
    if (fit$dropped > 0) table_full_text(fit)
  )
}

#' @export
method_sentences.qsd_fit_map <- function(fit) {
  settings <- fit$settings
  c(
    if (fit$map$is_listed) {
      sprintf(
        "was solved on a map with a cell for each of the %s that hold it, so nothing was sampled.",
        counted(length(fit$map$cells$phase), "state")
      )
    } else {
      sprintf(
        "was estimated by %s, from %s of %s on a map of %s along %s, whose flows were solved for.",
        method_traits(fit$method)$phrase, counted(settings$replicates, "run"),
        counted(settings$particles, "particle"), counted(length(fit$map$cells$phase), "cell"),
        axes_text(fit)
      )
    },
    search_sentences(fit)
  )
}

#' @export
resampling_table.qsd_fit_map <- function(fit) {
  # Only some sweeps are logged, so a log that has filled up is no loss.
  fit$resampling_counts <- 0
  resampling_table.qsd_fit(fit)
}

# nolint end

search_sentences <- function(fit) {
  map <- fit$map
  cells <- map$cells
  edge <- log_sum(cells$log_edge)
  seen <- which(map$highest > map$lowest)
  c(
    sprintf(
      "The search went down to cells of probability %s, and %s.",
      tiny_share_text(min(cells$log_prob[cells$log_prob > -Inf])),
      if (edge == -Inf) {
        "found no move that leads off the map"
      } else {
        sprintf("the flow across its open edge is %s times the decay rate", tiny_share_text(edge))
      }
    ),
    if (length(seen) > 0) {
      ranges <- vapply(seen, function(i) {
        ends <- c(map$lowest[i], map$highest[i])
        cell <- real_cell_of(map$forms[i], fit$model)
        ends <- level_values(ends, cell, fit$model)
        ends <- if (is.na(cell)) count_text(ends) else number_text(ends, 3)
        sprintf("%s from %s to %s", form_text(map$forms[[i]], fit$model), ends[1], ends[2])
      }, "")
      sprintf(
        "Scouts looked for other wells with %s; one further off would be missed.",
        list_text(ranges, 3)
      )
    }
  )
}

tiny_share_text <- function(log_value) {
  if (exp(log_value) > 0) number_text(exp(log_value), 2) else sprintf("exp(%.0f)", log_value)
}
