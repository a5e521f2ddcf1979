# Runs the README's example, and saves the plot that it ends with as the README's picture. With
# --check it only runs it. Run from the repository's root: Rscript tools/readme.R [--check]
source("tools/setup.R")
install_qsdsmc()
options(warn = 2)

lines <- readLines("README.md")
example <- lines[-seq_len(match("## An example", lines))]
fences <- grep("^```", example)
for (call in parse(text = example[(fences[1] + 1):(fences[2] - 1)])) {
  result <- withVisible(eval(call, globalenv()))
  if (result$visible && !inherits(result$value, "ggplot")) print(result$value)
}

is_check <- "--check" %in% commandArgs(trailingOnly = TRUE)
path <- if (is_check) tempfile(fileext = ".png") else "man/figures/README-sis.png"
ggplot2::ggsave(path, result$value, width = 7, height = 3.2, dpi = 100)
stopifnot(system2("pngquant", c("--nofs", "--force", "--ext", ".png", path)) == 0)
