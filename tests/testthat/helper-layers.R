# Reads the package's own R files, and finds which calls which.

layers <- c(
  "RcppExports", "qsdsmc", "utils", "expr", "read", "model", "setting", "fit", "auto", "run",
  "method", "plot"
)

# R CMD check runs the tests beside a copy of the source.
source_folder <- function() {
  folders <- testthat::test_path("..", "..", c("R", "00_pkg_src/qsdsmc/R"))
  Find(function(folder) file.exists(file.path(folder, "RcppExports.R")), folders)
}

source_code <- function() {
  folder <- source_folder()
  testthat::skip_if(is.null(folder), "the package's source is not at hand")
  files <- list.files(folder, "[.]R$")
  rlang::set_names(lapply(file.path(folder, files), parse, keep.source = FALSE), files)
}

# A data frame with a row for each `name` that one file uses `from` another, which is `to`.
calls_between <- function(code) {
  definitions <- lapply(code, function(file) Filter(function(x) rlang::is_call(x, "<-"), file))
  defined <- lapply(definitions, vapply, function(x) as.character(x[[2]]), "")
  home <- rlang::set_names(rep(names(code), lengths(defined)), unlist(defined))
  calls <- do.call(rbind, Map(function(file, own) {
    used <- lapply(own, function(x) codetools::findGlobals(rlang::new_function(NULL, x[[3]])))
    used <- intersect(unlist(used), names(home))
    data.frame(from = rep(file, length(used)), to = unname(home[used]), name = used)
  }, names(code), definitions))
  calls[calls$from != calls$to, ]
}

layer_of <- function(files) match(sub("[-.].*", "", files), layers)

upward_calls <- function(calls) calls[layer_of(calls$from) < layer_of(calls$to), ]

# Calls are dropped until each that is left lies on a cycle, or between two.
cyclic_calls <- function(calls) {
  is_inner <- calls$from %in% calls$to & calls$to %in% calls$from
  if (all(is_inner)) calls else cyclic_calls(calls[is_inner, ])
}

calls_text <- function(calls) sprintf("%s uses %s of %s", calls$from, calls$name, calls$to)
