# Draws how the particles and the weight are shared among the regions.

# More resamplings than this are thinner than a pixel.
most_resamplings_drawn <- 500

share_panels <- c("Share of particles", "Share of weight")

plot_regions <- function(fit, log, replicate) {
  check_has_run(fit)
  check_replicate(replicate, fit)
  shares <- region_shares(fit, replicate)
  count <- max(shares$number)
  stride <- ceiling(count / most_resamplings_drawn)
  shares <- shares[(shares$number - 1) %% stride == 0, ]
  shown <- function(log_share) if (log) log_share / base::log(10) else exp(log_share)
  parts <- c("before", "after", "weight")
  shares[parts] <- lapply(shares[parts], shown)
  replicates <- max(fit$trace$replicate)
  notes <- c(
    if (replicates > 1) sprintf("Replicate %d of %s.", replicate, count_text(replicates)),
    if (stride == 1) {
      "Ticks mark the resamplings."
    } else {
      sprintf("One in %d of the %s resamplings, marked by ticks.", stride, count_text(count))
    }
  )
  plot <- if (nlevels(shares$region) > length(hues)) {
    draw_share_map(shares, log) + plot_style(notes) + ggplot2::theme(legend.position = "right")
  } else {
    draw_share_lines(shares, log) + plot_style(notes)
  }
  ticks <- data.frame(time = unique(shares$time), panel = factor(share_panels[2], share_panels))
  plot +
    ggplot2::geom_rug(
      ggplot2::aes(x = .data$time), ticks,
      inherit.aes = FALSE, colour = "grey30", linewidth = 0.25
    ) +
    time_scale(fit$model)
}

#' @return A data frame with a row for each resampling and occupied region: the resampling's
#'   `number` and `time`, the `region`, and the logarithms of its share of the particles `before`
#'   and `after`, and of its share of the `weight`.
#' @noRd
region_shares <- function(fit, replicate) {
  regions <- fit$settings[["regions"]]
  if (is.null(regions)) {
    abort_qsd(
      "plot", "This fit has no regions to show.",
      "Give `regions` to `qsd_smc()`, or use `type = \"particles\"`."
    )
  }
  rows <- qsd_resamplings(fit)
  rows <- rows[rows$replicate == replicate & rows$before > 0, ]
  if (nrow(rows) == 0) {
    abort_qsd(
      "plot", "This run never resampled, so the shares of its regions were not recorded.",
      "Use a shorter step in `schedule`, or a later `t_end`."
    )
  }
  own <- fit$resamplings[fit$resamplings$replicate == replicate, ]
  number <- match(own$number, unique(own$number))
  keys <- sort(unique(c(own$key, seq_along(regions$conditions))))
  log_share <- function(count) log(count / stats::ave(as.double(count), number, FUN = sum))
  data.frame(
    number = number, time = rows$time,
    region = factor(rows$region, unique(region_names(keys, regions, fit$region_labels))),
    before = log_share(rows$before), after = log_share(rows$after), weight = rows$log_weight
  )
}

draw_share_lines <- function(shares, log) {
  regions <- levels(shares$region)
  grid <- expand.grid(number = unique(shares$number), region = factor(regions, regions))
  row <- match(paste(grid$number, grid$region), paste(shares$number, shares$region))
  time <- shares$time[match(grid$number, shares$number)]
  # An empty region has a share of zero, which on a log scale is a gap.
  part <- function(name, panel) {
    data.frame(
      grid,
      time = time, value = ifelse(is.na(row), if (log) NA_real_ else 0, shares[[name]][row]),
      panel = factor(share_panels[panel], share_panels)
    )
  }
  lines <- rbind(part("before", 1), part("after", 1), part("weight", 2))
  lines <- lines[order(lines$number), ]
  scale <- if (log) {
    ggplot2::scale_y_continuous(breaks = power_breaks, labels = power_labels)
  } else {
    ggplot2::scale_y_continuous(limits = c(0, 1), oob = function(x, range) pmin(x, 1))
  }
  few <- length(unique(shares$number)) == 1
  ggplot2::ggplot(lines, ggplot2::aes(.data$time, .data$value, colour = .data$region)) +
    (if (few) ggplot2::geom_point else ggplot2::geom_path)(na.rm = TRUE) +
    hue_scale(regions, title = "Region") +
    scale +
    time_panels(2)
}

# Each tile reaches back from a resampling to the one before, and shows the shares that it found.
draw_share_map <- function(shares, log) {
  first <- !duplicated(shares$number)
  since <- c(0, shares$time[first])[cumsum(first)]
  tiles <- data.frame(
    since = since, time = shares$time, level = as.integer(shares$region),
    value = c(shares$before, shares$weight),
    panel = factor(rep(share_panels, each = nrow(shares)), share_panels)
  )
  regions <- levels(shares$region)
  breaks <- intersect(pretty(seq_along(regions), 4), seq_along(regions))
  ggplot2::ggplot(tiles) +
    ggplot2::geom_rect(ggplot2::aes(
      xmin = .data$since, xmax = .data$time, ymin = .data$level - 0.5, ymax = .data$level + 0.5,
      fill = .data$value
    )) +
    shade_scale("Share", tiles$value, log) +
    ggplot2::scale_y_continuous(breaks = breaks, labels = shorten(regions[breaks], 24)) +
    ggplot2::labs(y = "Region") +
    ggplot2::facet_wrap("panel", ncol = 1)
}
