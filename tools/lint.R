# Runs lintr and clang-format on all code, and clang-tidy and the compiler's warnings on the C++
# source. Run from the repository's root: Rscript tools/lint.R
source("tools/setup.R")
# lintr looks the package's own functions up in the installed copy.
install_qsdsmc(others = "lintr")

passes <- function(name, command, arguments) {
  message("== ", name)
  system2(command, arguments) == 0
}

passes_on_each <- function(name, command, files, arguments) {
  message("== ", name)
  statuses <- parallel::mclapply(
    files, function(file) system2(command, c(file, arguments)),
    mc.cores = 2, mc.preschedule = FALSE
  )
  all(unlist(statuses) == 0)
}

# Measuring complexity is half of lintr's time, and code with so few branches cannot be too complex.
skipping_plain_code <- function(linter) {
  force(linter)
  branches <- c("IF", "FOR", "WHILE", "REPEAT", "AND2", "OR2")
  lintr::Linter(function(code) {
    if (sum(code$parsed_content$token %in% branches) > 4) linter(code) else list()
  }, name = "cyclocomp_linter")
}

message("== lintr")
linters <- eval(str2lang(read.dcf(".lintr", "linters")), loadNamespace("lintr"))
is_slow <- names(linters) == "cyclocomp_linter"
linters[is_slow] <- lapply(linters[is_slow], skipping_plain_code)
# The tests may call their helpers.
for (helper in Sys.glob("tests/testthat/helper-*.R")) source(helper)
r_files <- list.files(
  c("R", "tests", "tools", "bench", "vignettes"), "[.](R|Rmd)$",
  recursive = TRUE, full.names = TRUE
)
lints <- parallel::mclapply(
  setdiff(r_files, "R/RcppExports.R"), lintr::lint,
  linters = linters, mc.cores = 2
)
for (found in lints[lengths(lints) > 0]) print(found)

cpp_files <- setdiff(
  list.files("src", "[.](cpp|h)$", recursive = TRUE, full.names = TRUE), "src/RcppExports.cpp"
)
sources <- cpp_files[endsWith(cpp_files, ".cpp") & dirname(cpp_files) != "src/units"]
# Reading the headers takes most of the time, so files that can share them are checked as one. It
# needs this name for the analyzer to look into what it includes.
is_apart <- grepl("/kernels_|/exact_dense", sources)
unified <- file.path(tempdir(), "UnifiedSource.cpp")
writeLines(sprintf('#include "%s"  // NOLINT', normalizePath(sources[!is_apart])), unified)
sources <- c(unified, sources[is_apart])
headers <- vapply(
  names(declared_packages("LinkingTo")), function(name) system.file("include", package = name), ""
)
flags <- c(
  "-std=gnu++17", "-Isrc",
  paste("-isystem", shQuote(c(R.home("include"), headers[nzchar(headers)])))
)
warnings <- c("-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Werror")
tidy_flags <- c(
  # Templates are read only where they are used, which spares most of Armadillo's.
  "-fdelayed-template-parsing",
  # By default the analyzer follows four times as many paths in a function, for a minute more.
  "-Xclang", "-analyzer-config", "-Xclang", "max-nodes=50000"
)

passed <- c(
  lintr = all(lengths(lints) == 0),
  format = passes(
    "clang-format", "clang-format",
    c("--dry-run", "--Werror", cpp_files, Sys.glob(c("bench/*.cpp", "tools/*.cpp")))
  ),
  warnings = passes_on_each(
    "compiler warnings", "g++", sources, c("-fsyntax-only", flags, warnings)
  ),
  tidy = passes_on_each(
    "clang-tidy", "clang-tidy", sources,
    c("--quiet", "--config-file=.clang-tidy", "--", flags, tidy_flags)
  )
)
if (!all(passed)) stop("Failed: ", toString(names(passed)[!passed]), call. = FALSE)
