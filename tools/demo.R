# The main job: from a model written as formulas to its limiting conditional distribution and its
# decay rate. Run from the repository's root: Rscript tools/demo.R
source("tools/setup.R")
install_qsdsmc()
library(qsdsmc)

# An outbreak that cannot take off, and the immunity that it leaves behind.
model <- model_reactions(
  list(
    infection = c(I = +1) ~ beta * I,
    recovery = c(I = -1, R = +1) ~ gamma * I,
    waning = c(R = -1) ~ delta * R
  ),
  params = list(beta = 0.5, gamma = 1, delta = 0.6),
  absorbed = ~ I == 0 & R == 0
)
print(model)

fit <- qsd_smc(model, start = c(I = 1, R = 0), precision = 0.005, seed = 1)
cat("\n")
print(summary(fit))
cat("\nIn theory the decay rate is gamma - beta = 0.5, and (I = 0, R = 1) has probability 5/6.\n")
