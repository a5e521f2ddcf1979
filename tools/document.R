# Regenerates NAMESPACE, man/ and the Rcpp exports. Run from the repository's root.
source("tools/setup.R")
use_packages(c("Imports", "LinkingTo"), c("pkgload", "roxygen2"))

Rcpp::compileAttributes()
# Help pages need only the R code, so nothing is compiled.
roxygen2::roxygenise(load_code = function(path) {
  suppressWarnings(pkgload::load_all(path, compile = FALSE, helpers = FALSE, quiet = TRUE)$env)
})
