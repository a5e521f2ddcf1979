# Models on which plain paths mislead, with their true rates. A model "in parts" is a small one
# whose individuals are dealt among evenly mixed parts: its rate is the same, but it cannot be
# listed. In an "unequal" one no total is a Markov chain. Needs reference-models.R.

# lintr does not follow source().
# nolint start: object_usage.

sum_text <- function(columns) paste(columns, collapse = " + ")
none_left <- function(columns) stats::reformulate(paste(sum_text(columns), "== 0"))
evenly <- function(columns, each) stats::setNames(rep(each, length(columns)), columns)
updates_of <- function(...) lapply(c(...), stats::as.formula)

# `births` is for the whole population N, and `hazard` for each individual.
dealt_population <- function(births, hazard, parts, each, rate) {
  own <- paste0("N", seq_len(parts))
  model <- model_reactions(
    c(
      paste("N <-", sum_text(own)), paste0("@ -> ", births, " / ", parts, " -> ", own),
      paste0(own, " -> ", own, " * ", hazard, " -> @")
    ),
    absorbed = none_left(own)
  )
  known(model, evenly(own, each), rate)
}

fecundity <- "(2 + 9 * N^6 / (110^6 + N^6))"
far_well <- function(parts, each) {
  dealt_population(paste("N *", fecundity), "(1 + N / 25)", parts, each, 1.1543775e-13)
}

resistance <- function(parts) {
  plain <- paste0("S", seq_len(parts))
  mutant <- paste0("R", seq_len(parts))
  model <- model_reactions(c(
    paste(plain, "-> 0.5 *", plain, "-> 2 *", plain),
    paste(plain, "-> 1e-7 *", plain, "->", mutant),
    paste(mutant, "-> 0.9 *", mutant, "->", mutant, "+", c(mutant[-1], mutant[1])),
    paste(c(plain, mutant), "->", c(plain, mutant), "-> @")
  ))
  known(model, c(evenly(plain, 100 / parts), evenly(mutant, 0)), 0.1)
}

seasons <- function(growth, rate) {
  model <- model_discrete(
    list(N ~ rpois(growth[season] * N * exp(-N / 30)), season ~ season %% count + 1),
    list(growth = growth, count = length(growth)), ~ N == 0
  )
  known(model, c(N = 10, season = 1), rate)
}

dealt_ricker <- function(parts, each) {
  own <- paste0("N", seq_len(parts))
  draws <- paste(own, "~ rpois(N * exp(0.5 - N / 200) /", parts, ")")
  model <- model_discrete(updates_of(paste("N ~", sum_text(own)), draws), absorbed = none_left(own))
  known(model, evenly(own, each), 2.7658804e-21)
}

dealt_sir <- function(parts, healthy, ill) {
  s <- paste0("S", seq_len(parts))
  i <- paste0("I", seq_len(parts))
  model <- model_reactions(
    c(
      paste("I <-", sum_text(i)), paste("@ ->", 200 / parts, "->", s),
      paste(s, "-> 0.2 *", s, "-> @"), paste(s, "-> 0.0036 * I *", s, "->", i),
      paste(i, "-> 1.2 *", i, "-> @")
    ),
    absorbed = none_left(i)
  )
  known(model, c(evenly(s, healthy), evenly(i, ill)), 3.69737e-11)
}

unequal_sis <- function(size, rate = NA) {
  model <- model_reactions(
    c(
      "force <- (2 * A + 0.8 * B) / n", "@ -> (n - A) * force * 0.9 -> A",
      "@ -> (n - B) * force * 0.36 -> B", "A -> A -> @", "B -> B -> @"
    ),
    list(n = size)
  )
  known(model, c(A = size %/% 2, B = size %/% 4), rate)
}

patches <- paste0("P", 1:25)
flagged <- function(...) model_reactions(c("X -> X -> @", ...), absorbed = ~ Dead == 1)

