# Arguments that land in `...`.

check_no_dots <- function(...) {
  if (...length() > 0) abort_qsd("argument", dots_text(dots_names(...)))
}

# For methods that R itself, or another package, may call with arguments of its own.
warn_dots <- function(...) {
  from_r <- c("stringsAsFactors", "check.names", "fix.empty.names", "validRN", "quote", "useSource")
  names <- dots_names(...)
  names <- names[!names %in% from_r]
  if (length(names) > 0) warn_qsd("argument", paste(dots_text(names), "It has no effect."))
}

dots_names <- function(...) ...names() %||% rep("", ...length())

dots_text <- function(names) {
  sprintf(
    "Unknown argument: %s.", list_text(ifelse(nzchar(names), sprintf("`%s`", names), "unnamed"))
  )
}

print_lines <- function(x, ...) {
  warn_dots(...)
  cat(format(x), sep = "\n")
  invisible(x)
}
