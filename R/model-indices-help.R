#' Age groups, patches and stages
#'
#' With `index`, a reaction of [model_reactions()] or an update of [model_discrete()] is repeated
#' over the indices that it names. An index holds whole numbers in rising order, or names.
#'
#' @section Vectors of species:
#' | Written | Means |
#' |---|---|
#' | `I[k]` | The columns `I_1`, `I_2`, ..., or `I_north`, ... where `k` holds names |
#' | `I[a, p]` | The columns `I_1_1`, `I_2_1`, ... |
#' | `I`, `I[a, ]` | The whole vector or matrix, and a row of it |
#' | `I[3]`, `I["north"]`, `I_3` | One element |
#' | `I[k %% n + 1]` | The next on a ring |
#' | `"N[k] <- S[k] + I[k]"` | A definition for each `k` |
#' | `c("S[k]" = -1, "I[k]" = +1) ~ rate` | A jump as a formula, where R needs the quotes |
#'
#' A vector has the elements that some jump or left side names, so `"E[j] -> s * E[j] -> E[j + 1]"`
#' with `j = 1:3` makes four stages. To read any other element is an error, even in a branch of
#' `ifelse()` that is not taken.
#'
#' An index has one value at a time. To add over one, use whole vectors: `sum(I)`, or
#' `sum(C[k, ] * I / N)`. They also serve in `absorbed`, `observe`, regions, `outcomes`, `given` and
#' [qsd_mean()], each of which must come to one number.
#'
#' `start` and `bounds` take whole vectors or plain columns:
#' `start = list(S = rep(45, 20), I = rep(5, 20), R = 0)`. In `start` only a 0 can stand for a whole
#' vector, and in `bounds` any number can.
#'
#' @section Parameters:
#' Where an index holds names, a vector or matrix with names is matched by them, in any order. One
#' without names must have the length of the index, and is taken in its order. Where an index holds
#' numbers, `beta[k]` is a position, as in R.
#'
#' A matrix in `params` may be a sparse one of the Matrix package. A term that has a constant zero
#' as a factor or numerator is zero, whatever the rest of it is, and costs nothing.
#'
#' @section Order:
#' The columns of a vector stay together, and vectors come in the order in which they are first
#' changed. Each reaction goes through all its repeats before the next begins, and the index that
#' comes first in `index` varies fastest. A repeat is left out if its jump cancels, as from `i` to
#' `j` where `i == j`, or if its rate is a constant zero. The same reactions written out in that
#' order give the same paths from one seed, whatever the order of their columns.
#'
#' @section Updates:
#' An update sets all its elements at once, from the old values. Each element has draws of its own,
#' as in `X[k] ~ rpois(X[k] * rlnorm(0, s))`. But a right side that is a vector is worked out once:
#' in `X[k] ~ rpois(X * rlnorm(0, s))` all share one year. `X[k] ~ rmultinom(N, w * X)` is one joint
#' draw, and `M[i, j] ~ rmultinom(X[i], P[i, ])` is one for each `i`.
#'
#' @section Speed:
#' A sum that many rates share is computed once. In a model of many patches, an event costs in
#' proportion to the rates that it changes. A plain total such as `sum(I)` that scales a rate, or a
#' term of it, changes none once there are over 5,000 species or 20,000 reactions. A weighted sum
#' that every rate reads changes them all.
#'
#' @concept metapopulation
#' @concept age structure
#' @concept contact matrix
#' @examples
#' contacts <- rbind(young = c(young = 3, old = 1), old = c(young = 1, old = 2))
#' ages <- model_reactions(
#'   c("S[k] -> beta * S[k] * sum(C[k, ] * I) -> I[k]", "I[k] -> gamma * I[k] -> S[k]"),
#'   params = list(C = contacts, beta = 0.02, gamma = 1), absorbed = ~ sum(I) == 0,
#'   index = list(k = c("young", "old"))
#' )
#' fit <- qsd_exact(ages, start = list(S = c(18, 20), I = c(2, 0)))
#' qsd_mean(fit, ~ I["young"] / sum(I))
#'
#' # Three types under selection and drift.
#' model_discrete(
#'   X[k] ~ rmultinom(N, w * X),
#'   params = list(N = 20, w = c(1, 1.1, 1.2)), absorbed = ~ max(X) == N, index = list(k = 1:3)
#' )
#' @name indices
NULL
