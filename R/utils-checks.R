# Argument checkers. Each takes the value and the argument's name, and returns the clean value.

abort_argument <- function(name, expected, x, hint = NULL) {
  abort_qsd("argument", sprintf("`%s` must be %s, not %s.", name, expected, value_text(x)), hint)
}

is_flag_for_each <- function(x, items) is.logical(x) && length(x) == length(items) && !anyNA(x)

check_positive <- function(x, name, infinite = FALSE) {
  if (!is_number(x) || x <= 0 || (is.infinite(x) && !infinite)) {
    abort_argument(name, if (infinite) "a positive number" else "a finite positive number", x)
  }
  as.double(x)
}

check_non_negative <- function(x, name) {
  if (!is_number(x) || x < 0 || is.infinite(x)) {
    abort_argument(name, "a finite number, zero or more", x)
  }
  as.double(x)
}

check_count <- function(x, name, least = 1, limit = NULL) {
  if (!is_number(x) || !is_whole(x) || x < least) {
    abort_argument(name, sprintf("a whole number, %s or more", least), x)
  }
  if (!is.null(limit)) check_limit(x, limit, sprintf("Lower `%s`.", name))
  if (x > .Machine$integer.max) {
    abort_argument(name, sprintf("at most %s", count_text(.Machine$integer.max)), x)
  }
  as.double(x)
}

check_flag <- function(x, name) {
  if (!rlang::is_bool(x)) abort_argument(name, "TRUE or FALSE", x)
  x
}

check_choice <- function(x, name, choices) {
  if (identical(x, choices)) {
    return(choices[1])
  }
  if (!rlang::is_string(x) || !x %in% choices) {
    abort_argument(name, paste("one of", list_text(dQuote(choices, FALSE))), x)
  }
  x
}

check_class <- function(x, name, class, expected) {
  if (!inherits(x, class)) {
    hint <- if (is.function(x)) "Call the function: put `()` after its name."
    abort_argument(name, expected, x, hint)
  }
  x
}

#' @param is_sound A function that tells whether a setting's other parts are as they were made.
#' @noRd
check_setting <- function(x, name, class, expected, is_sound) {
  check_class(x, name, class, expected)
  if (!is.list(x) || !rlang::is_string(x[["text"]]) || !isTRUE(is_sound(x))) {
    abort_qsd("damaged", sprintf("`%s` is damaged.", name), "Make it again, and do not edit it.")
  }
  x
}

check_rising <- function(x, name, expected = "finite numbers in rising order", least = -Inf) {
  if (!is_rising(x) || x[1] < least) abort_argument(name, expected, x)
  as.double(x)
}

check_names <- function(x, name, example) {
  if (length(x) > 0 && !rlang::is_named(x)) {
    abort_qsd("argument", sprintf("Every element of `%s` needs a name, as in `%s`.", name, example))
  }
  repeated <- unique(names(x)[duplicated(names(x))])
  if (length(repeated) > 0) {
    abort_qsd("argument", sprintf("`%s` names %s more than once.", name, names_text(repeated)))
  }
  x
}

check_given <- function(is_missing, name, example) {
  if (is_missing) {
    abort_qsd("argument", sprintf("`%s` is missing.", name), sprintf("For example, `%s`.", example))
  }
}

check_seed <- function(seed) {
  if (is.null(seed)) {
    return(as.double(sample.int(.Machine$integer.max, 1)))
  }
  if (!is_number(seed) || !is_whole(seed) || abs(seed) > 2^53) {
    abort_argument("seed", "a whole number or NULL", seed)
  }
  as.double(seed)
}

#' @param times A numeric vector or `NULL`, which must be whole steps if `model` is discrete.
#' @noRd
check_steps <- function(times, name, model) {
  finite <- times[is.finite(times)]
  if (model$time == "discrete" && length(finite) > 0) {
    if (!all(is_whole(finite))) {
      abort_argument(name, "in whole steps for a model in discrete time", times)
    }
    check_limit(max(finite), "steps", sprintf("Lower `%s`.", name))
  }
  times
}
