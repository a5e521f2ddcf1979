# Seeded generators of random models that are small enough for qsd_exact(). They have wells,
# classes, side exits and switches, with rates across ten orders of magnitude. Each gives a `model`
# and a `start`. bench/defaults.R uses them too.

one_of <- function(...) list(...)[[sample.int(...length(), 1)]]
within_range <- function(low, high) signif(stats::runif(1, low, high), 3)
within_orders <- function(low, high) signif(10^stats::runif(1, low, high), 2)
by_chance <- function(p) stats::runif(1) < p

# Blocks that mix within, joined by rare links, of which some go only one way.
random_chain_case <- function() {
  sizes <- sample(1:12, sample(2:5, 1), replace = TRUE)
  block <- rep(seq_along(sizes), sizes)
  count <- length(block)
  rates <- matrix(0, count, count + 1)
  for (one in seq_along(sizes)) {
    own <- which(block == one)
    speed <- within_orders(-2, 2)
    for (i in seq_along(own)[-1]) {
      rates[own[i - 1], own[i]] <- speed * within_orders(-1, 1)
      rates[own[i], own[i - 1]] <- speed * within_orders(-1.5, 0.5)
    }
    rates[own[1], count + 1] <- speed * one_of(within_orders(-1, 0), within_orders(-8, -1))
    if (one > 1) {
      earlier <- which(block < one)
      from <- earlier[sample.int(length(earlier), 1)]
      rates[from, own[sample.int(length(own), 1)]] <- within_orders(-9, 0)
      if (by_chance(0.5)) rates[own[1], from] <- within_orders(-9, 0)
    }
  }
  time <- one_of("continuous", "discrete")
  if (time == "discrete") rates <- rates / (1.25 * max(rowSums(rates)))
  at <- which(rates > 0, arr.ind = TRUE)
  moves <- data.frame(from = at[, 1], to = at[, 2], rate = rates[at])
  if (time == "discrete") {
    moves <- rbind(moves, data.frame(from = 1:count, to = 1:count, rate = 1 - rowSums(rates)))
    names(moves)[3] <- "prob"
  }
  list(model = model_matrix(moves, time), start = "1", exits = rates[, count + 1])
}

# A smooth step in `name`, of a height and at a place within these ranges.
random_rise <- function(name, heights, places) {
  sprintf(
    "%2$s * %1$s^4 / (%3$s^4 + %1$s^4)", name, within_range(heights[1], heights[2]),
    round(within_range(places[1], places[2]))
  )
}

random_start <- function(names, sizes, parts) {
  start <- vapply(sizes, function(size) sample(c(0, 1, size %/% parts), 1), 0)
  stats::setNames(replace(start, 1, max(1, start[1])), names)
}

# A coupling that is either felt or all but absent.
random_link <- function() one_of(within_orders(-1.5, 0), within_orders(-9, -2))

# The birth rate of one species: below its death rate, with one well, or with a second further up.
random_growth <- function(name, size) {
  rate <- one_of(within_range(0.3, 0.95), within_range(1.1, 3), within_range(1.1, 3))
  room <- sprintf("max(0, 1 - %s / %d)", name, size)
  one_of(
    sprintf("%s * %s * %s", rate, name, room),
    sprintf("%s * %s * %s", rate, name, room),
    sprintf("%s * %s * (%s + %s)", name, room, rate, random_rise(name, c(2, 8), size * c(0.2, 0.5)))
  )
}

random_death <- function(name, names, has_switch) {
  rival <- sample(names, 1)
  paste0(
    name,
    if (rival != name && by_chance(0.5)) sprintf(" * (1 + %s / %d)", rival, sample(10:60, 1)),
    if (has_switch && by_chance(0.8)) {
      sprintf(" * (1 + %s * W)", one_of(within_range(0.2, 3), -within_range(0.1, 0.6)))
    }
  )
}

random_switch <- function() {
  c(
    sprintf("@ -> %s * (W == 0) -> W", within_orders(-9, 0)),
    if (by_chance(0.8)) sprintf("W -> %s * W -> @", within_orders(-6, 0.5))
  )
}

