# Where absorption is common, a ladder of regions only moves particles from the bulk to the tails,
# and costs several times the work for the same precision. The pilots keep their ladder, so that
# they can find a far regime. The result is then first tried with a region for each class alone.

#' @param ladder The result of `choose_design()` for the pilot's cloud.
#' @return Such a design, with the length to be `kept`, or `NULL` if the ladder is needed.
#' @noRd
shallow_design <- function(job, pilot, ladder) {
  if (!is_shallow(job, pilot, ladder)) {
    return(NULL)
  }
  span <- pilot$settings$t_end
  classes <- join_keys(job$survey$coarse)
  # About two particles in five are absorbed in a step.
  step <- signif(min(0.5 / exp(log_decay_rate(pilot, "exit")$mean), span / 20), 2)
  design <- list(
    regions = if (!is.null(classes)) auto_regions_by(job$model, classes),
    particles = ladder$particles, schedule = schedule_every(step), steps_per_sample = 1
  )
  # Up to a second or so, the result gets several times the work that the pilots took.
  worth <- min(4 * job$budget$spent, 0.02 * job$budget$cap)
  spans <- worth / (span * work_per_time(pilot, design, job))
  if (job$particles_are_free && spans > 3) {
    design$particles <- min(job$most_particles, signif(design$particles * spans / 3, 2))
  }
  c(design, kept = span * clamp(3 * spans, 2, 8))
}

is_shallow <- function(job, pilot, ladder) {
  conditions <- c(
    is_auto(job$given$regions), is.null(job$given$schedule),
    job$times_jumps, abilities(job$model)$has_counts, !job$survey$one_way,
    length(job$survey$ways) == 1, pilot$cloud$reached, ladder$depth < 1.5
  )
  all(conditions) && is_faster_far_out(job, pilot$cloud)
}

# Where jumps come no faster far from absorption, as in a queue, the few particles out there decide
# the limit.
is_faster_far_out <- function(job, cloud) {
  distances <- evaluate_on_cells(job$survey$ways[[1]], cloud$states, job$model)
  rate_at <- function(distance) {
    typical_jump_rate(job$model, cloud$states[, distances == distance, drop = FALSE])
  }
  ends <- range(distances)
  rate_at(ends[2]) > max(2, 0.3 * ends[2] / ends[1]) * rate_at(ends[1])
}

# Has a run without the ladder met trouble, or lost its particles faster than the pilot did? They
# are compared over the same times, because the pilot may not have reached the limit.
needs_ladder <- function(fit, pilot) {
  shared <- fit$trace$time >= pilot$settings$burn_in & fit$trace$time <= pilot$settings$t_end
  rate <- log_decay_rate(pilot, "exit")
  is_apart <- any(shared) &&
    isTRUE(log_mean(fit$trace$log_exit_rate[shared]) - rate$mean > max(0.1, 5 * rate$se))
  is_apart || !all(names(fit$findings) %in% "cap")
}
