# Chooses the regions, particles and schedule of a run from where the last pilot ended.

# With fewer, the bias of order 1 / particles comes near a percent.
fewest_particles <- 200

start_cloud <- function(start) {
  list(states = start$states, log_weights = log(start$prob), reached = TRUE)
}

#' @param cloud Where the last pilot ended, or `NULL`.
#' @param t_end A number, the length of the run to come.
#' @return A list: `regions`, `particles`, `schedule` and the `depth` of absorption.
#' @noRd
choose_design <- function(job, cloud, t_end, given = job$given) {
  model <- job$model
  cloud <- cloud %||% start_cloud(job$start)
  design <- list(regions = given$regions, particles = given$particles, depth = 0)
  if (is_auto(given$regions)) {
    room <- if (job$particles_are_free) job$most_particles else given$particles
    design[c("regions", "depth")] <- lay_regions(model, job$start, job$survey, cloud, room %/% 8)
    if (job$particles_are_free) design$particles <- enough_particles(job, design, cloud)
  }
  longest <- usable_step(t_end / 40, model)
  quotas <- if (is.null(design$regions$conditions)) {
    design$particles
  } else {
    region_quotas(design$regions, design$particles)
  }
  design$schedule <- given$schedule %||% if (is.null(design$regions$by) && all(quotas >= 2)) {
    wait <- max(signif(t_end / 100, 2), least_spacing(t_end, model))
    schedule_depletion(0.5, t_max = usable_step(wait, model))
  } else {
    schedule_every(fitting_step(job, design$regions, cloud, longest))
  }
  design
}

# The deeper absorption lies, the more particles it takes for no lucky few to carry the rate.
enough_particles <- function(job, design, cloud) {
  key <- compile_regions(design$regions, model_scope(job$model), Inf)$key
  cells <- cloud$states[seq_along(job$model$columns), , drop = FALSE]
  occupied <- length(unique(check_core(core_evaluate(key, cells))))
  min(
    job$most_particles,
    signif(max(job$given$particles, min(20000, 50 * design$depth), 15 * occupied), 2)
  )
}
