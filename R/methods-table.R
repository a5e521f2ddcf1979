# What sets the Monte Carlo methods apart in words: a `title`, a `phrase` for reports, and the
# `remedy` if every particle is absorbed.
methods_table <- list(
  smc = list(
    title = "Sequential Monte Carlo", phrase = "sequential Monte Carlo (Griffin et al. 2017)",
    remedy = paste(
      "Use more `particles`, or resample sooner: a shorter step in `schedule`,",
      "or `schedule_depletion(0.5)`."
    )
  ),
  rejection = list(
    title = "Rejection", phrase = "rejection",
    remedy = "Use more `particles` or an earlier `t_end`, or use `qsd_smc()`."
  ),
  fleming_viot = list(
    title = "Fleming-Viot", phrase = "a Fleming-Viot particle system",
    remedy = "Use more `particles`, or a shorter `step`."
  ),
  occupation = list(
    title = "Occupation measure",
    phrase = "restarts from the occupation measure (Blanchet et al. 2016)"
  ),
  renewal = list(
    title = "Renewal", phrase = "iterated renewal (Groisman and Jonckheere 2013)"
  ),
  branching = list(
    title = "Branching", phrase = "a branching process (Groisman and Jonckheere 2013)",
    remedy = "Raise `growth` above the decay rate, or use more `particles` or a shorter `step`."
  )
)

restarting_methods <- c("occupation", "renewal")
