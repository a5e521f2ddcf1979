# Builds the reaction kernels for ARM and for Windows, runs them under QEMU and Wine, and checks
# that every instruction set gives the paths that this machine does. Run from the repository's root:
#   Rscript tools/cross.R
# On Debian it needs g++-aarch64-linux-gnu, qemu-user, g++-mingw-w64-x86-64 and wine.
source("tools/setup.R")
use_boost_of_bh()
install_qsdsmc()
library(qsdsmc)
source("bench/workloads.R")

platforms <- list(
  here = list(compiler = "g++", makevars = "Makevars", runner = "env"),
  arm = list(compiler = "aarch64-linux-gnu-g++", makevars = "Makevars", runner = "qemu-aarch64"),
  windows = list(
    compiler = "x86_64-w64-mingw32-g++-posix", makevars = "Makevars.win", runner = "wine"
  )
)

as_list <- function(items) c(length(items), items)

# What tools/cross.cpp reads.
model_words <- function(name, work) {
  program <- work$model$program
  nodes <- lapply(seq_along(program$op), function(i) {
    arguments <- program$arguments[, i]
    value <- program$value[i] - (program$op[i] == "input")
    c(program$op[i], as_list(arguments[arguments > 0] - 1), sprintf("%.17g", value))
  })
  changes <- split(as.data.frame(work$model$jumps), work$model$jumps$reaction)
  jumps <- lapply(changes, function(jump) c(as_list(jump$species - 1), jump$amount))
  unlist(c(
    name, work$time / 10, as_list(work$start), length(nodes), nodes, as_list(program$outputs - 1),
    length(jumps), jumps
  ))
}

checksums <- function(platform, input) {
  folder <- tempfile()
  dir.create(folder)
  file.copy(c(Sys.glob("src/*"), "tools/cross.cpp"), folder, recursive = TRUE)
  unlink(list.files(folder, "[.]o$", full.names = TRUE, recursive = TRUE))
  writeLines(c(
    paste("include", platform$makevars), paste("CXX17 =", platform$compiler),
    paste0("FLAGS = -std=gnu++17 -O2 -I", system.file("include", package = "BH")),
    "%.o: %.cpp", "\t$(CXX17) $(FLAGS) $(PKG_CPPFLAGS) $(PKG_CXXFLAGS) -c $< -o $@",
    "cross.exe: cross.o $(patsubst %.cpp,%.o,$(wildcard engine/*.cpp model/*.cpp))",
    "\t$(CXX17) -static -pthread $^ -o $@"
  ), file.path(folder, "Makefile"))
  stopifnot(system2("make", c("-s", "-C", folder, "cross.exe")) == 0)
  lines <- system2(platform$runner, file.path(folder, "cross.exe"), stdout = TRUE, input = input)
  stopifnot(is.null(attr(lines, "status")))
  utils::read.table(text = lines, col.names = c("model", "set", "sum"), colClasses = "character")
}

# An error must unwind through the kernels' frames too.
workloads$Fault <- workload(c("30.0 - I", "0.1"), list(c(I = 7), c(I = -1)), c(I = 20), 50, 1)
input <- unlist(Map(model_words, names(workloads), workloads))
sums <- lapply(platforms, checksums, input)
expected <- with(sums$here, stats::setNames(sum, model))
stopifnot(identical(unique(names(expected)[expected == "failure"]), "Fault"))
for (name in names(sums)) {
  own <- sums[[name]]
  stopifnot(setequal(own$model, names(workloads)), own$sum == expected[own$model])
  cat(name, "gives the same paths with", toString(unique(own$set)), "\n")
}
