# Draws the picture in the README. Run from the repository's root: Rscript tools/readme-figure.R
source("tools/setup.R")
install_qsdsmc()
library(qsdsmc)

model <- model_sis(size = 200, beta = 2, gamma = 1)
fit <- qsd_smc(model, start = 100, seed = 1)
picture <- plot(fit, compare = qsd_exact(model, start = 100)) +
  ggplot2::labs(x = "Number infected, of 200")
path <- "man/figures/README-sis.png"
ggplot2::ggsave(path, picture, width = 7, height = 3.4, dpi = 110)
stopifnot(system2("pngquant", c("--nofs", "--force", "--ext", ".png", path)) == 0)