hard_models <- list(
  "Cycle: walk" = known(
    model_discrete(X ~ X - 1 + 2 * rbinom(1, 0.5), absorbed = ~ X == 0 | X == 10), 5,
    -log(cospi(0.1))
  ),
  "Cycle: months" = seasons(1.5 * exp(0.8 * cospi(1:12 / 6)), 0.057356161),
  "Cycle: two seasons" = seasons(c(3, 0.6), 0.030107072),
  "Class: two states" = known(
    model_matrix(rbind(c(0.5, 1e-7), c(0, 0.999)), "discrete"), 1, -log(0.999)
  ),
  "Class: resistance" = resistance(1),
  "Class: resistance in parts" = resistance(5),
  "Class: two strains" = known(
    model_reactions(c(
      "room <- 1 - (A + B) / 100", "@ -> 1.7 * A * room -> A", "@ -> 1.9 * B * room -> B",
      "A -> A -> @", "B -> B -> @"
    )),
    c(A = 40, B = 1), 8.0251634e-08
  ),
  "Side exit: three states" = known(
    model_matrix(data.frame(
      from = c(1, 1, 2, 2, 3), to = c(2, 3, 1, 0, 0), rate = c(1, 9e-7, 1, 1e-7, 1)
    )),
    1, 4.9999992e-07
  ),
  "Side exit: fault" = known(
    flagged(
      "@ -> 20 -> X", "@ -> 1e-9 * X -> Dead", "@ -> 1e-8 * X * (Fault == 0) -> Fault",
      "@ -> Fault -> Dead"
    ),
    c(X = 20, Fault = 0, Dead = 0), 2.2e-07
  ),
  "Side exit: threshold" = known(
    flagged("@ -> 40 -> X", "@ -> 1e-12 + (X >= 85) -> Dead"), c(X = 40, Dead = 0), 3.9612987e-10
  ),
  "Tail: queue" = known(
    model_reactions(c("@ -> 45 -> X", "X -> 55 -> @"), absorbed = ~ X == 0), 10,
    100 - 2 * sqrt(45 * 55)
  ),
  "Regime: two wells" = far_well(1, 25),
  "Regime: two wells in parts" = far_well(6, 4),
  "Regime: two wells, unequal" = known(
    model_reactions(c(
      "N <- A + B", paste("births <- (1.3 * A + 0.8 * B) *", fecundity), "hazard <- 1 + N / 25",
      "@ -> 0.4 * births -> A", "@ -> 0.6 * births -> B",
      "A -> 0.8 * hazard * A -> @", "B -> 1.2 * hazard * B -> @"
    )),
    c(A = 12, B = 13), 9.4341716e-16
  ),
  "Regime: bad years" = known(
    model_discrete(
      list(
        bad ~ rbinom(1, ifelse(bad == 0, 1e-5, 0.8)),
        N ~ rpois(N * exp(-N / 150) * ifelse(bad == 0, 2, 0.4))
      ),
      absorbed = ~ N == 0
    ),
    c(N = 100, bad = 0), 4.5497467e-06
  ),
  "Regime: two cliques" = known(
    model_network(t(cbind(utils::combn(12, 2), 12:13, utils::combn(20, 2) + 12)), 0.2, 1), 1:12,
    5.2477146e-06
  ),
  "Leap: Ricker" = dealt_ricker(1, 100),
  "Leap: Ricker in parts" = dealt_ricker(6, 17),
  "Leap: chain binomial" = known(
    model_discrete(I ~ rbinom(100 - I, 1 - 0.975^I), absorbed = ~ I == 0), 40, 9.9437279e-20
  ),
  "Leap: Ricker, unequal" = known(
    model_discrete(
      list(
        young_a ~ A * exp(0.7 - 0.7 * A / 60), young_b ~ B * exp(0.3 - 0.3 * B / 40),
        A ~ rpois((4 * young_a + young_b) / 5), B ~ rpois((young_a + 4 * young_b) / 5)
      ),
      absorbed = ~ A + B == 0
    ),
    c(A = 60, B = 40), 1.90281e-22
  ),
  "Leap: 25 patches" = known(
    model_discrete(
      updates_of(
        paste("colonised ~ 1 - exp(-(", sum_text(patches), ") / 25)"),
        paste(patches, "~ rbinom(1, ifelse(", patches, "== 0, colonised, 0.7))")
      ),
      absorbed = none_left(patches)
    ),
    evenly(patches, 1), 2.128514146e-06
  ),
  "Deep: SIS" = reference_models[["SIS, size 1000"]],
  "Deep: SIS in parts" = dealt_population(
    "2 * N * max(0, 1 - N / 200)", "1", 8, 12, 4.620104916e-17
  ),
  "Deep: SIR" = dealt_sir(1, 333, 111),
  "Deep: SIR in parts" = dealt_sir(4, 83, 28),
  "Deep: SIS, unequal" = unequal_sis(200, 2.31476278e-28)
)

# nolint end
