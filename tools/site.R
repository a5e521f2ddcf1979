# Builds the website in docs/. Run from the repository's root: Rscript tools/site.R
source("tools/setup.R")
install_qsdsmc("Suggests", c("commonmark", "pkgdown"))

# The package is not on CRAN, so there is nothing to look up.
options(pkgdown.internet = FALSE)
pkgdown::build_site(install = FALSE, preview = FALSE)

# The README's links suit the repository, where the vignettes are sources and bench/ is at hand.
home <- readLines("docs/index.html")
writeLines(gsub('"vignettes/([a-z-]+)[.]Rmd"', '"articles/\\1.html"', home), "docs/index.html")
dir.create("docs/bench", showWarnings = FALSE)
for (page in Sys.glob("bench/*.md")) {
  lines <- gsub("[.]md\\)", ".html)", readLines(page))
  body <- commonmark::markdown_html(lines[-1], extensions = TRUE)
  body <- gsub("<table>", '<table class="table">', body)
  content <- list(pagetitle = sub("# ", "", lines[1]), body = body)
  pkgdown::render_page(".", "title-body", content, sub("md$", "html", page), depth = 1L)
}