random_exit <- function(kind, columns, size) {
  switch(kind,
    side = sprintf("@ -> %s * %s -> Dead", within_orders(-10, -3), sample(columns, 1)),
    threshold = sprintf(
      "@ -> %s * (A >= %d) -> Dead", within_orders(-3, 1), round(size * within_range(0.6, 0.95))
    )
  )
}

random_reactions_case <- function() {
  names <- LETTERS[seq_len(sample(3, 1))]
  sizes <- sample(list(40:300, 20:90, 10:32)[[length(names)]], length(names), replace = TRUE)
  speeds <- vapply(names, function(name) one_of(1, 1, within_orders(-1, 1)), 0)
  has_switch <- length(names) < 3 && by_chance(0.4)
  deaths <- vapply(names, random_death, "", names, has_switch)
  pairs <- expand.grid(from = seq_along(names), to = seq_along(names))
  pairs <- pairs[pairs$from != pairs$to & stats::runif(nrow(pairs)) < 0.5, ]
  exit <- one_of(NULL, NULL, "side", "threshold")
  reactions <- c(
    sprintf("@ -> %s * %s -> %s", speeds, mapply(random_growth, names, sizes), names),
    sprintf("%s -> %s * %s -> @", names, speeds, deaths),
    sprintf(
      "%1$s -> %2$s * %1$s * (%3$s < %4$d) -> %3$s", names[pairs$from],
      vapply(pairs$to, function(to) random_link(), 0), names[pairs$to], sizes[pairs$to]
    ),
    if (has_switch) random_switch(),
    if (!is.null(exit)) random_exit(exit, c(names, if (has_switch) "W"), sizes[1])
  )
  lost <- one_of(paste(names, collapse = " + "), paste(names, collapse = " + "), "A")
  absorbed <- if (!is.null(exit) || has_switch || by_chance(0.5)) {
    stats::as.formula(paste("~", lost, "== 0", if (!is.null(exit)) "| Dead == 1"))
  }
  start <- random_start(names, sizes, c(5, 2))
  list(
    model = model_reactions(reactions, absorbed = absorbed),
    start = c(start, if (has_switch) c(W = 0), if (!is.null(exit)) c(Dead = 0))
  )
}

random_updates_case <- function() {
  names <- LETTERS[seq_len(sample(2, 1))]
  sizes <- sample(list(30:150, 10:24)[[length(names)]], length(names), replace = TRUE)
  regime <- one_of("none", "none", "switch", "seasons")
  seasons <- round(exp(stats::rnorm(sample(2:4, 1), 0, 0.4)), 2)
  pressure <- vapply(seq_along(names), function(i) {
    own <- one_of(
      names[i], names[i],
      sprintf("%s * (1 + %s)", names[i], random_rise(names[i], c(1, 3), sizes[i] * c(0.3, 0.6)))
    )
    other <- if (length(names) > 1 && by_chance(0.7)) {
      sprintf(" + %s * %s", random_link(), names[-i])
    }
    factor <- switch(regime,
      none = "",
      switch = sprintf(
        " * ifelse(W == 1, %s, 1)", one_of(within_range(0.2, 0.8), within_range(1.1, 1.6))
      ),
      seasons = " * seasons[W + 1]"
    )
    growth <- if (by_chance(1 / 3)) within_range(0.5, 0.95) else within_range(1.1, 2.2)
    sprintf("(%s * %s%s)%s", growth, own, c(other, "")[1], factor)
  }, "")
  has_exit <- by_chance(0.25)
  updates <- c(
    sprintf("next%s ~ 1 - exp(-%s / %d)", names, pressure, sizes),
    sprintf("%1$s ~ rbinom(%2$d, next%1$s)", names, sizes),
    switch(regime,
      switch = sprintf(
        "W ~ rbinom(1, ifelse(W == 1, %s, %s))", 1 - within_orders(-5, -0.3), within_orders(-9, -1)
      ),
      seasons = sprintf("W ~ (W + 1) %%%% %d", length(seasons))
    ),
    if (has_exit) sprintf("Dead ~ rbinom(1, %s * A)", within_orders(-11, -4))
  )
  absorbed <- paste("~", paste(names, collapse = " + "), "== 0", if (has_exit) "| Dead == 1")
  start <- random_start(names, sizes, 2)
  list(
    model = model_discrete(
      lapply(updates, stats::as.formula), list(seasons = seasons), stats::as.formula(absorbed)
    ),
    start = c(start, if (regime != "none") c(W = 0), if (has_exit) c(Dead = 0))
  )
}

