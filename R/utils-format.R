# The layout of saved models, fits and checkpoints. CONTRIBUTING.md says how to change it.
format_version <- 2L

check_format <- function(x, name) {
  version <- if (is.list(x)) x[["format_version"]]
  if (!is_number(version) || !version %in% seq_len(format_version)) {
    abort_qsd(
      "format", sprintf("`%s` is damaged, or was saved by a newer version of qsdsmc.", name),
      "Update the package, or make the object again."
    )
  }
  x
}
