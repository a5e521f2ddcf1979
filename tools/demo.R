# The main job: from a model written as formulas to its risk of extinction, its quasi-stationary
# distribution and its decay rate. Run from the repository's root: Rscript tools/demo.R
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

start <- c(I = 1, R = 0)
cat("\n")
print(extinction_risk(model, start, times = c(1, 5, 20)))
cat("\n")
fit <- qsd(model, start, seed = 1)
print(fit)
cat("\n")
print(head(as.data.frame(fit), 3))
cat("\nIn theory the decay rate is gamma - beta = 0.5, and (I = 0, R = 1) has probability 5/6.\n")
