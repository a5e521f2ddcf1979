#' The map: how `qsd_smc()` finds the limit by default
#'
#' A quasi-stationary distribution is decided by whatever survives longest, however rarely it is
#' entered, and a decay rate by the widest way out, however rarely it is taken. Plain paths see
#' neither. So [qsd_smc()] splits the states into cells, keeps particles in every cell that could
#' matter, and tallies the rates between cells. Those make a small chain, which the solver of
#' [qsd_exact()] solves. Its answer gives the decay rate, and each cell's weight in the distribution
#' and in every mean. `plot(fit, "map")` draws the cells, and `summary(fit)` says how far the search
#' looked.
#'
#' @section Cells:
#' A small chain gets a cell for each state, and then nothing is sampled. That holds for any matrix,
#' for up to about 20,000 states (fewer in discrete time), and for an infinite chain whose answer
#' those nearest the start decide. Where a well is deep, so that sampling would be slow, the states
#' that a survey's cells hold are listed too, up to 500,000 of them.
#'
#' Otherwise a cell is a bin of each of a few coordinates. These are taken from, in order:
#' 1. the groups of species that can be lost for good, or all but, and a network's separate parts,
#'    weakly joined communities and hubs;
#' 2. what `absorbed` reads, and what the rates that lead there read;
#' 3. whatever else moves the process, such as a flag, a season or a pool of susceptibles;
#' 4. any quantity that scouts find to be slow.
#'
#' A total over groups that differ gets whole weights, such as `2 * A + B`, by what each group does
#' for survival. If they suit the states that the survey finds worse than no weights, it starts
#' again without them. Bins are narrow where probability falls steeply. A map has up to 6000 cells,
#' or 1500 in discrete time, and where those are too few the coordinates of the third kind get wide
#' bins first.
#'
#' A real column has bins about as wide as its spread where the density is flat, and narrower where
#' it is steep, on a logarithmic or square-root scale if its noise fades towards zero. A boundary
#' that reads three or more columns gives one coordinate, the distance to it. A column then joins
#' that only if a diffusion's drift has a barrier along it, or scouts find it slow.
#'
#' @section The search:
#' Every listed jump is followed with the weight that its rate implies, so a link of rate 1e-9 is
#' known at first sight. Discrete steps, and jumps that make a draw, are drawn from a mixture of
#' tilted laws and weighted. A cell is opened if the flow into it is a millionth of the flow out of
#' its well. Scouts are pushed along each coordinate, and along two or three at once, to some 30
#' times the usual size, and let go to see where they settle. A well that they find off the map, or
#' cut through by its edge, is then searched from its own floor. Where the process dies quickly,
#' some are kept from coming back, to see whether they last longer out there, and a stretch that
#' they are slow to pass is searched like a well. Between rounds, each cell gets the weight that the
#' small chain gives it.
#'
#' A periodic chain gets a clock among its coordinates. The decay rate and the distribution are then
#' means over a cycle, and [as.data.frame.qsd_fit()] gives each phase. A model with a `period` gets
#' the season as a coordinate likewise, and its states are never listed.
#'
#' Where paths circle far round their mean, as recurrent epidemics in a town do, no affordable cells
#' are narrow enough. [qsd_smc()] then runs the sampler of Griffin et al. in place of a map.
#'
#' @section The run:
#' Particles go to the cells that hold much weight or long survivors, or that lie on the way out,
#' and a deeper well gets more of them. In continuous time each moves by a few jumps, as many as its
#' cell's own rates allow, with the rates tilted towards the cell's less likely side and a weight
#' that makes up for it. (Networks, and models with seasons or hundreds of reactions, are not
#' tilted.) A run that falls short of `precision` is made longer, and keeps its work. The survey's
#' rounds do not count towards the estimate, since they reset the weights. On a network, a run lasts
#' about four times as long as an infection takes to cross it, or more.
#'
#' @section What it cannot see:
#' * A well beyond the scouts' reach, or one that needs several coordinates in narrow ranges.
#' * A rare way out along a quantity that is no coordinate, in a model with more than three or so
#'   independent ones that matter.
#' * For a [model_function()], any move that chance does not bring: it lists no rates, so its moves
#'   are counted. It gets down a ladder of likely steps, but misses rare links, side exits and long
#'   leaps, with no warning. Its coordinates are what an `absorbed` formula reads, and its columns
#'   if they are up to three, or else their total.
#'
#' A fault such as a negative rate is an error if the search comes to it, even in a state that plain
#' paths would hardly reach.
#'
#' @section Errors and the trace:
#' The run is cut into 31 batches, and the chain is solved without each in turn. The standard errors
#' of [qsd_mean()] are taken from those answers. They also hold what the open edge may hide, and a
#' share of `1 / particles` for the bias of finitely many. A listed chain claims an error of 1e-5.
#'
#' In continuous time each cell runs on its own clock, and the run begins from the survey's weights.
#' So in [qsd_trace()] `time` is that of the bulk, `log_survival` starts from the limit, and
#' the other columns are by the particles' own weights, as is `decay_rate(fit, "survival")`.
#' [qsd_resamplings()] has a region for each cell, at some of the sampling times. The map is in
#' `fit$settings$regions`, and runs again if it is given as `regions` with a `t_end`.
#'
#' @concept rare events
#' @concept weighted ensemble
#' @concept metastability
#' @examples
#' # A mutant that is all but never born decides how long the population lasts.
#' model <- model_reactions(c(
#'   "S -> 0.5 * S -> 2 * S", "S -> S -> @", "S -> 1e-7 * S -> R",
#'   "R -> 0.9 * R -> 2 * R", "R -> R -> @"
#' ))
#' fit <- qsd_smc(model, start = c(S = 10, R = 0), seed = 1)
#' fit
#' plot(fit, "map")
#' @name qsd_map
NULL
