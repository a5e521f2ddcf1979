# The short runs that find the step and the burn-in.

first_length <- function(job) {
  model <- job$model
  counts <- abs(job$start$states[seq_along(model$columns), , drop = FALSE])
  individuals <- max(1, if (abilities(model)$has_counts) sum(job$start$prob * colSums(counts)))
  if (has_reals(model)) individuals <- steps_in_spread
  t_end <- min(10 * individuals / typical_jump_rate(model, job$start$states), way_out_time(job))
  if (has_seasons(model)) t_end <- max(t_end, 20 * model$period)
  if (model$time == "discrete") min(max(t_end, 40), 200) else signif(t_end, 2)
}

# Some lifetimes of the individuals that stand between the start and absorption. A crowd that is
# only waiting, as the susceptibles are, says nothing about the time to settle.
way_out_time <- function(job) {
  model <- job$model
  if (!abilities(model)$has_reactions || has_clock(model)) {
    return(Inf)
  }
  named <- unlist(lapply(job$survey$ways, expression_names, "`absorbed`"))
  species <- which(model$columns %in% named)
  state <- job$start$states[, which.max(job$start$prob), drop = FALSE]
  rates <- check_core(core_evaluate(model$program, state))
  activity <- sum(rates[unique(model$jumps$reaction[model$jumps$species %in% species])])
  if (isTRUE(activity > 0 && activity < Inf)) 30 * max(1, sum(state[species])) / activity else Inf
}

# A pilot has few particles, whatever the result is to have.
most_pilot_particles <- function(job) {
  min(3000, affordable_particles(job, budget_shares$first_pilot / 2))
}

pilot_design <- function(job, cloud, t_end, given) {
  design <- choose_design(job, cloud, t_end, given)
  most <- max(most_pilot_particles(job), 2 * length(design$regions$conditions))
  design$particles <- min(max(design$particles, fewest_particles), most)
  quotas <- design$regions$quotas
  if (!is.null(quotas)) {
    design$regions$quotas <- pmin(quotas, pmax(2, round(quotas * most / sum(quotas))))
    design$particles <- sum(design$regions$quotas)
  }
  design
}

ask_for_pilot <- function(job, cloud, round, t_end, most_events, then) {
  # A pilot finds its own step, so that a poor given one cannot spoil the regions.
  given <- replace(job$given, c("schedule", "burn_in", "sample_every"), list(NULL))
  design <- pilot_design(job, cloud, t_end, given)
  given$replicates <- 1
  given$sample_every <- usable_step(t_end / 100, job$model)
  given$resampler <- if (!is_auto(given$regions)) given$resampler
  ask_for_design(job, design, t_end, most_events, then, given = given, pilot = round)
}

#' @param then A function of a job and the last pilot, which has a flag `is_steady`.
#' @noRd
ask_for_pilots <- function(job, then) {
  share <- budget_shares$first_pilot
  particles <- min(max(job$given$particles, fewest_particles), most_pilot_particles(job))
  ask_shrinking(
    job, function(job, ...) ask_for_pilot(job, NULL, 1, ...),
    min(first_length(job), job$given$t_end, affordable_time(job, particles, share / 2)), 0,
    function(job) share * job$budget$cap / 1.5,
    function(job, pilot) after_pilot(job, pilot, 1, then)
  )
}

most_pilots <- 40

after_pilot <- function(job, pilot, round, then) {
  longest <- job$given$t_end %||% Inf
  t_end <- pilot$settings$t_end
  is_settled <- round > 1 && pilot$cloud$reached
  pilot$is_steady <- t_end >= longest || !is_drifting(pilot, drift_levels$pilot)
  # Most of the budget is kept for the result.
  most <- work_left(job) - (1 - budget_shares$pilots) * job$budget$cap
  will_do <- pilot$is_steady && (is_settled || is_hopeless(job, round))
  if (will_do || most <= 0 || round > most_pilots) {
    return(then(job, pilot))
  }
  t_end <- usable_step(min(longest, t_end * pilot_growth(round, pilot$is_steady)), job$model)
  ask_for_pilot(job, pilot$cloud, round + 1, t_end, most, function(job, newer) {
    if (is.null(newer)) then(job, pilot) else after_pilot(job, newer, round + 1, then)
  })
}

pilot_growth <- function(round, is_steady) {
  if (!is_steady) 2.5 else if (round > 1) 1.5 else 1
}

# No ladder is left to descend, or the run is of a length that the user fixed.
is_hopeless <- function(job, round) {
  can_descend <- is_auto(job$given$regions)
  if (!is.null(job$given$t_end)) {
    return(round >= if (can_descend) 4 else 1)
  }
  round >= 12 || (!can_descend && job$budget$spent > 0.01 * job$budget$cap)
}
