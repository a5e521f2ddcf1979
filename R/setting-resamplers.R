draw_methods <- c("multinomial", "residual", "stratified", "systematic")

# A named allocation is the formula that it stands for.
allocations <- list(uniform = 1, proportional = quote(.weight), sqrt = quote(sqrt(.weight)))

#' Resamplers
#'
#' A resampler turns the surviving particles into a full set again. Each keeps the total weight, and
#' the expected weight of every state. With regions, it works within each region.
#'
#' * `resample_multinomial()`, `resample_residual()`, `resample_stratified()` and
#'   `resample_systematic()` draw every particle afresh by weight, and make the weights equal.
#' * `resample_refill()` keeps every survivor and draws only for the vacancies. A copy gets the mean
#'   weight of the survivors, and then all weights are scaled back to the old total. If there are
#'   more survivors than places, it draws all afresh by `method`.
#' * `resample_combine_split()` merges the particles that share a state, gives each state one
#'   particle, shares out the rest by a systematic draw in proportion to `allocation`, and splits
#'   each state's weight evenly. No state is lost and no weight moves. If there are more states than
#'   places, the heavy states are kept and the light ones sampled without repeats (Fearnhead and
#'   Clifford 2003).
#'
#' Combine-split explores the tails of a distribution on few states. Where nearly every particle has
#' a state to itself it evens out no weight, and systematic resampling does better.
#'
#' @param method A string: `"multinomial"`, `"residual"`, `"stratified"` or `"systematic"`.
#' @param allocation A string: `"uniform"` over the occupied states, `"proportional"` to their
#'   weight, or `"sqrt"` for its square root. Or a one-sided formula of the state and `.weight`, the
#'   state's share of its region's weight. If that is zero in all of a region's states, the
#'   allocation there is uniform.
#' @return A `qsd_resampler`, for [qsd_smc()] or [qsd_resample()].
#' @references Fearnhead, P. and Clifford, P. (2003). On-line inference for hidden Markov models via
#'   particle filters. *Journal of the Royal Statistical Society B* 65, 887-899.
#' @examples
#' resample_refill("systematic")
#'
#' lookahead <- resample_combine_split(~ .weight * X)
#' qsd_smc(model_birth_death(0.4, 1), start = 1, resampler = lookahead, seed = 1)
#' @name resamplers
NULL

#' @param kind A string, by which src/adapter/resampling.h picks the resampler.
#' @param text A string, the call that makes it.
#' @noRd
new_resampler <- function(kind, text, ...) {
  structure(list(kind = kind, text = text, ...), class = c("qsd_resampler", "qsd_setting"))
}

new_redraw <- function(method) {
  new_resampler(
    "redraw", sprintf("resample_%s()", method),
    method = method
  )
}

#' @rdname resamplers
#' @export
resample_multinomial <- function() new_redraw("multinomial")

#' @rdname resamplers
#' @export
resample_residual <- function() new_redraw("residual")

#' @rdname resamplers
#' @export
resample_stratified <- function() new_redraw("stratified")

#' @rdname resamplers
#' @export
resample_systematic <- function() new_redraw("systematic")

#' @rdname resamplers
#' @export
resample_refill <- function(method = "multinomial") {
  method <- check_choice(method, "method", draw_methods)
  new_resampler("refill", sprintf("resample_refill(\"%s\")", method), method = method)
}

#' @rdname resamplers
#' @export
resample_combine_split <- function(allocation = "uniform") {
  if (is.character(allocation)) {
    name <- check_choice(allocation, "allocation", names(allocations))
    formula <- freeze_expression(allocations[[name]], NULL, "`allocation`")
    text <- dQuote(name, FALSE)
  } else {
    formula <- freeze_formula(allocation, "allocation", "~ .weight * X")
    text <- formula_text(formula)
  }
  new_resampler("combine_split", sprintf("resample_combine_split(%s)", text), allocation = formula)
}

check_resampler <- function(resampler) {
  check_setting(
    resampler, "resampler", "qsd_resampler", "a resampler, such as `resample_systematic()`",
    function(x) is.null(x[["allocation"]]) || is_frozen(x$allocation)
  )
}

#' The resampler as the core takes it.
#' @param scope A new scope whose last column is `.weight`.
#' @noRd
compile_resampler <- function(resampler, scope) {
  if (!is.null(resampler$allocation)) {
    resampler$score <- compile_formulas(list(resampler$allocation), scope)
  }
  resampler
}

#' @export
format.qsd_setting <- function(x, ...) x$text

#' @export
print.qsd_setting <- function(x, ...) print_lines(x, ...)