# One to three dense or sparse groups, with a few edges between them or none.
random_network_case <- function() {
  count <- sample(10:16, 1)
  group <- sort(sample(sample(3, 1), count, replace = TRUE))
  density <- stats::runif(3, 0.3, 1)
  pairs <- t(utils::combn(count, 2))
  is_within <- group[pairs[, 1]] == group[pairs[, 2]]
  is_next <- is_within & pairs[, 2] == pairs[, 1] + 1
  chances <- ifelse(is_within, density[group[pairs[, 1]]], one_of(0, 0.02, 0.05))
  edges <- pairs[is_next | stats::runif(nrow(pairs)) < chances, , drop = FALSE]
  nodes <- sort(unique(c(edges)))
  list(
    model = model_network(edges, within_orders(-0.8, 0.7), 1),
    start = as.character(one_of(nodes[1], nodes))
  )
}

# The same graphs, with rates that vary a little or widely, and a few that are far from the rest.
random_weighted_case <- function() {
  plain <- random_network_case()
  edges <- cbind(rep(seq_along(plain$model$nodes), plain$model$degrees), plain$model$neighbours)
  # Uneven rates slow the exact solver.
  size <- min(length(plain$model$nodes), 10)
  edges <- edges[pmax(edges[, 1], edges[, 2]) <= size, , drop = FALSE]
  directed <- by_chance(0.3)
  is_kept <- if (directed) stats::runif(nrow(edges)) < 0.7 else edges[, 1] < edges[, 2]
  varied <- function(count, orders) {
    values <- 10^stats::rnorm(count, sd = one_of(0, 0.2, 0.5, 1))
    far <- sample(count, sample(0:min(3, count), 1))
    replace(values, far, 10^stats::runif(length(far), orders[1], orders[2]))
  }
  weights <- matrix(0, size, size)
  weights[edges[is_kept, , drop = FALSE]] <- varied(sum(is_kept), c(-9, 5))
  beta <- plain$model$params$beta / 2 * one_of(1, varied(size, c(-6, 2)))
  list(
    model = model_network(weights, beta, varied(size, c(-6, 3)), TRUE, directed = directed),
    start = one_of(1, seq_len(size))
  )
}

# Wells that no plain path reaches: one that needs a switch and a high count at once, the furthest
# of three, or that of a rival which cannot invade while it is rare.
random_wells_case <- function(shape = one_of("switch", "three", "rival")) {
  crowd <- within_range(8, 16)
  rise <- function(name, height, place, power = 8) {
    sprintf("%2$s * %1$s^%4$d / (%3$s^%4$d + %1$s^%4$d)", name, height, round(place), power)
  }
  lone <- function(rises) {
    c(
      sprintf("@ -> A * (A < %d) * (2 + %s) -> A", round(30 * crowd), rises),
      sprintf("A -> A * (1 + A / %s) -> @", crowd)
    )
  }
  contest <- function(own, other) {
    sprintf(
      "@ -> %1$s * (%3$s + %4$s) * max(0, 1 - (%1$s + %5$s * %2$s) / %6$d) -> %1$s", own, other,
      within_range(1, 1.4), rise(own, within_range(2, 4), within_range(12, 20), 6),
      within_range(0.3, 0.8), sample(40:55, 1)
    )
  }
  reactions <- switch(shape,
    switch = c(
      lone(paste("B *", rise("A", within_range(7, 10), crowd * within_range(3, 4)))),
      sprintf("@ -> %s * (B == 0) -> B", within_orders(-9, -3)),
      sprintf("B -> %s * B -> @", within_orders(-8, -3))
    ),
    three = lone(paste(
      rise("A", within_range(4.6, 5.4), crowd * within_range(3, 3.4)), "+",
      rise("A", within_range(13, 15), crowd * within_range(9.7, 11.2))
    )),
    rival = c(
      contest("A", "B"), contest("B", "A"), "A -> A -> @", "B -> B -> @",
      sprintf("@ -> %s * A * (B == 0) -> B", within_orders(-8, -2))
    )
  )
  absorbed <- if (shape == "rival") ~ A + B == 0 else ~ A == 0
  list(
    model = model_reactions(reactions, absorbed = absorbed),
    start = c(A = 10, if (shape != "three") c(B = 0))
  )
}

