# What the vignettes share.
knitr::opts_chunk$set(collapse = TRUE, comment = "#>", fig.width = 7, fig.height = 3.4, dpi = 70)
options(cli.num_colors = 1)

# Figures with a palette take a third of the room in the installed package.
if (nzchar(Sys.which("pngquant"))) {
  knitr::knit_hooks$set(pngquant = knitr::hook_pngquant)
  knitr::opts_chunk$set(pngquant = "--nofs --speed 1 48")
}

# For a quick check that the code runs: the comparisons over many runs make a tenth as many.
if (Sys.getenv("QSDSMC_QUICK_VIGNETTES") == "true") {
  options(qsdsmc.threads = 1)
  knitr::opts_hooks$set(label = function(options) {
    options$code <- sub("(^runs <- |replicates = )([0-9]+0)0\\b", "\\1\\2", options$code)
    options
  })
}
