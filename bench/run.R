# Prints every table in bench/*.md. Run from the repository's root, for all scripts or some:
#   Rscript bench/run.R [script names, such as simulate or growth]
scripts <- commandArgs(trailingOnly = TRUE)
if (length(scripts) == 0) {
  scripts <- c(
    "simulate", "draws", "sampler", "efficiency", "memory", "models", "growth", "rare", "defaults",
    "exact", "risk", "seasons", "indices", "noise", "diffusions", "wide"
  )
}
for (script in file.path("bench", paste0(scripts, ".R"))) {
  cat("\n##", script, "\n")
  if (system2(file.path(R.home("bin"), "Rscript"), script) != 0) stop(script, " failed.")
}