case_generators <- list(
  chain = random_chain_case, reactions = random_reactions_case, updates = random_updates_case,
  network = random_network_case, wells = random_wells_case, weighted = random_weighted_case
)

# Draws again until the exact solver answers, so a model that survives for ever is left out.
random_case <- function(kind, seed) {
  withr::with_seed(seed, repeat {
    case <- case_generators[[kind]]()
    exact <- tryCatch(
      qsd_exact(case$model, case$start, progress = FALSE),
      qsdsmc_error = function(error) NULL, qsdsmc_warning = function(warning) NULL
    )
    if (!is.null(exact)) break
  })
  column <- setdiff(names(Filter(is.numeric, as.data.frame(exact))), c("prob", "se"))[1]
  formula <- if (!is.na(column)) stats::as.formula(paste("~", column))
  c(case, list(
    rate = decay_rate(exact)$estimate, formula = formula,
    mean = if (!is.null(formula)) qsd_mean(exact, formula)$estimate
  ))
}

# Models of counts get wide cells and are never listed, so that they stand for large models.
with_case_thresholds <- function(kind, code) {
  is_counted <- kind %in% c("reactions", "updates", "wells")
  unlisted <- if (kind == "weighted") list(listed_states = 0.5)
  thresholds <- if (is_counted) list(narrowest_bin = 2) else unlisted
  withr::with_options(list(qsdsmc.thresholds = thresholds), code)
}

# A random model with outcomes where it has several, and with up to three times at which the exact
# risk is between 1e-15 and 1. Half the cases ask for the risk ever as well.
random_risk_case <- function(kind, seed, latest = 300, max_states = 1e4) {
  withr::with_seed(seed, repeat {
    case <- case_generators[[kind]]()
    columns <- case$model$columns
    case$outcomes <- c(
      if ("Dead" %in% columns) list(dead = ~ Dead == 1),
      if ("W" %in% columns) list(switched = ~ W == 1),
      if ("B" %in% columns && case$model$time == "continuous") list(outlived = ~ B > 0)
    )
    times <- signif(10^stats::runif(12, -1, log10(latest)), 2)
    times <- unique(if (case$model$time == "discrete") ceiling(times) else times)
    exactly <- function(times, outcomes) {
      extinction_risk(case$model, case$start, times, outcomes, "exact", max_states = max_states)
    }
    case$exact <- tryCatch(
      {
        all <- exactly(c(times, Inf), case$outcomes)$table
        case$outcomes <- case$outcomes[all$estimate[all$time == Inf][-1] > 0]
        is_usable <- all$outcome == "any" & all$estimate > 1e-15 & all$estimate < 0.999
        case$times <- c(sort(utils::head(all$time[is_usable], 3)), if (by_chance(0.5)) Inf)
        if (any(is.finite(case$times))) exactly(case$times, case$outcomes)
      },
      qsdsmc_error = function(error) NULL,
      qsdsmc_warning = function(warning) NULL
    )
    if (!is.null(case$exact)) break
  })
  case
}
