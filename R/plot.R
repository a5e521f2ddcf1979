#' Plot a fit
#'
#' Draws the distribution of each state column as bars.
#'
#' @param x,object A `qsd_fit`.
#' @param ... Must be empty.
#' @return A ggplot object.
#' @examples
#' plot(qsd_smc(model_sis(size = 20, beta = 1.5, gamma = 1), start = 10, seed = 1))
#' @export
plot.qsd_fit <- function(x, ...) autoplot.qsd_fit(x, ...)

#' @rdname plot.qsd_fit
#' @exportS3Method ggplot2::autoplot
autoplot.qsd_fit <- function(object, ...) { # nolint: object_name.
  check_no_dots(...)
  fit <- check_whole_table(check_fit(object, "object"))
  states <- fit_states(fit)
  marginals <- do.call(rbind, lapply(names(states), function(name) {
    values <- sort(unique(states[[name]]))
    prob <- rowsum(fit$distribution$prob, match(states[[name]], values))
    data.frame(column = factor(name, names(states)), value = values, prob = as.vector(prob))
  }))
  ggplot2::ggplot(marginals, ggplot2::aes(.data$value, .data$prob)) +
    ggplot2::geom_col(fill = "#0072B2") +
    ggplot2::facet_wrap("column", scales = "free", strip.position = "bottom") +
    ggplot2::labs(x = NULL, y = "Probability given survival") +
    ggplot2::theme_minimal() +
    ggplot2::theme(strip.placement = "outside")
}
