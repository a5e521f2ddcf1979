# The sampler of the paper's Figure 8 in plain R: transient immunity, two regions, proportional
# combine-split and a depletion schedule. The particles make one jump at a time between them, which
# is how the instant of depletion is found without a replay.

plain_combine_split <- function(cloud, quotas) {
  region <- 1 + (cloud$I > 0)
  parts <- lapply(unique(region), function(one) {
    own <- lapply(cloud, `[`, region == one)
    key <- own$I * 1e6 + own$R
    weight <- rowsum(own$weight, key, reorder = FALSE)[, 1]
    copies <- 1 + stats::rmultinom(1, quotas[one] - length(weight), weight)[, 1]
    rows <- rep(which(!duplicated(key)), copies)
    list(I = own$I[rows], R = own$R[rows], weight = rep(unname(weight / copies), copies))
  })
  do.call(Map, c(c, parts))
}

# Moves the particles until `end`, or until a region's count falls to its floor.
plain_move <- function(cloud, now, end, floors, beta = 0.5, delta = 0.6) {
  infected <- cloud$I
  immune <- cloud$R
  rates <- (beta + 1) * infected + delta * immune
  counts <- c(sum(infected == 0), sum(infected > 0))
  while (all(counts > floors)) {
    sums <- cumsum(rates)
    total <- sums[length(sums)]
    now <- min(end, now + stats::rexp(1, total))
    if (now == end) break
    pick <- stats::runif(1) * total
    i <- which.max(sums > pick)
    pick <- sums[i] - pick
    if (pick < beta * infected[i]) {
      infected[i] <- infected[i] + 1
    } else if (pick < (beta + 1) * infected[i]) {
      infected[i] <- infected[i] - 1
      immune[i] <- immune[i] + 1
      if (infected[i] == 0) counts <- counts + c(1, -1)
    } else {
      immune[i] <- immune[i] - 1
      if (infected[i] + immune[i] == 0) counts[1] <- counts[1] - 1
    }
    rates[i] <- (beta + 1) * infected[i] + delta * immune[i]
  }
  live <- rates > 0
  list(
    cloud = list(I = infected[live], R = immune[live], weight = prop.table(cloud$weight[live])),
    now = now, is_depleted = any(counts <= floors)
  )
}

plain_figure_8 <- function(quotas = c(300, 200), lambda = 0.6, t_max = 3, t_end = 200) {
  cloud <- list(I = 1, R = 0, weight = 1)
  now <- resamplings <- 0
  means <- numeric()
  while (now < t_end) {
    cloud <- plain_combine_split(cloud, quotas)
    floors <- ifelse(c(any(cloud$I == 0), any(cloud$I > 0)), lambda * quotas, -1)
    due <- min(now + t_max, t_end)
    repeat {
      moved <- plain_move(cloud, now, min(due, length(means) + 1), floors)
      cloud <- moved$cloud
      now <- moved$now
      if (now == length(means) + 1) means <- c(means, sum(cloud$weight * cloud$I))
      if (moved$is_depleted || now == due) break
    }
    resamplings <- resamplings + (now < t_end)
  }
  list(mean_infected = mean(means), resamplings = resamplings)
}
