# What the vignettes share.
knitr::opts_chunk$set(collapse = TRUE, comment = "#>", fig.width = 7, fig.height = 3.2)
options(cli.num_colors = 1, width = 98)

knitr::knit_hooks$set(inline = function(x) {
  is_extreme <- is.numeric(x) && any(x != 0 & (abs(x) < 1e-4 | abs(x) > 1e6))
  toString(format(x, digits = 3, scientific = is_extreme, trim = TRUE))
})

# A chunk with `fold`, a flag or a title, shows its results, and then its code behind a click.
knitr::opts_hooks$set(fold = function(options) replace(options, "echo", FALSE))
knitr::knit_hooks$set(fold = function(before, options) {
  if (!before) {
    title <- if (is.character(options$fold)) options$fold else "Code"
    opening <- sprintf("\n<details><summary>%s</summary>\n", title)
    paste(c(opening, "``` r", options$code, "```\n\n</details>\n"), collapse = "\n")
  }
})

# Hundreds of runs can give the same warning, so a chunk shows each kind once, with its count.
counting_warnings <- function(evaluate) {
  force(evaluate)
  function(...) {
    results <- evaluate(...)
    kinds <- vapply(results, function(x) if (inherits(x, "qsdsmc_warning")) class(x)[1] else "", "")
    for (kind in setdiff(kinds[duplicated(kinds)], "")) {
      first <- match(kind, kinds)
      cause <- sub("\n.*", "", conditionMessage(results[[first]]))
      results[[first]] <- simpleWarning(sprintf("(%d like this) %s", sum(kinds == kind), cause))
    }
    kept <- which(kinds == "" | !duplicated(kinds))
    # With the code folded away, the results come first.
    is_late <- nzchar(kinds[kept]) & !is.null(knitr::opts_current$get("fold"))
    results[kept[order(is_late)]]
  }
}
knitr::knit_hooks$set(evaluate = counting_warnings(knitr::knit_hooks$get("evaluate")))

# Small figures with a palette keep the installed package under 5 MB. The website needs neither.
if (Sys.getenv("IN_PKGDOWN") != "true") {
  knitr::opts_chunk$set(dpi = 96)
  if (nzchar(Sys.which("pngquant"))) {
    knitr::knit_hooks$set(pngquant = knitr::hook_pngquant)
    knitr::opts_chunk$set(pngquant = "--nofs --speed 1 48")
  }
}

# For a quick check that the code runs: the comparisons over many runs make a tenth as many.
if (Sys.getenv("QSDSMC_QUICK_VIGNETTES") == "true") {
  options(qsdsmc.threads = 1)
  knitr::opts_hooks$set(label = function(options) {
    options$code <- sub("(^runs <- |replicates = )([0-9]+0)0\\b", "\\1\\2", options$code)
    options
  })
}
